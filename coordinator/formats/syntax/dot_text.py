"""Graphviz's DOT, through pydot, as plain lists of nodes and edges."""

import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from coordinator.errors import quoted
from coordinator.formats.syntax.document import Document
from coordinator.formats.syntax.rate_units import split_heading
from coordinator.scenario import limits

Attributes = dict[str, str]

_SHALLOW = 3
_NESTING = 16  # pydot's grammar takes some 40 of Python's frames for each level
_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
_BRACES = re.compile(rf"{_QUOTED}|//[^\n]*|/\*.*?(?:\*/|\Z)|[{{}}]", re.DOTALL)
_NODE_ID = re.compile(rf"{_QUOTED}|<.*>|[^:]*", re.DOTALL)  # before any port


class DotGraph(NamedTuple):
    directed: bool
    nodes: dict[str, Attributes]
    edges: list[tuple[str, str, Attributes]]
    clusters: dict[str, list[str]]  # the nodes of each subgraph that has a name


def parse_dot(document: Document) -> DotGraph:
    with warnings.catch_warnings(action="ignore"):  # pyparsing's, of pydot's grammar
        import pyparsing
        from pydot.dot_parser import GraphParser

    depth = 0
    for token in _BRACES.finditer(document.text):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth > _NESTING:
            line = document.text.count("\n", 0, token.start()) + 1
            raise document.error(line, f"it is nested too deeply. Keep to {_NESTING} levels.")
        if depth > _SHALLOW:
            # It takes half as long again, but without it each level doubles the time.
            pyparsing.ParserElement.enable_packrat()
    try:
        graphs = GraphParser.parser.parse_string(document.text, parse_all=True)
    except pyparsing.ParseBaseException as error:
        raise document.error(
            error.lineno,
            f"this DOT is broken in or after {quoted(error.line.strip()[:200])}. Correct it there; "
            "a name with a space, a dash or a colon goes in quotes.",
        ) from None
    except RecursionError:
        raise document.error(None, "it is nested too deeply.") from None
    except Exception as error:  # pydot's own, on attributes that are called as its arguments are
        raise document.error(None, f"this DOT cannot be read: {str(error)[:200]}.") from None
    finally:
        pyparsing.ParserElement.reset_cache()
    if len(graphs) > 1:
        raise document.error(None, f"it holds {len(graphs)} graphs. Keep one.")
    graph = DotGraph(graphs[0].get_type() == "digraph", {}, [], {})
    _gather(document, graph, graphs[0].obj_dict, {"node": {}, "edge": {}})
    return graph


def _gather(
    document: Document, graph: DotGraph, body: Mapping[str, Any], defaults: dict[str, Attributes]
) -> list[str]:
    """Add a graph's or a subgraph's statements, and return its nodes."""
    members: dict[str, None] = {}
    subgraphs: dict[int, list[str]] = {}

    def mention(item: str | Mapping[str, Any]) -> list[str]:
        if isinstance(item, str):
            start = _NODE_ID.match(item)
            names = [_text(start[0] if start else item)]
            graph.nodes.setdefault(names[0], dict(defaults["node"]))
        else:  # one in the middle of a chain is an end of two edges
            key = id(item["nodes"])
            names = subgraphs[key] if key in subgraphs else _gather(document, graph, item, defaults)
            subgraphs[key] = names
        members.update(dict.fromkeys(names))
        return names

    for kind, item in sorted(_statements(body), key=lambda statement: statement[1]["sequence"]):
        attributes = {_key(k): _text(v) for k, v in item["attributes"].items() if v}
        if kind == "subgraphs":
            graph.clusters.setdefault(_text(item["name"]), []).extend(mention(item))
        elif kind == "edges":
            tails, heads = map(mention, item["points"])
            if len(graph.edges) + len(tails) * len(heads) > 2 * limits.LINKS:
                raise document.error(None, f"a network has at most {limits.LINKS} links.")
            attributes = defaults["edge"] | attributes
            graph.edges.extend((a, b, attributes) for a, b in product(tails, heads))
        elif (keyword := item["name"].lower()) in ("node", "edge", "graph"):
            defaults = {**defaults, keyword: defaults.get(keyword, {}) | attributes}
        else:
            graph.nodes[mention(item["name"])[0]].update(attributes)
    return list(members)


def _statements(body: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for kind in ("nodes", "edges", "subgraphs"):
        yield from ((kind, item) for items in body[kind].values() for item in items)


def _key(name: object) -> str:
    """In small letters, unless it has a unit: MB/s is not Mb/s."""
    text = _text(name)
    return text if split_heading(text)[1] else text.lower()


def _text(value: object) -> str:
    text = str(value)
    return text[1:-1].replace('\\"', '"') if text[:1] + text[-1:] in ('""', "<>") else text
