"""What `ant-bp-plus` adds round each slot of forwarding: repair, and pacing by receipts."""

from typing import NamedTuple

import numpy as np

from antbp.compiled import forwarding
from antbp.compiled.graph import Graph
from antbp.compiled.kernel import kernel
from antbp.compiled.planes import FifoPlane
from antbp.compiled.pool import (
    DELIVERED,
    FLOW,
    HEAD,
    LENGTH,
    NEXT,
    NO_ANT,
    SEQ,
    Pool,
    create,
    new_queues,
    pop,
    push,
    splice,
    with_room,
)
from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.channel import Rates
from coordinator.world.world import World

MAX_WAIT, GIVE_UP, HORIZON, RISES, FASTEST, NEAR = 50, 100, 1024, 256, 100_000, 16
# Of a flow's account. TIMED is the sequence number after the packet being timed, or 0.
WRITTEN_OFF, IDLE, SEEN, TIMED, TIMED_SINCE, TIMED_RECEIPT, LEAST, OPEN, TRIPS, DISTANCE = range(10)


class Repair(NamedTuple):
    wanted: Flags  # by column: the destination knows that it is one
    highs: Floats  # by node and column: the greatest distance beyond the horizon
    rises: Ints  # how often that has risen
    most_rises: int


class Pacing(NamedTuple):
    on: bool
    scale_free: bool
    top_rate: int
    held: Ints  # a queue by flow
    accounts: Ints  # by flow
    receipts: Ints  # by node and flow; −1 at a node that has not carried it
    fresh: Flags  # not yet announced


@kernel
def _repair(graph: Graph, distances: Floats, announced: Floats, repair: Repair) -> bool:
    """One round of distance vector from what was announced. True if anything changed."""
    changed, row = False, np.empty(distances.shape[1])
    for i in range(len(distances)):
        row[:], longest = np.inf, 0
        for arc in range(graph.starts[i], graph.starts[i + 1]):
            longest = max(longest, graph.lengths[arc])
            for c in range(len(row)):
                through = graph.lengths[arc] + announced[graph.receivers[arc], c]
                row[c] = through if through < row[c] else row[c]
        for c in range(len(row)):
            new = 0.0 if graph.sinks[c] == i and repair.wanted[c] else row[c]
            if new > HORIZON * longest and new > repair.highs[i, c]:
                if new < np.inf and repair.rises[i, c] < repair.most_rises:
                    repair.highs[i, c] = new
                    repair.rises[i, c] += 1
                else:
                    new = np.nan
            if new != distances[i, c] and not (np.isnan(new) and np.isnan(distances[i, c])):
                distances[i, c], changed = new, True
    return changed


@kernel
def hold(graph: Graph, pool: Pool, pacing: Pacing, arrivals: Ints) -> None:
    for flow in range(len(arrivals)):
        node, first = graph.sources[flow], pool.seqs[flow]
        if arrivals[flow] and pacing.receipts[node, flow] < 0:
            pacing.receipts[node, flow] = first
        for seq in range(first, first + arrivals[flow]):
            packet = create(pool.packets, pool.counters, flow, seq, graph.columns[flow], 0, NO_ANT)
            push(pool.packets, pacing.held, flow, packet)
        pool.seqs[flow] += arrivals[flow]
        pool.held[node] += arrivals[flow]


@kernel
def _open_window(account: Ints, distance: int, receipt: int, now: int, hops: int) -> int:
    """What an uncongested path needs, by the round trips so far."""
    if 2 * distance > 3 * account[DISTANCE] or 2 * account[DISTANCE] > 3 * distance:
        account[TIMED] = account[LEAST] = account[OPEN] = account[TRIPS] = 0
        account[DISTANCE] = distance
    if not account[TIMED]:
        return int(account[OPEN])
    trip, arrived = now - account[TIMED_SINCE], receipt - account[TIMED_RECEIPT]
    if account[TIMED] <= receipt:
        account[LEAST] = min(account[LEAST], trip) if account[TRIPS] else trip
        account[TIMED], account[TRIPS] = 0, account[TRIPS] + 1
    window = 2 * arrived * min(account[LEAST], 3 * hops) // max(trip, account[LEAST])
    if not account[TIMED]:
        account[OPEN] = window
    return int(max(window, account[OPEN]))


