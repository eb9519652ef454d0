"""What the plus schemes add round each slot: repair, and pacing by receipts."""

import numpy as np

from antbp.compiled import backpressure, forwarding
from antbp.compiled.graph import Graph
from antbp.compiled.kernel import kernel
from antbp.compiled.pacing import ACCOUNT, Pacing, hold, note_arrivals, open_slot
from antbp.compiled.planes import BackpressurePlane, FifoPlane
from antbp.compiled.pool import DELIVERED, DROPPED, Pool, new_queues, prepend, with_room
from antbp.compiled.repair import RISES, Repair, repair_round
from coordinator.arrays import Flags, Floats, Ints
from coordinator.scenario.schema import Queues
from coordinator.world.channel import Rates
from coordinator.world.world import World

MAX_WAIT = 50


@kernel
def _run_forwarding(
    graph: Graph,
    pool: Pool,
    queues: forwarding.Queues,
    pheromones: Floats,
    distances: Floats,
    setup: forwarding.Setup,
    announced: Floats,
    rates: Rates,
    arrivals: Ints,
    failed: Flags,
    first: int,
    pacing: Pacing,
    repair: Repair,
) -> None:
    unsettled, undecided = len(announced) > 0, queues.undecided
    unheld = np.zeros((len(arrivals), 0), np.int64) if pacing.on else arrivals
    for t in range(len(rates)):
        unsettled = unsettled and repair_round(graph, distances, announced, repair)
        for node in range(len(distances) if unsettled else 0):
            prepend(pool.packets, queues.parked, undecided, node)
        if pacing.on:
            open_slot(graph, pool, pacing, undecided, distances, rates[t], arrivals[t], first + t)
        delivered, dropped = pool.counters[DELIVERED], pool.counters[DROPPED]
        one = rates[t : t + 1], unheld[t : t + 1], failed[t : t + 1], first + t
        forwarding.run_forwarding(
            graph, pool, queues, pheromones, distances, setup, announced, *one
        )
        if pacing.on:
            note_arrivals(graph, pool, pacing, undecided, delivered, dropped)
        if unsettled:
            announced[:] = distances


@kernel
def _run_backpressure(
    graph: Graph,
    backlog: backpressure.Backlog,
    distances: Floats,
    setup: backpressure.Setup,
    crossed: Floats,
    pool: Pool,
    queues: Ints,
    announced: Floats,
    rates: Rates,
    arrivals: Ints,
    failed: Flags,
    first: int,
    pacing: Pacing,
    repair: Repair,
) -> None:
    unsettled, released = len(announced) > 0, np.zeros((len(distances), 3), np.int64)
    unheld = np.zeros((len(arrivals), 0), np.int64) if pacing.on else arrivals
    receipts = pacing.receipts[: len(distances) * pacing.on]
    for t in range(len(rates)):
        unsettled = unsettled and repair_round(graph, distances, announced, repair)
        if unsettled:
            announced[:] = distances
            backlog.heights[:] = distances
        if pacing.on:
            open_slot(graph, pool, pacing, released, distances, rates[t], arrivals[t], first + t)
            backpressure.store(backlog, pool.packets, released, queues)
        delivered, dropped = pool.counters[DELIVERED], pool.counters[DROPPED]
        one = rates[t : t + 1], unheld[t : t + 1], failed[t : t + 1], first + t
        backpressure.run_backpressure(
            graph, backlog, distances, setup, crossed, pool, queues, receipts, *one
        )
        if pacing.on:
            note_arrivals(graph, pool, pacing, released, delivered, dropped)


class Parts:
    """The state of repair and pacing, and what happens to it when the network changes."""

    def __init__(self, shape: tuple[int, ...], flows: int, world: World) -> None:
        scale_free, paced = "scale-free-plus" in world.scenario.corrections, "pacing" in world.parts
        self._repairs, flows = "repair" in world.parts, flows * paced
        highs, rises = np.zeros(shape), np.zeros(shape, np.int64)
        self.repair = Repair(np.zeros(shape[1], bool), highs, rises, RISES * scale_free)
        self.announced: Floats = np.empty((0, 0))
        marks = flows * (world.scenario.queues != Queues())
        receipts = np.full((shape[0], flows + marks), -1)
        self.pacing = Pacing(
            flows > 0,
            scale_free,
            world.top_rate,
            *world.traits.window_shape,
            new_queues(flows),
            np.zeros((flows, ACCOUNT), np.int64),
            receipts,
            receipts > 0,
        )

    def learn(self, distances: Floats) -> None:
        if self._repairs:
            self.announced = distances.copy()

    def held_back(self, graph: Graph) -> tuple[Ints, Ints]:
        """The queue of each paced flow that there is so far, and its node."""
        return self.pacing.held[: len(graph.sources)], graph.sources[: len(self.pacing.held)]

    def rewire(self, graph: Graph, left: Ints) -> None:
        if self._repairs:
            self.announced[left] = np.nan
            self.repair.highs[left] = self.repair.rises[left] = 0
        if self.pacing.on:
            flows = np.flatnonzero(np.isin(graph.sources, left))
            self.pacing.held[flows] = self.pacing.accounts[flows] = 0
            self.pacing.receipts[left], self.pacing.fresh[left] = -1, False


class PlusFifoPlane(FifoPlane):
    def __init__(
        self, graph: Graph, distances: Floats, pool: Pool, setup: forwarding.Setup, world: World
    ) -> None:
        max_wait = MAX_WAIT * ("waiting" in world.parts)
        super().__init__(graph, distances, pool, setup._replace(max_wait=max_wait))
        self.parts = Parts(distances.shape, len(pool.seqs), world)

    def run(self, rates: Rates, arrivals: Ints, failed: Flags, first: int) -> None:
        self.pool, parts = with_room(self.pool, int(arrivals.sum())), self.parts
        slots = rates, arrivals, failed, first
        _run_forwarding(*self._state(), parts.announced, *slots, parts.pacing, parts.repair)

    def pause(self, arrivals: Ints, first: int) -> None:
        if not self.parts.pacing.on:
            return super().pause(arrivals, first)
        self.pool = with_room(self.pool, int(arrivals.sum()))
        for row in arrivals:
            hold(self.graph, self.pool, self.parts.pacing, row)

    def all_queues(self) -> list[tuple[Ints, Ints]]:
        return [*super().all_queues(), self.parts.held_back(self.graph)]


class PlusBackpressurePlane(BackpressurePlane):
    def __init__(
        self, graph: Graph, distances: Floats, pool: Pool, setup: backpressure.Setup, world: World
    ) -> None:
        super().__init__(graph, distances, pool, setup)
        self.parts = Parts(distances.shape, len(pool.seqs), world)

    def run(self, rates: Rates, arrivals: Ints, failed: Flags, first: int) -> None:
        self.pool, parts = with_room(self.pool, int(arrivals.sum())), self.parts
        slots = rates, arrivals, failed, first
        _run_backpressure(*self._state(), parts.announced, *slots, parts.pacing, parts.repair)

    def all_queues(self) -> list[tuple[Ints, Ints]]:
        return [*super().all_queues(), self.parts.held_back(self.graph)]
