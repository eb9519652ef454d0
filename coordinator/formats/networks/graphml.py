"""GraphML, through NetworkX, after a look for what it would choke on or pass over."""

import re
from collections import Counter

from coordinator.formats.networks.markup import Markup, guarded, network_of
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.document import Document
from coordinator.formats.syntax.xml_text import walk_xml


def read(document: Document, settings: Settings) -> ParsedNetwork:
    return network_of(document, settings, parse(document))


def parse(document: Document) -> Markup:
    import networkx  # which is slow

    text, counts = document.text.lstrip(), _count_elements(document)
    if "graphml.graphdrawing.org/xmlns" not in text:
        text = re.sub(
            r"<graphml\b", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', text, count=1
        )
    graph = guarded(
        document, "GraphML", lambda: networkx.parse_graphml(text, force_multigraph=True)
    )
    if counts["node"] > len(graph) or counts["edge"] > graph.number_of_edges():
        document.warn(
            f"read {len(graph)} of its {counts['node']} nodes, and {graph.number_of_edges()} of its "
            f"{counts['edge']} edges. Give each an id of its own, and put none in a nested graph."
        )
    defaults = {key: value for key, value in graph.graph.items() if isinstance(value, dict)}
    return Markup(graph, {node: node for node in graph}, defaults)


def _count_elements(document: Document) -> Counter[str]:
    counts: Counter[str] = Counter()

    def start(line: int, depth: int, tag: str, attributes: dict[str, str]) -> None:
        counts[tag] += tag != "graph" or depth == 2
        if counts["graph"] > 1:
            raise document.error(line, "it holds a second graph. Keep one.")
        for name in {"node": ["id"], "edge": ["source", "target"]}.get(tag, ()):
            if name not in attributes:
                raise document.error(line, f"this <{tag}> has no {name}. Add it.")

    walk_xml(document, start)
    return counts
