"""The links and demands that a bound is solved for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from antbp.capacity.budget import Budget
from antbp.capacity.rates import curves_of
from coordinator.geometry import components
from coordinator.scenario.schema import Scenario
from coordinator.world.network_state import NetworkState, codes_of, pairs_of
from coordinator.world.traffic import Flow

Period = tuple[NetworkState, float]  # a network, and the share of the time for which it holds


class Problem:
    """Links conflict within a period. Packets can wait, so a path may use those of any period.

    A radio is a node in one period, and a link joins two radios. A hop is a pair of nodes that has
    a link in some period. A demand is all the flows between two nodes, in either direction.
    """

    def __init__(
        self,
        scenario: Scenario,
        periods: Sequence[Period],
        flows: Mapping[int, Flow],
        budget: Budget,
    ) -> None:
        states = [state for state, _ in periods]
        firsts = np.cumsum([0, *(len(state.nodes) for state in states)])
        self.radios = np.concatenate([state.nodes for state in states])  # their nodes' ids
        self.links, self.interference = (
            np.concatenate([s.index(getattr(s, pairs)) + firsts[n] for n, s in enumerate(states)])
            for pairs in ("links", "interference")
        )
        curves = curves_of(scenario, states, budget)
        shares = np.concatenate([np.full(len(state.links), share) for state, share in periods])
        self.curves = replace(curves, rates=curves.rates * shares[:, None])

        self.nodes, node_of = np.unique(self.radios, return_inverse=True)
        # Without the correction slow-links, a link's rate may always round to 0.
        self.usable = np.flatnonzero(self.curves.peaks > 0)
        codes, hop_of = np.unique(codes_of(node_of[self.links]), return_inverse=True)
        self.hops, self.hop_of = pairs_of(codes), hop_of
        self.peaks = np.bincount(hop_of, self.curves.peaks, len(codes))  # of each hop

        parts = components(len(self.nodes), self.hops[self.peaks > 0])
        places = {node: place for place, node in enumerate(self.nodes.tolist())}
        uses = Counter(end for flow in flows.values() for end in flow.ends)
        demands: dict[tuple[int, int], list[int]] = {}
        self.cut_off: list[int] = []  # flows with no path
        for number, flow in flows.items():
            # One search from a busy node serves all of its demands.
            root, far = (places[end] for end in sorted(flow.ends, key=lambda n: (-uses[n], n)))
            joined = parts[root] == parts[far]
            (demands.setdefault((root, far), []) if joined else self.cut_off).append(number)
        self.ends = np.array(list(demands), np.int64).reshape(-1, 2)
        self.flows = list(demands.values())
        self.offered = np.array([sum(flows[n].rate for n in group) for group in self.flows], float)
