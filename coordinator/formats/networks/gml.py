"""GML, through NetworkX."""

import re

from coordinator.formats.networks.markup import Markup, guarded, network_of
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.document import Document

START = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)


def read(document: Document, settings: Settings) -> ParsedNetwork:
    return network_of(document, settings, parse(document))


def parse(document: Document) -> Markup:
    import networkx

    # NetworkX refuses repeated links and labels, which real files have.
    text = re.sub(r"\bmultigraph[ \t]+[01]\b", "", document.text, count=1)
    start = START.search(text)
    assert start
    text = "\n" * text.count("\n", 0, start.end()) + "graph [ multigraph 1 " + text[start.end() :]
    graph = guarded(document, "GML", lambda: networkx.parse_gml(text.split("\n"), label=None))
    labels = {node: str(attributes.get("label")) for node, attributes in graph.nodes(data=True)}
    # NetworkX itself writes ids from 0, and each node's own number as its label.
    numbered = all(map(str.isdecimal, labels.values())) and len(set(labels.values())) == len(labels)
    return Markup(graph, labels if numbered else {node: node for node in graph}, {})
