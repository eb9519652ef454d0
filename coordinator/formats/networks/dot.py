"""Graphviz's DOT. Attributes that only say how to draw are left aside."""

from coordinator.errors import counted
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.dot_text import parse_dot


def read(file: Content, settings: Settings) -> ParsedNetwork:
    graph = parse_dot(file)
    parsed = ParsedNetwork(file, settings, graph.directed)
    for name, attributes in graph.nodes.items():
        label = attributes.get("label", "").replace("\\N", name)
        parsed.add_node(f"node {name[:50]!r}", name, attributes | {"label": label})
    edges = [edge for edge in graph.edges if "invis" not in edge[2].get("style", "").lower()]
    for a, b, attributes in edges:
        parsed.add_link(f"edge {a[:50]!r} to {b[:50]!r}", a, b, attributes)
    if hidden := len(graph.edges) - len(edges):
        file.warn(f"left out {counted(hidden, 'invisible edge')}. Remove style=invis from a link.")
    if not graph.edges and all(parsed.points.values()):
        parsed.links = None
    return parsed
