"""A simulation of Contiki's Cooja: its motes, linked as its radio medium has them."""

from xml.etree.ElementTree import Element

from coordinator.errors import quoted
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.radio_range import link_by_range
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.numbers import bounded, to_float
from coordinator.formats.syntax.xml_text import attributes_of, line_of, xml_tree
from coordinator.scenario import limits

_RANGE = 50  # the unit disk's default, in metres


def read(file: Content, settings: Settings) -> ParsedNetwork:
    root, parsed = xml_tree(file), ParsedNetwork(file, settings)
    parsed.lists_all_nodes, parsed.degrees_in_xy = True, "plane"
    for mote in (*root.findall("simulation/mote"), *root.findall("simulation/motetype/mote")):
        place = {axis: mote.findtext(f"interface_config/{axis}") for axis in "xyz"}
        place |= attributes_of(mote.find("interface_config/pos"))
        parsed.add_node(
            line_of(mote), mote.findtext("interface_config/id"), place | {"z": place["z"] or 0}
        )
    medium = root.find("simulation/radiomedium")
    if medium is None:
        raise file.error(
            None, "this Cooja simulation has no <radiomedium>. Save it again in Cooja."
        )
    kind, line = (medium.text or "").strip().rpartition(".")[2], line_of(medium)
    name = f"the radio medium {quoted(kind)}"
    if kind.lower() == "directedgraphmedium":
        for edge in medium.findall("edge"):
            ends = edge.findtext("source"), edge.findtext("dest/radio")
            parsed.add_link(line_of(edge), *ends, {"tq": edge.findtext("dest/ratio")})
    elif kind.lower().startswith("udgm"):
        written = medium.findtext("transmitting_range", _RANGE)
        reach = bounded(file, line, "transmitting_range", written, 0, limits.COORDINATE)
        link_by_range(parsed, line, name, [*parsed.points], reach, {})
        if not settings.radio:
            _warn_of_unused(file, settings, medium)
    else:
        link_by_range(parsed, line, name, [*parsed.points], None, {})
    if any("mobility" in (plugin.text or "").lower() for plugin in root.findall("plugin")):
        file.warn("motes stand still: the moves of its Mobility plugin are not played.")
    return parsed


def _warn_of_unused(file: Content, settings: Settings, medium: Element) -> None:
    interference = to_float(medium.findtext("interference_range"))
    if interference > 0 and not settings.interference_range:
        file.warn(
            f"its interference_range is not applied. For that, add --set topology.interference_range={interference:g}.",
            line_of(medium),
        )
    if any(to_float(medium.findtext(f"success_ratio_{side}")) < 1 for side in ("tx", "rx")):
        file.warn(
            "its success ratios are ignored. For links that lose packets, set failures.model.",
            line_of(medium),
        )
