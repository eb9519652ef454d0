"""The state that the kernels work on, and what happens to it when the network changes."""

import numpy as np

from antbp.compiled import backpressure, forwarding
from antbp.compiled.graph import Graph
from antbp.compiled.pool import (
    NO_ANT,
    PACKETS,
    TRAIL,
    Pool,
    members,
    new_queues,
    splice,
    with_room,
)
from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.channel import Rates

NO_FAILURES = np.zeros((0, 0), bool)
_NO_RECEIPTS, _UNREPAIRED = np.zeros((0, 0), np.int64), np.empty((0, 0))


class BackpressurePlane:
    """Real packets, or with `setup.real` false the counts of a virtual phase."""

    def __init__(
        self, graph: Graph, distances: Floats, pool: Pool, setup: backpressure.Setup
    ) -> None:
        self.graph, self.distances, self.setup, real = graph, distances, setup, setup.real
        self.pool = pool
        self.backlog = backpressure.new_backlog(distances, setup)
        self.crossed = np.zeros((0 if real else len(graph.links), distances.shape[1]))
        self._queues = new_queues(distances.size if real else 0)

    def run(self, rates: Rates, arrivals: Ints, failed: Flags, first: int) -> None:
        if self.setup.real:
            self.pool = with_room(self.pool, int(arrivals.sum()))
        backpressure.run_backpressure(*self._state(), _NO_RECEIPTS, rates, arrivals, failed, first)

    def all_queues(self) -> list[tuple[Ints, Ints]]:
        """Tables of queues, each with the node of every queue."""
        nodes, columns = self.distances.shape
        return [(self._queues, np.repeat(np.arange(nodes), columns))]

    def learn(self, distances: Floats) -> None:
        self.distances = distances
        self.backlog.heights[:] = self.setup.bias * distances

    def rewire(self, graph: Graph, left: Ints) -> None:
        self.graph = graph
        self.distances[left] = self.backlog.heights[left] = np.nan
        by_node = self._queues.reshape(*self.distances.shape, 3)
        counts, weights, _, _, actives, levels, joined = self.backlog
        for table in (counts, weights, actives, levels, joined, by_node):
            table[left] = 0

    def _state(
        self,
    ) -> tuple[Graph, backpressure.Backlog, Floats, backpressure.Setup, Floats, Pool, Ints]:
        held = self.crossed, self.pool, self._queues
        return self.graph, self.backlog, self.distances, self.setup, *held


class FifoPlane:
    def __init__(
        self, graph: Graph, distances: Floats, pool: Pool, setup: forwarding.Setup
    ) -> None:
        self.graph, self.distances, self.setup = graph, distances, setup
        self.pool = pool
        self.queues = forwarding.Queues(
            *map(new_queues, (len(distances), len(distances), len(graph.links)))
        )
        self.pheromones: Floats = np.zeros((len(graph.links), 0))  # until it learns, if it does

    def run(self, rates: Rates, arrivals: Ints, failed: Flags, first: int) -> None:
        done = 0
        while done < len(rates):
            self._make_room(arrivals[done:])
            state = self._state()
            done += forwarding.run_forwarding(
                *state, _UNREPAIRED, rates[done:], arrivals[done:], failed[done:], first + done
            )

    def pause(self, arrivals: Ints, first: int) -> None:
        self._make_room(arrivals)
        forwarding.admit(self.graph, self.pool, self.queues, self.setup, arrivals, first)

    def all_queues(self) -> list[tuple[Ints, Ints]]:
        nodes = np.arange(len(self.distances))
        return list(zip(self.queues, (nodes, nodes, self.graph.senders), strict=True))

    def stranded(self) -> tuple[Ints, Ints]:
        """The node and the row of each real packet. A node's are in the order of its queues."""
        rows = np.concatenate([members(self.pool.packets, *pair) for pair in self.all_queues()])
        rows = rows[self.pool.packets[rows[:, 1], TRAIL] == NO_ANT]
        return rows[:, 0].copy(), self.pool.packets[rows[:, 1]].astype(np.int64)

    def learn(self, distances: Floats) -> None:
        self.distances = distances
        self._wake()

    def rewire(self, graph: Graph, left: Ints, epsilon: float, inherit: bool) -> None:
        """With `inherit`, a new link starts at the mean of its sender's remaining ones."""
        old, self.graph = self.graph, graph
        before, after = (g.senders << 32 | g.receivers for g in (old, graph))
        kept = np.isin(before, after) & ~np.isin(old.senders, left) & ~np.isin(old.receivers, left)
        places, broken = np.searchsorted(after, before[kept]), np.flatnonzero(~kept)
        self._wake()
        splice(
            self.pool.packets, self.queues.arcs, broken, self.queues.undecided, old.senders[broken]
        )
        self.queues.undecided[left], self.distances[left] = 0, np.nan

        arcs, pheromones = (
            new_queues(len(after)),
            np.full((len(after), self.pheromones.shape[1]), epsilon),
        )
        if inherit:
            totals = np.zeros(self.distances.shape)
            np.add.at(totals, old.senders[kept], self.pheromones[kept])  # in order, unlike a sum
            remaining = np.bincount(old.senders[kept], minlength=len(totals))[graph.senders]
            heirs = np.flatnonzero(remaining)
            pheromones[heirs] = totals[graph.senders[heirs]] / remaining[heirs, None]
        arcs[places], pheromones[places] = self.queues.arcs[kept], self.pheromones[kept]
        self.queues, self.pheromones = self.queues._replace(arcs=arcs), pheromones

    def _state(
        self,
    ) -> tuple[Graph, Pool, forwarding.Queues, Floats, Floats, forwarding.Setup]:
        return (
            self.graph,
            self.pool,
            self.queues,
            self.pheromones,
            self.distances,
            self.setup,
        )

    def _wake(self) -> None:
        parked, undecided, arcs = self.queues
        nodes = np.arange(len(parked))
        splice(self.pool.packets, undecided, nodes, parked, nodes)
        self.queues = forwarding.Queues(undecided, parked, arcs)

    def _make_room(self, arrivals: Ints) -> None:
        new = int(arrivals.sum())
        new += new // 100 + arrivals.shape[1]  # probes
        steps = int(self.pool.counters[PACKETS]) + 2 * new if self.setup.relay else 0
        self.pool = with_room(self.pool, new, steps)
