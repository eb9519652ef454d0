"""Builds the layout that a scenario asks for: drawn, positioned, listed or read from a file."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.errors import counted, some
from coordinator.geometry import components, near_pairs
from coordinator.scenario import limits
from coordinator.scenario.layout import Layout, Pair, pair_of
from coordinator.scenario.measures import metres_text
from coordinator.scenario.schema import Scenario
from coordinator.world.radio.checks import no_positions, paper_density
from coordinator.world.radio.medium import Medium

_REDRAWS = 2000
_REDRAWN_NODES = 1_500_000  # nodes × redraws, which keeps giving up under a few seconds


def _number_nodes(names: Sequence[int | str]) -> tuple[dict[int | str, int], dict[int, str]]:
    """Ids by name, and labels by id. If every name is an id it stays, and else they count from 0."""
    distinct = list(dict.fromkeys(names))
    if all(isinstance(name, int) for name in distinct):
        return {name: int(name) for name in distinct}, {}
    texts = {text: node for node, text in enumerate(dict.fromkeys(map(str, distinct)))}
    return {name: texts[str(name)] for name in distinct}, {n: text for text, n in texts.items()}


def build_layout(scenario: Scenario, medium: Medium | None) -> Layout:
    topology, origin = scenario.topology, scenario.origin
    if scenario.mobility.file is not None or topology.file is not None:
        from coordinator.formats.layouts import read_layout  # most runs need no reader

        layout = read_layout(scenario)
    elif topology.links is not None:
        layout = _listed(scenario, topology.links)
    elif topology.positions is not None:
        layout = Layout(np.arange(len(topology.positions)), np.array(topology.positions))
        if topology.coordinates in ("lat-lon", "lon-lat"):
            from coordinator.formats.layouts import layout_from_degrees

            layout = layout_from_degrees(scenario, layout)
    elif topology.nodes == "auto":
        raise origin.error(
            ("topology", "nodes"),
            '"auto" counts the agents that turn up, so it needs `antbp run --launcher none` or '
            "Compose. Give a number here, with --set topology.nodes=100.",
        )
    else:
        return _drawn(scenario, medium)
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
    return _for_radio(scenario, layout) if medium else layout


def density_of(scenario: Scenario, medium: Medium | None) -> float:
    """Unset, it gives a radio's nodes as many neighbours as the paper's have."""
    topology = scenario.topology
    if medium is None or not scenario.drawn or "density" in topology.model_fields_set:
        return topology.density
    if not medium.reach():
        raise scenario.origin.error(
            ("radio", "power_dbm"), "is too low for a link at any distance. Raise it."
        )
    return paper_density(medium.reach())


def _drawn(scenario: Scenario, medium: Medium | None) -> Layout:
    topology, density = scenario.topology, density_of(scenario, medium)
    nodes, reach = np.arange(topology.nodes), medium.reach() if medium else topology.range
    side = math.sqrt(topology.nodes / density)
    if medium and not medium.is_disk:
        positions = _draw(len(nodes), side, partial(medium.components, nodes), topology.seed)
    else:
        positions = _draw_within(len(nodes), side, reach, topology.seed)
    if positions is None:
        far = f"radio that reaches {metres_text(reach)}" if medium else f"range of {reach:g}"
        cure = f"Raise it towards {paper_density(reach):g}" if reach else ""
        if medium and not (reach and density < paper_density(reach)):
            cure = "Raise radio.power_dbm" + ", or lower radio.shadowing_db" * bool(
                medium.radio.shadowing_db
            )
        raise scenario.origin.error(
            ("topology", "density"),
            f"{density:g} is too low to connect {len(nodes)} nodes with a {far}. {cure}.",
        )
    notes: tuple[str, ...] = ()
    if density != topology.density:
        notes = (
            f"drew {density:g} nodes a square metre, to fit the radio's reach. Set topology.density "
            "to keep the nodes in place while the radio changes",
        )
    return Layout(nodes, positions, square=side, notes=notes)


def _for_radio(scenario: Scenario, layout: Layout) -> Layout:
    """A radio links the nodes itself."""
    if layout.positions is None:
        known = np.zeros(0) if layout.known is None else layout.known[:, 0]
        lacking = layout.nodes[np.isnan(known)].tolist() if np.isfinite(known).any() else []
        names = some(layout.labels.get(node, node) for node in lacking)
        source = scenario.topology.file or "topology.links"
        raise no_positions(scenario, f"{source} has none" + f" for {names}" * bool(lacking))
    if layout.links is None:
        return layout
    warning = (
        f"{scenario.topology.file}: its {counted(len(layout.links), 'link')} and their rates are "
        "set aside, since the radio links the nodes by their positions."
    )
    return replace(layout, links=None, warnings=(*layout.warnings, *[warning] * bool(layout.links)))


@lru_cache(maxsize=16)
def _draw_within(nodes: int, side: float, reach: float, seed: int) -> Floats | None:
    return _draw(nodes, side, lambda points: components(nodes, near_pairs(points, reach)), seed)


def _draw(nodes: int, side: float, parts: Callable[[Floats], Ints], seed: int) -> Floats | None:
    random = np.random.RandomState(seed)  # NumPy has frozen this stream, and the authors use it
    positions = random.uniform(0, side, (nodes, 2))
    for _ in range(min(_REDRAWS, _REDRAWN_NODES // nodes)):
        labels = parts(positions)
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
