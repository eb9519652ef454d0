"""The record of a run's finished windows."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.errors import RunError
from coordinator.results.drops import NO_DROPS, in_order, other_packets, reported_drops
from coordinator.results.history import History
from coordinator.results.packets import Packets, batches_of
from coordinator.world.network_state import NetworkState
from coordinator.world.traffic import Flow
from coordinator.world.world import World
from node_agent.wire.messages import FORMS, Report
from node_agent.wire.ticks import PHASES

Table = tuple[Ints, Floats]  # rows of (node, neighbour, destination), and their pheromones


class Measurements:
    def __init__(self, world: World) -> None:
        self.history = History(world)
        self.census = np.empty((0, 3), np.int64)  # at the end: rows of (flow, node, packets)
        self.slots = 0
        self.injected = self.delivered = self.queued = self.lost = 0
        self.cost = 0
        self.pheromones: dict[int, Table] = {}  # by the slot of the learning phase
        self.messages: Counter[tuple[int, int]] = Counter()  # by phase and kind
        self.bytes: Counter[tuple[int, int]] = Counter()
        self.received: Counter[int] = Counter()  # by phase
        self.held: dict[int, int] = {}  # by node, as the agents last reported
        self._batches = [np.empty((0, 3), np.int64)]
        self._deliveries = [np.empty((0, 4), np.int64)]
        self._drops = [NO_DROPS]  # the first is in order, and the rest have come since

    @property
    def drops(self) -> Ints:
        """Rows of (flow, seq, slot, node, cause), by flow and seq. See `results/drops.py`."""
        if len(self._drops) > 1:
            self._drops = [np.concatenate(self._drops)]
            self._drops = [in_order(self._drops[0])]
        return self._drops[0]

    def list_drops(self, drops: Ints) -> None:
        """Name packets that `lost` counts."""
        if len(drops):
            self._drops.append(drops)

    @property
    def has_census(self) -> bool:
        """A run that is cut short has none, nor has one with agents of other code."""
        return int(self.census[:, 2].sum()) == self.queued

    def add_slots(
        self,
        state: NetworkState,
        arrivals: Ints,
        deliveries: Ints,
        queued: int,
        lost: int,
        cost: int,
    ) -> None:
        """Add the next slots. Each count has its own source, so the check is a real one."""
        self.history.add(state, range(self.slots, self.slots + len(arrivals)))
        self._batches.append(batches_of(arrivals, self.slots))
        self._deliveries.append(deliveries)
        self.slots += len(arrivals)
        self.injected += int(arrivals.sum())
        self.delivered += len(deliveries)
        self.queued = queued
        self.lost += lost
        self.cost += cost
        if self.injected != self.delivered + self.queued + self.lost:
            raise RunError(
                f"packets are not conserved after slot {self.slots - 1}: {self.injected} injected, "
                f"{self.delivered} delivered, {self.queued} queued and {self.lost} lost"
            )

    def add_reports(
        self, state: NetworkState, arrivals: Ints, reports: Mapping[int, Report], departed: Ints
    ) -> None:
        """`departed` are the drops with the nodes that left in the first of these slots."""
        left = state.left if state.slot == self.slots else ()
        lost = sum(self.held.get(node, 0) for node in left)
        drops = reported_drops(reports)
        self.list_drops(departed)
        self.list_drops(drops)
        self.held = {node: report.held for node, report in reports.items()}
        rows = [row for report in reports.values() for row in report.deliveries]
        cost = sum(report.cost for report in reports.values())
        deliveries = np.array(rows, np.int64).reshape(-1, 4)
        self.add_slots(
            state, arrivals, deliveries, sum(self.held.values()), lost + len(drops), cost
        )
        queued = [(flow, node, n) for node, report in reports.items() for flow, n in report.queued]
        self.census = np.array(sorted(queued), np.int64).reshape(-1, 3)

    def add_pheromones(self, slot: int, reports: Mapping[int, Report]) -> None:
        rows = [(node, *row) for node in sorted(reports) for row in reports[node].pheromones]
        keys = np.array([key for *key, _ in rows], np.int64).reshape(-1, 3)
        self.pheromones[slot] = keys, np.array([level for *_, level in rows], np.float64)

    def count(self, phase: int, kind: int, messages: int, size: int) -> None:
        self.messages[phase, kind] += messages
        self.bytes[phase, kind] += size

    def packets(self, flows: Sequence[Flow]) -> Packets:
        self._batches = [np.concatenate(self._batches)]
        self._deliveries = [np.concatenate(self._deliveries)]
        return Packets.of(flows, self.slots, self._batches[0], self._deliveries[0])

    def under_way(self) -> Ints:
        """Rows of (flow, seq) for the packets that have neither arrived nor been dropped."""
        packets = self.packets(self.history.world.flows)
        rows = np.stack(
            [column[packets.delivered < 0] for column in (packets.flow, packets.seq)], 1
        )
        return other_packets(rows, self.drops)

    def by_phase(self, counter: Counter[tuple[int, int]]) -> dict[str, dict[str, int]]:
        """One of the counters, by the names of phases and kinds."""
        return {
            name: {FORMS[kind].name: n for (p, kind), n in sorted(counter.items()) if p == phase}
            for phase, name in enumerate(PHASES)
        }
