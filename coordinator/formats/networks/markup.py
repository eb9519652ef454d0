"""GraphML and GML, through NetworkX, after a look for what it would choke on."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.document import Document
from coordinator.formats.syntax.xml_text import walk_xml

GML_START = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)


class Markup(NamedTuple):
    graph: Any  # NetworkX's
    names: dict[Any, Any]  # by its nodes
    defaults: dict[str, Any]

    def nodes(self) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        for node, attributes in self.graph.nodes(data=True):
            yield (
                f"node {node}"[:60],
                self.names[node],
                self.defaults.get("node_default", {}) | attributes,
            )

    def edges(self) -> Iterator[tuple[str, Any, Any, dict[str, Any]]]:
        for a, b, attributes in self.graph.edges(data=True):
            ends = self.names[a], self.names[b]
            yield f"edge {a}–{b}"[:120], *ends, self.defaults.get("edge_default", {}) | attributes


def read_graphml(document: Document, settings: Settings) -> ParsedNetwork:
    return _network(document, settings, parse_graphml(document))


def read_gml(document: Document, settings: Settings) -> ParsedNetwork:
    return _network(document, settings, parse_gml(document))


def parse_graphml(document: Document) -> Markup:
    import networkx  # which is slow

    text, counts = document.text.lstrip(), _count_elements(document)
    if "graphml.graphdrawing.org/xmlns" not in text:
        text = re.sub(
            r"<graphml\b", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', text, count=1
        )
    graph = _parse(document, "GraphML", lambda: networkx.parse_graphml(text, force_multigraph=True))
    if counts["node"] > len(graph) or counts["edge"] > graph.number_of_edges():
        document.warn(
            f"read {len(graph)} of its {counts['node']} nodes, and {graph.number_of_edges()} of its "
            f"{counts['edge']} edges. Give each an id of its own, and put none in a nested graph."
        )
    defaults = {key: value for key, value in graph.graph.items() if isinstance(value, dict)}
    return Markup(graph, {node: node for node in graph}, defaults)


def parse_gml(document: Document) -> Markup:
    import networkx

    # NetworkX refuses repeated links and labels, which real files have.
    text = re.sub(r"\bmultigraph[ \t]+[01]\b", "", document.text, count=1)
    start = GML_START.search(text)
    assert start
    text = "\n" * text.count("\n", 0, start.end()) + "graph [ multigraph 1 " + text[start.end() :]
    graph = _parse(document, "GML", lambda: networkx.parse_gml(text.split("\n"), label=None))
    labels = {node: str(attributes.get("label")) for node, attributes in graph.nodes(data=True)}
    # NetworkX itself writes ids from 0, and each node's own number as its label.
    numbered = all(map(str.isdecimal, labels.values())) and len(set(labels.values())) == len(labels)
    return Markup(graph, labels if numbered else {node: node for node in graph}, {})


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


def _parse(document: Document, form: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except RecursionError:
        raise document.error(None, "it is nested too deeply.") from None
    except Exception as error:  # a broken file makes NetworkX raise errors of many kinds
        at = re.search(r" at \((\d+), \d+\)", str(error))
        problem = str(error).replace(at[0], "") if at else str(error)
        raise document.error(
            int(at[1]) if at else None, f"this {form} is broken: {problem[:200]}."
        ) from None


def _network(document: Document, settings: Settings, markup: Markup) -> ParsedNetwork:
    parsed = ParsedNetwork(document, settings, markup.graph.is_directed())
    for node in markup.nodes():
        parsed.add_node(*node)
    for edge in markup.edges():
        parsed.add_link(*edge)
    return parsed
