"""The graph.json of hopglass and ffmap. Its ends are places in a list, and its tq is 255 / TQ."""

import math

from coordinator.errors import quoted
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.json_text import objects, plain_keys
from coordinator.formats.syntax.numbers import bounded
from coordinator.scenario.spelling import plain_name

_DEAD = 255  # as it writes a TQ of 0


def read(file: Content, settings: Settings) -> ParsedNetwork:
    graph, parsed = plain_keys(file.keys["batadv"]), ParsedNetwork(file, settings)
    interfaces = []
    for place, node in objects(file, "nodes", graph.get("nodes")):
        fields = plain_keys(node)
        name = parsed.name(place, fields.get("nodeid", fields.get("id")), "id")
        interfaces.append(parsed.name(place, fields.get("id", name), "id"))
        parsed.add_interfaces(place, name, interfaces[-1:])
    by_place = {str(at): name for at, name in enumerate(interfaces)}
    for place, link in objects(file, "links", graph.get("links")):
        fields = plain_keys(link)
        ends = fields.get("source"), fields.get("target")
        a, b = (by_place.get(plain_name(end)) for end in ends)
        if a is None or b is None:
            raise file.error(
                place, f"its ends are {quoted(ends)}. Give places in the list of nodes, from 0."
            )
        cost = bounded(file, place, "tq", fields.get("tq"), 0, math.inf)
        parsed.add_link(place, a, b, {"etx": cost if cost < _DEAD else math.inf})
    return parsed
