"""Builds the layout that a scenario asks for: drawn, positioned, listed or read from a file."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from coordinator.arrays import Floats
from coordinator.geometry import components, near_pairs
from coordinator.scenario import limits
from coordinator.scenario.layout import Layout, Pair, pair_of
from coordinator.scenario.schema import Scenario

_REDRAWS = 2000
_REDRAWN_NODES = 1_500_000  # nodes × redraws, which keeps giving up under a few seconds


def _number_nodes(names: Sequence[int | str]) -> tuple[dict[int | str, int], dict[int, str]]:
    """Ids by name, and labels by id. If every name is an id it stays, and else they count from 0."""
    distinct = list(dict.fromkeys(names))
    if all(isinstance(name, int) for name in distinct):
        return {name: int(name) for name in distinct}, {}
    texts = {text: node for node, text in enumerate(dict.fromkeys(map(str, distinct)))}
    return {name: texts[str(name)] for name in distinct}, {n: text for text, n in texts.items()}


def build_layout(scenario: Scenario) -> Layout:
    topology, origin = scenario.topology, scenario.origin
    if scenario.mobility.file is not None or topology.file is not None:
        from coordinator.formats.layouts import read_layout  # most runs need no reader

        layout = read_layout(scenario)
    elif topology.links is not None:
        layout = _listed(scenario, topology.links)
    elif topology.positions is not None:
        layout = Layout(np.arange(len(topology.positions)), np.array(topology.positions))
    elif topology.nodes == "auto":
        raise origin.error(
            ("topology", "nodes"),
            '"auto" counts the agents that turn up, so it needs `antbp run --launcher none` or '
            "Compose. Give a number here, with --set topology.nodes=100.",
        )
    else:
        side = math.sqrt(topology.nodes / topology.density)
        positions = _draw(topology.nodes, side, topology.range, topology.seed)
        if positions is None:
            raise origin.error(
                ("topology", "density"),
                f"{topology.density:g} is too low to connect {topology.nodes} nodes with a range "
                f"of {topology.range:g}. Raise it towards {8 / math.pi / topology.range**2:.3g}.",
            )
        return Layout(np.arange(topology.nodes), positions, square=side)
    # The first release stored its own count, which a corrected reading may change.
    stored = origin.predates_corrections and not origin.is_overridden(("topology", "nodes"))
    if (
        "nodes" in topology.model_fields_set
        and not stored
        and topology.nodes not in ("auto", len(layout.nodes))
    ):
        raise origin.error(
            ("topology", "nodes"),
            f"is {topology.nodes}, but the topology lists {len(layout.nodes)} nodes. Leave it out.",
        )
    return layout


@lru_cache(maxsize=16)
def _draw(nodes: int, side: float, reach: float, seed: int) -> Floats | None:
    random = np.random.RandomState(seed)  # NumPy has frozen this stream, and the authors use it
    positions = random.uniform(0, side, (nodes, 2))
    for _ in range(min(_REDRAWS, _REDRAWN_NODES // nodes)):
        labels = components(nodes, near_pairs(positions, reach))
        outside = labels != np.bincount(labels).argmax()
        if not outside.any():
            positions.flags.writeable = False
            return positions
        positions[outside] = random.uniform(0, side, (int(outside.sum()), 2))
    return None


def _listed(scenario: Scenario, rows: Iterable[Sequence[Any]]) -> Layout:
    listed = [(row[0], row[1], row[2] if len(row) > 2 else None) for row in rows]
    ids, labels = _number_nodes([name for a, b, _ in listed for name in (a, b)])
    links: dict[Pair, float | None] = {}
    for index, (a, b, rate) in enumerate(listed):
        pair = pair_of(ids[a], ids[b])
        if pair[0] == pair[1] or pair in links:
            fault = "is listed twice" if pair in links else "joins a node to itself"
            raise scenario.origin.error(
                ("topology", "links", index), f"the link {a!r}–{b!r} {fault}. Remove it."
            )
        links[pair] = None if rate is None else float(rate)
    if len(ids) > limits.NODES:
        raise scenario.origin.error(("topology", "links"), f"names over {limits.NODES} nodes.")
    return Layout(np.unique(list(ids.values())), None, links, labels)
