"""A trace by slots: which of its nodes are there, and where."""

from collections.abc import Collection

import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.scenario.mobility_trace import Trace
from coordinator.scenario.schema import Scenario


class TracePlayer:
    def __init__(self, scenario: Scenario, trace: Trace) -> None:
        mobility = scenario.mobility
        self._trace, self._time_of = trace, mobility.time_of
        slots = max(trace.end - mobility.start, 0) / mobility.slot_seconds
        self.end = int(min(slots, scenario.planned_slots)) + 3  # a slot by which all have stopped
        self.fullest = trace.fullest(mobility.start, mobility.slot_seconds, scenario.planned_slots)

    def present(self, slot: int) -> Ints:
        return self._trace.present(self._time_of(slot))

    def turnover(self, nodes: Ints, taken_over: Collection[int], slot: int) -> tuple[Ints, Ints]:
        """The nodes that are due to join these, and to leave them. Events rule the `taken_over`."""
        if not self._trace.has_churn:
            return nodes[:0], nodes[:0]
        free = np.setdiff1d(self._trace.nodes, list(taken_over), assume_unique=True)
        due, here = np.isin(free, self.present(slot)), np.isin(free, nodes)
        return free[due & ~here], free[here & ~due]

    def places(self, nodes: Ints, slot: int) -> Floats:
        return self._trace.at(self._time_of(slot))[np.searchsorted(self._trace.nodes, nodes)]

    def moved(self, nodes: Ints, positions: Floats, placed: Collection[int], slot: int) -> Floats:
        """A node that an event has placed stays there."""
        free = np.isin(nodes, self._trace.nodes) & ~np.isin(nodes, list(placed))
        moved = positions.copy()
        moved[free] = self.places(nodes[free], slot)
        return moved