@kernel
def _window(graph: Graph, pacing: Pacing, flow: int, distance: int, rates: Rates, now: int) -> int:
    top, floor, account = pacing.top_rate, 0, pacing.accounts[flow]
    if pacing.scale_free:
        node, shortest, scale = graph.sources[flow], -1, 0
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            if shortest < 0 or graph.lengths[arc] < shortest:
                shortest = graph.lengths[arc]
            scale = max(scale, rates[graph.links[arc]])
        shortest = max(shortest, 1)
        scale = max(scale, shortest)
        top = min(max(top, scale // 3), 2 * scale, FASTEST)
        hops = max(distance // min(shortest, top), 1)
        receipt = pacing.receipts[node, flow]
        floor = max(_open_window(account, distance, receipt, now, hops), 4 * hops)
        if account[TRIPS] < 2:
            floor = max(floor, (hops - NEAR) * top)
    away = max(distance, 1)
    return max(2 + away // 6 + 160 * top**3 // away // away, floor)


@kernel
def _release(
    graph: Graph,
    pool: Pool,
    pacing: Pacing,
    undecided: Ints,
    distances: Floats,
    rates: Rates,
    now: int,
) -> None:
    packets, held, accounts = pool.packets, pacing.held, pacing.accounts
    for flow in range(len(graph.sources)):
        node = graph.sources[flow]
        distance = distances[node, graph.columns[flow]]
        if not held[flow, LENGTH] or np.isnan(distance):
            continue
        first, receipt = packets[held[flow, HEAD], SEQ], pacing.receipts[node, flow]
        window, in_flight = _window(graph, pacing, flow, int(distance), rates, now), first - receipt
        stuck = (
            receipt == accounts[flow, SEEN] and in_flight - accounts[flow, WRITTEN_OFF] >= window
        )
        accounts[flow, SEEN], accounts[flow, IDLE] = (
            receipt,
            accounts[flow, IDLE] + 1 if stuck else 0,
        )
        if accounts[flow, IDLE] == GIVE_UP:
            accounts[flow, WRITTEN_OFF], accounts[flow, IDLE] = in_flight - window // 2, 0
        count = min(held[flow, LENGTH], window - in_flight + accounts[flow, WRITTEN_OFF])
        if count > 0 and not accounts[flow, TIMED]:
            accounts[flow, TIMED], accounts[flow, TIMED_SINCE] = first + 1, now
            accounts[flow, TIMED_RECEIPT] = receipt
        for _ in range(count):
            push(packets, undecided, node, pop(packets, held, flow))


@kernel
def _spread_receipts(graph: Graph, pacing: Pacing) -> None:
    receipts, fresh = pacing.receipts, pacing.fresh
    nodes, flows = np.nonzero(fresh)
    said = np.array([receipts[nodes[k], flows[k]] for k in range(len(nodes))])
    fresh[:] = False
    for k in range(len(nodes)):
        for arc in range(graph.starts[nodes[k]], graph.starts[nodes[k] + 1]):
            if 0 <= receipts[graph.receivers[arc], flows[k]] < said[k]:
                receipts[graph.receivers[arc], flows[k]] = said[k]
                fresh[graph.receivers[arc], flows[k]] = True


@kernel
def _note_arrivals(graph: Graph, pool: Pool, pacing: Pacing, undecided: Ints, since: int) -> None:
    receipts = pacing.receipts
    for node in range(len(undecided)):
        packet = undecided[node, HEAD]
        for _ in range(undecided[node, LENGTH]):
            flow, packet = pool.packets[packet, FLOW], pool.packets[packet, NEXT]
            receipts[node, flow] = max(receipts[node, flow], 0)
    for row in range(since, pool.counters[DELIVERED]):
        flow, seq = pool.deliveries[row, 0], pool.deliveries[row, 1]
        node = graph.sinks[graph.columns[flow]]
        receipts[node, flow] = (seq if receipts[node, flow] < 0 else receipts[node, flow]) + 1
        pacing.fresh[node, flow] = True


@kernel
def _run(
    graph: Graph,
    pool: Pool,
    queues: forwarding.Queues,
    pheromones: Floats,
    distances: Floats,
    rules: forwarding.Rules,
    announced: Floats,
    rates: Rates,
    arrivals: Ints,
    failed: Flags,
    first: int,
    pacing: Pacing,
    repair: Repair,
) -> None:
    nodes, unsettled = np.arange(len(distances)), len(announced) > 0
    unheld = np.zeros((len(arrivals), 0), np.int64) if pacing.on else arrivals
    for t in range(len(rates)):
        unsettled = unsettled and _repair(graph, distances, announced, repair)
        if unsettled:
            splice(pool.packets, queues.undecided, nodes, queues.parked, nodes)
            splice(pool.packets, queues.parked, nodes, queues.undecided, nodes)
        if pacing.on:
            hold(graph, pool, pacing, arrivals[t])
            _release(graph, pool, pacing, queues.undecided, distances, rates[t], first + t)
            _spread_receipts(graph, pacing)
        delivered = pool.counters[DELIVERED]
        one = rates[t : t + 1], unheld[t : t + 1], failed[t : t + 1], first + t
        forwarding.run_forwarding(
            graph, pool, queues, pheromones, distances, rules, announced, *one
        )
        if pacing.on:
            _note_arrivals(graph, pool, pacing, queues.undecided, delivered)
        if unsettled:
            announced[:] = distances


class PlusPlane(FifoPlane):
    def __init__(
        self,
        graph: Graph,
        distances: Floats,
        flows: int,
        rules: forwarding.Rules,
        world: World,
    ) -> None:
        parts, scale_free = world.parts, "scale-free-plus" in world.scenario.corrections
        super().__init__(
            graph, distances, flows, rules._replace(max_wait=MAX_WAIT * ("waiting" in parts))
        )
        highs, rises = np.zeros(distances.shape), np.zeros(distances.shape, np.int64)
        self.repair = Repair(np.zeros(distances.shape[1], bool), highs, rises, RISES * scale_free)
        self._repairs, paced = "repair" in parts, flows * ("pacing" in parts)
        receipts = np.full((len(distances), paced), -1)
        self._pacing = Pacing(
            paced > 0,
            scale_free,
            world.top_rate,
            new_queues(paced),
            np.zeros((paced, DISTANCE + 1), np.int64),
            receipts,
            receipts > 0,
        )

    def run(self, rates: Rates, arrivals: Ints, failed: Flags, first: int) -> None:
        self.pool = with_room(self.pool, int(arrivals.sum()))
        _run(*self._state(), rates, arrivals, failed, first, self._pacing, self.repair)

    def pause(self, arrivals: Ints, first: int) -> None:
        if not self._pacing.on:
            return super().pause(arrivals, first)
        self.pool = with_room(self.pool, int(arrivals.sum()))
        for row in arrivals:
            hold(self.graph, self.pool, self._pacing, row)

    def learn(self, distances: Floats) -> None:
        super().learn(distances)
        if self._repairs:
            self.announced = distances.copy()

    def rewire(self, graph: Graph, left: Ints, epsilon: float, inherit: bool) -> None:
        super().rewire(graph, left, epsilon, inherit)
        if self._repairs:
            self.announced[left] = np.nan
            self.repair.highs[left] = self.repair.rises[left] = 0
        if self._pacing.on:
            flows = np.flatnonzero(np.isin(graph.sources, left))
            self._pacing.held[flows] = self._pacing.accounts[flows] = 0
            self._pacing.receipts[left], self._pacing.fresh[left] = -1, False

    def all_queues(self) -> list[tuple[Ints, Ints]]:
        return [*super().all_queues(), (self._pacing.held, self.graph.sources)]
