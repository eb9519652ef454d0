"""`batadv-vis -f jsondoc` and `-f json`. A metric is 255 / TQ, so it counts as an ETX does."""

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.json_text import listed, objects, plain_keys


def read(file: Content, settings: Settings) -> ParsedNetwork:
    parsed = ParsedNetwork(file, settings)
    parsed.lists_all_nodes = True
    lines = file.json if isinstance(file.json, list) else [file.json]
    for place, item in objects(
        file, *(("vis", file.keys["vis"]) if "vis" in file.keys else ("item", lines))
    ):
        fields = plain_keys(item)
        if "neighbor" in fields:
            _add_link(parsed, place, item)
        elif "of" in fields:
            parsed.add_interfaces(place, fields["of"], [fields.get("secondary")])
        elif "gateway" not in fields:  # which is a client
            addresses = listed(file, f"{place}.secondary", fields.get("secondary"))
            parsed.add_interfaces(place, fields.get("primary"), addresses)
            for inner, link in objects(file, f"{place}.neighbors", fields.get("neighbors")):
                _add_link(parsed, inner, link)
    return parsed


def _add_link(parsed: ParsedNetwork, place: str, link: object) -> None:
    fields = plain_keys(link)
    cost = fields.get("metric", fields.get("label"))
    parsed.add_link(place, fields.get("router"), fields.get("neighbor"), {"etx": cost})
