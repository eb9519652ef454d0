"""A session of the CORE emulator. A wireless LAN is no node: its members are linked by its range."""

from xml.etree.ElementTree import Element

from coordinator.errors import quoted, some
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.radio_range import link_by_range
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.numbers import bounded, to_float
from coordinator.formats.syntax.xml_text import attributes_of, line_of, xml_tree
from coordinator.scenario import limits

_WIRELESS = ("WIRELESS_LAN", "WIRELESS", "EMANE")
_RANGE = 275  # CORE's default, in pixels of its canvas


def read(file: Content, settings: Settings) -> ParsedNetwork:
    root, parsed = xml_tree(file), ParsedNetwork(file, settings)
    parsed.lists_all_nodes, parsed.degrees_in_xy = True, "plane"
    networks = root.findall("networks/network")
    media = {it.get("id", ""): it for it in networks if it.get("type", "").upper() in _WIRELESS}
    wired = [it for it in networks if it.get("type", "").upper() not in _WIRELESS]
    for node in (*root.findall("devices/device"), *wired):
        place = attributes_of(node.find("position"))
        fields = {
            "name": node.get("name"),
            "x": place.get("x"),
            "y": place.get("y"),
            "z": place.get("z", 0),
        }
        parsed.add_node(line_of(node), node.get("id"), fields)
    if wired:
        file.warn(
            f"switches, hubs and the like are nodes, which route: {some(sorted(it.get('name', '') for it in wired))}."
        )
    members: dict[str, dict[str, None]] = {medium: {} for medium in media}
    for link in root.findall("links/link"):
        a, b = link.get("node1", link.get("node_one")), link.get("node2", link.get("node_two"))
        medium, member = (a, b) if a in media else (b, a)
        if medium is None or medium not in media:
            parsed.add_link(
                line_of(link), a, b, _measures(attributes_of(link.find("options")), settings)
            )
        elif member is None or member not in parsed.points:
            raise file.error(
                line_of(link), f"there is no device {quoted(member)}. Remove the link."
            )
        else:
            members[medium][member] = None
    configurations = _configurations(file, root)
    for medium, network in media.items():
        options, line = configurations.get(medium, {}), line_of(network)
        reach = bounded(file, line, "range", options.get("range", _RANGE), 0, limits.COORDINATE)
        ranged = network.get("type", "").upper() == "WIRELESS_LAN"
        name = f"the {'WLAN' if ranged else 'radio model of'} {quoted(network.get('name', medium))}"
        link_by_range(
            parsed,
            line,
            name,
            [*members[medium]],
            reach if ranged else None,
            _measures(options, settings),
        )
    return parsed


def _configurations(file: Content, root: Element) -> dict[str, dict[str, str]]:
    """Those of the range model, by network."""
    found = {}
    for model in root.findall("mobility_configurations/mobility_configuration"):
        options = {it.get("name", "").lower(): it.get("value", "") for it in model}
        if model.get("model", "").lower() == "basic_range":
            found[model.get("node", "")] = {name: value for name, value in options.items() if value}
        elif options.get("file"):
            file.warn(
                f"nodes stand still: the script {quoted(options['file'])} is not played. "
                "For its moves, name that as mobility.file instead.",
                line_of(model),
            )
    return found


def _measures(options: dict[str, str], settings: Settings) -> dict[str, object]:
    """CORE writes 0 for one that is not set."""
    loss = to_float(options.get("loss", options.get("per", options.get("error"))))
    bandwidth = "bandwidth (bit/s)" if settings.units else "bandwidth"
    measures = {bandwidth: to_float(options.get("bandwidth")), "loss": loss}
    return {"up": False} if loss >= 100 else {name: n for name, n in measures.items() if n > 0}
