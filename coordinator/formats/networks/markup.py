"""What GraphML and GML share: a graph that NetworkX has parsed."""

import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.document import Document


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


def guarded(document: Document, form: str, parse: Callable[[], Any]) -> Any:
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


def network_of(document: Document, settings: Settings, markup: Markup) -> ParsedNetwork:
    parsed = ParsedNetwork(document, settings, markup.graph.is_directed())
    for node in markup.nodes():
        parsed.add_node(*node)
    for edge in markup.edges():
        parsed.add_link(*edge)
    return parsed
