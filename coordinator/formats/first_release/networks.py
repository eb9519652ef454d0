"""Its networks: JSON of nodes and links, GraphML, GML and CSV. Of repeated links, the first counts."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from coordinator.arrays import Floats
from coordinator.formats.first_release.tables import LINK_NUMBERS, NODE_NUMBERS, network_table
from coordinator.formats.networks import gml, graphml
from coordinator.formats.parsed.network_layout import are_ids, number_nodes
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.document import Document
from coordinator.formats.syntax.json_text import Fields, plain_keys
from coordinator.scenario import limits
from coordinator.scenario.layout import Layout, Pair, pair_of
from coordinator.scenario.projection import EARTH
from coordinator.scenario.spelling import plain_name

_AXES = [("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat")]


def read_network(name: str, content: bytes, settings: Settings) -> Layout | None:
    document, network = Document(name, content), _Network()
    text = document.text.lstrip()
    try:
        if re.match(r'\{|\[\s*[\[{"\]]', text):
            network.read_json(json.loads(text, strict=False))
        elif re.match(r"<[?!\w]", text) or (
            re.search(r"\bgraph\s*\[", text[:5000]) and gml.START.search(text)
        ):
            markup = (graphml.parse if text.startswith("<") else gml.parse)(document)
            for _, node, attributes in markup.nodes():
                network.add_node(node, attributes)
            for _, a, b, attributes in markup.edges():
                network.add_link(a, b, attributes)
        else:
            network.read_table(document)
        return network.layout(settings.best_rate)
    except (ValueError, TypeError, AttributeError, RecursionError):
        return None


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the first release refused this")


def _fields(attributes: object, depth: int = 2) -> Fields:
    _require(isinstance(attributes, dict))
    fields = plain_keys(attributes)
    for key in ("properties", "location", "position", "graphics") if depth else ():
        if isinstance(fields.get(key), dict):
            fields = _fields(fields[key], depth - 1) | fields
    return fields


def _number(value: object, low: float, high: float) -> float | None:
    number = None if value in (None, "") else float(str(value).replace("−", "-"))
    _require(number is None or low <= number <= high)
    return number


def _name(value: object) -> str:
    _require(value is not None and not isinstance(value, bool | dict) and plain_name(value))
    return plain_name(value)


class _Network:
    def __init__(self) -> None:
        self._points: dict[str, tuple[float, float]] = {}
        self._degrees: set[bool] = set()
        self._titles: dict[str, str] = {}
        self._links: list[tuple[str, str, float | None, float | None]] = []
        self._by_range = False

    def read_json(self, whole: object) -> None:
        graph = _fields(whole, 0)
        if isinstance(graph.get("collection"), list):
            [member] = graph["collection"]
            graph = _fields(member, 0)
        _require(graph.keys() & {"nodes", "links", "edges"} and "adjacency" not in graph)
        nodes, owners = [_fields(node) for node in graph.get("nodes") or ()], {}
        for number, node in enumerate(nodes):
            name = self.add_node(node.get("id", node.get("name", number)), node)
            if isinstance(addresses := node.get("localaddresses"), list):
                owners.update(dict.fromkeys(map(str, addresses), name))
        indexed = list(self._points) if all("id" not in node for node in nodes) else []

        def end(value: object) -> object:
            if type(value) is int and 0 <= value < len(indexed):
                return indexed[value]
            return value if str(value) in self._points else owners.get(str(value), value)

        for link in map(_fields, graph.get("links" if "links" in graph else "edges") or ()):
            cost = {"etx": link.get("cost")} if "etx" in str(graph.get("metric")).lower() else {}
            self.add_link(end(link.get("source")), end(link.get("target")), cost | link)
        self._by_range = not graph.keys() & {"links", "edges"}

    def read_table(self, document: Document) -> None:
        table = network_table(document)
        if table is None:
            return
        self._by_range = not {"source", "target"} <= table.places.keys()
        column = next((column for column in ("id", "name") if column in table.places), None)
        for number, (line, row) in enumerate(table.rows):
            columns = NODE_NUMBERS if self._by_range else LINK_NUMBERS
            fields: Fields = {key: table.number(line, row, key) for key in columns if key in row}
            if self._by_range:
                self.add_node(
                    row.get(column) if column else number, fields | {"name": row.get("name")}
                )
            else:
                self.add_link(row.get("source"), row.get("target"), fields)

    def add_node(self, written: object, attributes: Mapping[str, Any]) -> str:
        name, fields = _name(written), _fields(attributes)
        _require(name not in self._points)
        self._points[name] = math.nan, math.nan
        pair = fields.get("pos", fields.get("position"))
        if isinstance(pair, list | tuple) and len(pair) in (2, 3):
            fields = {"x": pair[0], "y": pair[1], **fields}
        for east, north in _AXES:
            width, height = (limits.COORDINATE, limits.COORDINATE) if east == "x" else (360, 90)
            x, y = (
                _number(fields.get(east), -width, width),
                _number(fields.get(north), -height, height),
            )
            if x is not None and y is not None:
                self._points[name] = x, y
                self._degrees.add(east != "x")
                break
        title = next((fields[key] for key in ("label", "name", "hostname") if key in fields), None)
        if isinstance(title, str | int) and plain_name(title) not in ("", name):
            self._titles[name] = plain_name(title)
        return name

    def add_link(self, a: object, b: object, attributes: Mapping[str, Any]) -> None:
        ends, fields = (_name(a), _name(b)), _fields(attributes)
        for end in ends:
            self._points.setdefault(end, (math.nan, math.nan))
        if (etx := _number(fields.get("etx"), 0, math.inf)) is not None:
            shares = [1 / max(etx, 1)]
        else:
            tqs = (_number(fields.get(key), 0, 255) for key in ("sourcetq", "targettq", "tq"))
            shares = [tq / 255 if tq > 1 else tq for tq in tqs if tq is not None]
        rate = _number(fields.get("rate"), limits.LEAST_RATE, limits.RATE)
        self._links.append((*ends, rate, math.prod(shares[:2]) if shares else None))

    def layout(self, best_rate: float | None) -> Layout:
        _require(0 < len(self._points) <= limits.NODES and len(self._degrees) < 2)
        ids, numbered = number_nodes([*self._points], True), are_ids([*self._points])
        points = np.array([self._points[name] for name in ids], np.float64)
        points = _projected(points) if self._degrees == {True} else points
        lacking = bool(np.isnan(points).any())
        _require(not (lacking and self._by_range) and len(self._links) <= 2 * limits.LINKS)
        links: dict[Pair, float | None] = {}
        for a, b, rate, quality in self._links:
            if a != b and not links.get(pair := pair_of(ids[a], ids[b])):
                derived = (
                    max(best_rate * quality, 1.0) if best_rate and quality is not None else None
                )
                links[pair] = rate or derived
        titles = {ids[name]: title for name, title in self._titles.items()}
        return Layout(
            np.array([*ids.values()]),
            None if lacking else points,
            None if self._by_range else links,
            titles if numbered else dict(enumerate(ids)),
            {} if numbered else titles,
            known=points if lacking else None,
        )


def _projected(points: Floats) -> Floats:
    """About the first node's meridian, which today's projection does not single out."""
    known = points[~np.isnan(points[:, 0])]
    points[:, 0] = (points[:, 0] - known[0, 0] + 180) % 360 - 180
    squeeze = math.cos(math.radians((known[:, 1].min() + known[:, 1].max()) / 2))
    metres: Floats = (points - np.nanmin(points, axis=0)) * (math.pi / 180 * EARTH) * (squeeze, 1)
    return metres.round(3)
