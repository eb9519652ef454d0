"""Freifunk's meshviewer.json, as yanic writes it: one link for each pair of interfaces."""

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.document import counted
from coordinator.formats.syntax.json_text import objects, plain_keys


def read(file: Content, settings: Settings) -> ParsedNetwork:
    parsed = ParsedNetwork(file, settings, directed=False)
    parsed.lists_all_nodes = True
    offline, misplaced = set(), 0
    for place, node in objects(file, "nodes", file.keys.get("nodes")):
        fields = plain_keys(node)
        name = parsed.add_node(place, fields.get("nodeid"), node)
        if fields.get("isonline") is False:
            offline.add(name)
        if (point := parsed.points[name]) and point.degrees and not (point.x or point.y):
            parsed.points[name], misplaced = None, misplaced + 1
    if misplaced:
        file.note(f"took 0° north, 0° east for no location, in {counted(misplaced, 'node')}")
    for place, link in objects(file, "links", file.keys.get("links")):
        fields = plain_keys(link)
        ends = [parsed.name(place, fields.get(end), end) for end in ("source", "target")]
        parsed.add_link(
            place, ends[0], ends[1], link | ({"online": False} if offline & {*ends} else {})
        )
    if "links" not in file.keys:
        parsed.links = None
    return parsed
