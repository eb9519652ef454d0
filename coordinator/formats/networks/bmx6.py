"""bmx6's list of nodes, each with its neighbours' rates of reception in per cent."""

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.json_text import objects, plain_keys


def read(file: Content, settings: Settings) -> ParsedNetwork:
    parsed = ParsedNetwork(file, settings)
    parsed.quality_scale = 100
    for place, node in objects(file, "item", file.json):
        fields = plain_keys(node)
        name = parsed.add_node(place, fields.get("name"), {})
        for inner, link in objects(file, f"{place}.links", fields.get("links")):
            peer = plain_keys(link)
            shares = {"source_tq": peer.get("txrate"), "target_tq": peer.get("rxrate")}
            # Both ends report the link, so these are two directions and not two radios.
            parsed.add_link(inner, name, peer.get("name"), shares, radio="")
    return parsed
