"""Freifunk's meshviewer.json, as yanic writes it: one link for each pair of interfaces."""

from coordinator.errors import counted
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.json_text import objects, plain_keys
from coordinator.formats.syntax.numbers import to_float


def read(file: Content, settings: Settings) -> ParsedNetwork:
    parsed = ParsedNetwork(file, settings, directed=False)
    parsed.lists_all_nodes = True
    offline, misplaced = set(), 0
    for place, node in objects(file, "nodes", file.keys.get("nodes")):
        fields = plain_keys(node)
        location = plain_keys(fields.get("location"))
        east, north = (abs(to_float(location.get(key))) for key in ("longitude", "latitude"))
        # Owners type these in, so they may be anything, and 0, 0 stands for none.
        if location and not (east <= 180 and north <= 90 and east + north):
            fields["location"], misplaced = None, misplaced + 1
        name = parsed.add_node(place, fields.get("nodeid"), fields)
        if fields.get("isonline") is False:
            offline.add(name)
    if misplaced:
        file.note(f"ignored {counted(misplaced, 'location')} that cannot be right")
    for place, link in objects(file, "links", file.keys.get("links")):
        fields = plain_keys(link)
        ends = [parsed.name(place, fields.get(end), end) for end in ("source", "target")]
        parsed.add_link(
            place, ends[0], ends[1], link | ({"online": False} if offline & {*ends} else {})
        )
    if "links" not in file.keys:
        parsed.links = None
    return parsed
