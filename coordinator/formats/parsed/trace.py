"""What any movement file says, and the layout that it makes."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import counted
from coordinator.formats.parsed.coordinates import on_a_plane, with_heights
from coordinator.formats.parsed.network_layout import are_ids, number_nodes
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.document import Document
from coordinator.scenario import limits
from coordinator.scenario.layout import Layout
from coordinator.scenario.mobility_trace import BEFORE, Stay, Trace


@dataclass
class ParsedTrace:
    """Each node has rows that begin with a time, x, y and z. What a row lacks is NaN."""

    rows: dict[str, Floats]
    stays: dict[str, list[Stay]] | None = None
    degrees_in_xy: str | None = None  # see ParsedNetwork
    to_waypoints: Callable[[Floats], Floats] | None = None  # if the rows are not that already


class Samples:
    """Where nodes were at given times."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._numbers: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))

    def add(
        self, line: int, name: str, time: float, x: float, y: float, z: float = math.nan
    ) -> None:
        self._numbers[name].extend((time, x, y, z))
        check_count(self._document, line, len(self._numbers))

    def rows(self) -> dict[str, Floats]:
        rows = {}
        for name, numbers in self._numbers.items():
            table = np.array(numbers).reshape(-1, 4)
            rows[name] = table[np.lexsort(table.T[::-1])]
        return rows


def check_count(document: Document, line: int, nodes: int) -> None:
    if nodes > limits.NODES:
        raise document.error(line, f"a trace has at most {limits.NODES} nodes. Trim it.")


def stays_of(rows: dict[str, Floats], steps: Floats) -> dict[str, list[Stay]]:
    """A node is there from a step that has it to the next that does not, but a usual step at most."""
    usual = float(np.median(np.diff(steps))) if len(steps) > 1 else math.inf
    ends = np.append(np.minimum(steps[1:], steps[:-1] + usual), math.inf)
    stays = {}
    for name, table in rows.items():
        at = np.unique(np.searchsorted(steps, table[:, 0]))
        breaks = np.flatnonzero(np.diff(at) > 1)
        firsts, lasts = at[np.append(0, breaks + 1)], at[np.append(breaks, -1)]
        stays[name] = list(zip(steps[firsts].tolist(), ends[lasts].tolist(), strict=True))
    return stays


def trace_layout(document: Document, settings: Settings, parsed: ParsedTrace) -> Layout:
    if not parsed.rows:
        raise document.error(None, "it gives no node a position. Name a trace that has some.")
    ids = number_nodes(list(parsed.rows), in_file_order=False)
    table = np.concatenate([parsed.rows[name] for name in ids])
    table[:, 1:4] = on_a_plane(
        document, table[:, 1:4], settings.coordinates, parsed.degrees_in_xy, True
    )
    if not settings.heights:
        table[:, 3] = 0
    paths = np.split(table, np.cumsum([len(parsed.rows[name]) for name in ids])[:-1])
    paths = list(map(parsed.to_waypoints, paths)) if parsed.to_waypoints else paths
    width = with_heights(document, np.concatenate(paths)[:, 1:], True).shape[1] + 1
    trace = Trace(
        {
            node: np.concatenate([[(BEFORE, *path[0, 1:width])], path[:, :width]])
            for node, path in zip(ids.values(), paths, strict=True)
        },
        {ids[name]: stays for name, stays in (parsed.stays or {}).items()},
    )
    coming = ", which come and go" * trace.has_churn
    document.note(
        f"it has {counted(len(ids), 'node')}{coming}, and its last change is at {trace.end:g} s"
    )
    labels = {} if are_ids(list(ids)) else {node: name for name, node in ids.items()}
    return Layout(trace.nodes, trace.at(0.0), labels=labels, trace=trace)
