"""Finds out which packets were in the nodes that leave, in the first window of that slot.

A node that leaves says what it held. One whose process has ended cannot, so then all the others
say what they hold, and its packets are those that are nowhere else.
"""

from collections.abc import Mapping, Set
from typing import NamedTuple

import numpy as np

from coordinator.arrays import Ints
from coordinator.errors import RunError
from coordinator.results.drops import NODE, UNKNOWN_NODE, from_ranges, other_packets
from coordinator.results.measurements import Measurements
from node_agent.wire.messages import NODE_LEFT, Report


class Inventory(NamedTuple):
    """Each set has only nodes that hold packets."""

    leaving: frozenset[int] = frozenset()
    silent: frozenset[int] = frozenset()  # those of them that cannot answer
    asked: frozenset[int] = frozenset()

    @classmethod
    def of(cls, held: Mapping[int, int], left: Set[int], ended: Set[int]) -> "Inventory":
        leaving = frozenset(node for node in left if held.get(node))
        silent = leaving & ended
        holders = frozenset(node for node in held if held[node]) if silent else leaving
        return cls(leaving, silent, holders - silent)

    def drops(self, measurements: Measurements, reports: Mapping[int, Report]) -> Ints:
        slot = measurements.slots
        answers = from_ranges(
            [
                (*row, slot, node, NODE_LEFT)
                for node in self.asked
                for row in reports[node].inventory
            ]
        )
        drops = answers[np.isin(answers[:, NODE], list(self.leaving))]
        if self.silent:
            rest = other_packets(measurements.under_way(), answers)
            node = min(self.silent) if len(self.silent) == 1 else UNKNOWN_NODE
            fate = np.broadcast_to((slot, node, NODE_LEFT), (len(rest), 3))
            drops = np.concatenate([drops, np.hstack([rest, fate])])
        if len(drops) != (held := sum(measurements.held[node] for node in self.leaving)):
            raise RunError(
                f"packets are not conserved in slot {slot}: nodes {sorted(self.leaving)} left "
                f"with {held}, and the agents' inventories give {len(drops)}"
            )
        return drops
