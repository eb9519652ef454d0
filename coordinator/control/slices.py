"""Cuts the world into what each node may know of it."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from coordinator.arrays import Flags, Ints
from coordinator.world.channel import Rates
from coordinator.world.network_state import Adjacency, NetworkState
from node_agent.wire.messages import ArrivedAnt, Deposit

ByNode = defaultdict[int, list[Any]]


class NodeSlices:
    """Each list is in the order of the network state's nodes."""

    def __init__(self, state: NetworkState) -> None:
        self.state = state
        links = state.neighbours
        self.neighbours = _split(state.nodes[links.peers], links)
        self.lengths = _split(state.lengths[links.pair], links)
        self.interferers = _split(state.nodes[state.interferers.peers], state.interferers)

    def rates(self, rates: Rates) -> list[Any]:
        links = self.state.neighbours
        directed = rates[:, links.pair]
        return [directed[:, a:b].tolist() for a, b in pairwise(links.starts.tolist())]

    def arrivals(self, counts: Ints, first_seqs: Ints) -> ByNode:
        seqs = first_seqs + np.cumsum(counts, axis=0) - counts
        where = np.nonzero(counts)
        by_node: ByNode = defaultdict(list)
        for offset, number, seq, count in np.stack(
            [*where, seqs[where], counts[where]], 1
        ).tolist():
            flow = self.state.flows[number]
            by_node[flow.source].append((offset, number, flow.destination, seq, count))
        return by_node

    def connections(self, rows: Ints, first_slot: int) -> ByNode:
        """From those of `Arrivals.connections`."""
        by_node: ByNode = defaultdict(list)
        for slot, number, *rest in rows.tolist():
            by_node[self.state.flows[number].source].append((slot - first_slot, number, *rest))
        return by_node

    def live_flows(self, numbers: range, seqs: Ints) -> ByNode:
        """Those whose ends are both in the network."""
        by_node: ByNode = defaultdict(list)
        for number, seq in zip(numbers, seqs[numbers.start : numbers.stop].tolist(), strict=True):
            flow = self.state.flows[number]
            if flow.destination in self.state.present:
                by_node[flow.source].append((number, flow.destination, seq))
        return by_node

    def failures(self, failed: Flags | None) -> ByNode:
        by_node: ByNode = defaultdict(list)
        if failed is not None:
            offsets, links = np.nonzero(failed)
            for offset, (a, b) in zip(
                offsets.tolist(), self.state.links[links].tolist(), strict=True
            ):
                by_node[a].append((offset, b))
                by_node[b].append((offset, a))
        return by_node


def relay_deposits(ants: Iterable[ArrivedAnt]) -> dict[int, list[Deposit]]:
    """Equation M18: what arrived ants leave on their paths, for both ends of each link."""
    by_node: ByNode = defaultdict(list)
    for _, _, destination, latency, trail in sorted(ants):
        for link in dict.fromkeys(pairwise((*trail, destination))):
            for end in link:
                by_node[end].append((*link, destination, 1 / (latency + 1)))
    return by_node


def _split(values: Ints, adjacency: Adjacency) -> list[tuple[int, ...]]:
    flat = values.tolist()
    return [tuple(flat[a:b]) for a, b in pairwise(adjacency.starts.tolist())]
