"""Sources that keep a window of each flow in the network, going by receipts."""

from typing import NamedTuple

import numpy as np

from antbp.compiled.graph import Graph
from antbp.compiled.kernel import kernel
from antbp.compiled.pool import (
    DELIVERED,
    DROPPED,
    FLOW,
    HEAD,
    LENGTH,
    NEXT,
    NO_ANT,
    SEQ,
    UNLIMITED,
    Pool,
    create,
    pop,
    push,
)
from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.channel import Rates

FASTEST, NEAR = 100_000, 16
# Of a flow's account. TIMED is the sequence number after the packet being timed, or 0.
WRITTEN_OFF, IDLE, SEEN, TIMED, TIMED_SINCE, TIMED_RECEIPT, LEAST, OPEN, TRIPS, DISTANCE = range(10)
# The last mark, how far it was ahead of the receipt, the most that one has been, the ceiling less
# the receipt, and the slot after the flow last had the first claim on its node's room.
MARK, LOST, MOST_LOST, CREDIT, LED, ACCOUNT = range(10, 16)


class Pacing(NamedTuple):
    on: bool
    scale_free: bool
    top_rate: int
    lengths: int  # this and the next two are the scheme's `WindowShape`
    bonus: int
    patience: int
    held: Ints  # a queue by flow
    accounts: Ints  # by flow
    # By node and flow; −1 at a node that has not carried it. With limits, as many columns again
    # follow for the flows' marks, which are −1 until a node has heard one.
    receipts: Ints
    fresh: Flags  # not yet announced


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
        pool.held_back[node] += arrivals[flow]


@kernel
def _open_window(account: Ints, distance: int, receipt: int, now: int, hops: int) -> int:
    """What an uncongested path needs, by the round trips so far."""
    if 2 * distance > 3 * account[DISTANCE] or 2 * account[DISTANCE] > 3 * distance:
        account[TIMED] = account[LEAST] = account[OPEN] = account[TRIPS] = 0
        account[DISTANCE] = distance
    if not account[TIMED]:
        return int(account[OPEN])
    trip, arrived = now - account[TIMED_SINCE], receipt - account[TIMED_RECEIPT]
    if account[MARK]:
        trip = max(trip, 2 * hops)
    if account[TIMED] <= receipt:
        account[LEAST] = min(account[LEAST], trip) if account[TRIPS] else trip
        account[TIMED], account[TRIPS] = 0, account[TRIPS] + 1
    window = 2 * arrived * min(account[LEAST], 3 * hops) // max(trip, account[LEAST])
    if not account[TIMED]:
        account[OPEN] = window
    return int(max(window, account[OPEN]))


@kernel
def _follow(account: Ints, mark: int, receipt: int, next_seq: int) -> None:
    in_flight = next_seq - receipt - account[LOST]
    if not account[MARK]:
        account[CREDIT] = UNLIMITED
    account[MARK], account[LOST], account[WRITTEN_OFF] = mark, max(mark - receipt, 0), 0
    if account[LOST] > account[MOST_LOST]:
        new = account[LOST] - account[MOST_LOST]
        ceiling = min(account[CREDIT] + receipt, 2 * in_flight)
        account[CREDIT] = max(ceiling - new, ceiling // 2) - receipt
        account[MOST_LOST] = account[LOST]


@kernel
def _window(
    graph: Graph, pacing: Pacing, flow: int, distance: int, rates: Rates, now: int, limited: bool
) -> int:
    top, floor, hops, account = pacing.top_rate, 0, 1, pacing.accounts[flow]
    arrived = pacing.receipts[graph.sources[flow], flow]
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
        receipt = arrived + account[LOST]
        floor = max(_open_window(account, distance, receipt, now, hops), 4 * hops)
        if account[TRIPS] < 2:
            floor = max(floor, (hops - NEAR) * top)
    away = max(distance, 1)
    window = max(2 + away // pacing.lengths + pacing.bonus * top**3 // away // away, floor)
    if account[MARK] and limited:
        ceiling, least = account[CREDIT] + arrived, max(hops // 2, 1)
        account[CREDIT] = max(ceiling, least) - arrived
        window = min(window, ceiling) if ceiling >= least else 0
    return window


@kernel
def _share(graph: Graph, pool: Pool, accounts: Ints, counts: Ints, now: int) -> None:
    """Cut what the flows would release to their nodes' room. They take turns to go first."""
    room, wanted = pool.limit - pool.held + pool.held_back, np.zeros(len(pool.held), np.int64)
    for flow in range(len(counts)):
        wanted[graph.sources[flow]] += counts[flow]
    short = wanted > room
    leads = short.copy()
    for flow in np.argsort(accounts[: len(counts), LED], kind="mergesort"):
        node = graph.sources[flow]
        if short[node]:
            counts[flow] = min(counts[flow], room[node])
            room[node] -= counts[flow]
            if counts[flow] and leads[node]:
                accounts[flow, LED], leads[node] = now + 1, False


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
    flows, receipts = len(accounts), pacing.receipts
    counts = np.zeros(len(graph.sources), np.int64)  # later events may add flows
    for flow in range(len(counts)):
        node = graph.sources[flow]
        distance = distances[node, graph.columns[flow]]
        if not held[flow, LENGTH] or np.isnan(distance):
            continue
        first = packets[held[flow, HEAD], SEQ]
        if receipts.shape[1] > flows and receipts[node, flows + flow] > accounts[flow, MARK]:
            _follow(accounts[flow], receipts[node, flows + flow], receipts[node, flow], first)
        window = _window(graph, pacing, flow, int(distance), rates, now, pool.limit < UNLIMITED)
        receipt = receipts[node, flow] + accounts[flow, LOST]
        in_flight = first - receipt
        stuck = (
            receipt == accounts[flow, SEEN] and in_flight - accounts[flow, WRITTEN_OFF] >= window
        )
        accounts[flow, SEEN], accounts[flow, IDLE] = (
            receipt,
            accounts[flow, IDLE] + 1 if stuck else 0,
        )
        if accounts[flow, IDLE] == pacing.patience:
            accounts[flow, WRITTEN_OFF], accounts[flow, IDLE] = in_flight - window // 2, 0
        count = min(held[flow, LENGTH], window - in_flight + accounts[flow, WRITTEN_OFF])
        counts[flow] = max(count, 0)
    if pool.limit < UNLIMITED:
        _share(graph, pool, accounts, counts, now)
    for flow in range(len(counts)):
        node = graph.sources[flow]
        if counts[flow] and not accounts[flow, TIMED]:
            accounts[flow, TIMED] = packets[held[flow, HEAD], SEQ] + 1
            accounts[flow, TIMED_SINCE] = now
            accounts[flow, TIMED_RECEIPT] = receipts[node, flow] + accounts[flow, LOST]
        pool.held_back[node] -= counts[flow]
        for _ in range(counts[flow]):
            push(packets, undecided, node, pop(packets, held, flow))


@kernel
def _spread_receipts(graph: Graph, pacing: Pacing) -> None:
    receipts, fresh = pacing.receipts, pacing.fresh
    nodes, columns = np.nonzero(fresh)
    said = np.array([receipts[nodes[k], columns[k]] for k in range(len(nodes))])
    fresh[:] = False
    for k in range(len(nodes)):
        column = columns[k]
        flow = column if column < len(pacing.accounts) else column - len(pacing.accounts)
        for arc in range(graph.starts[nodes[k]], graph.starts[nodes[k] + 1]):
            node = graph.receivers[arc]
            if receipts[node, flow] >= 0 and receipts[node, column] < said[k]:
                receipts[node, column], fresh[node, column] = said[k], True


@kernel
def open_slot(
    graph: Graph,
    pool: Pool,
    pacing: Pacing,
    undecided: Ints,
    distances: Floats,
    rates: Rates,
    arrivals: Ints,
    now: int,
) -> None:
    hold(graph, pool, pacing, arrivals)
    _release(graph, pool, pacing, undecided, distances, rates, now)
    _spread_receipts(graph, pacing)


@kernel
def note_arrivals(
    graph: Graph, pool: Pool, pacing: Pacing, undecided: Ints, delivered: int, dropped: int
) -> None:
    """Of a slot, before which there were so many deliveries and drops."""
    receipts, flows = pacing.receipts, len(pacing.accounts)
    for node in range(len(undecided)):
        packet = undecided[node, HEAD]
        for _ in range(undecided[node, LENGTH]):
            flow, packet = pool.packets[packet, FLOW], pool.packets[packet, NEXT]
            receipts[node, flow] = max(receipts[node, flow], 0)
    for row in range(delivered, pool.counters[DELIVERED]):
        flow, seq = pool.deliveries[row, 0], pool.deliveries[row, 1]
        node = graph.sinks[graph.columns[flow]]
        receipts[node, flow] = (seq if receipts[node, flow] < 0 else receipts[node, flow]) + 1
        pacing.fresh[node, flow] = True
        if receipts.shape[1] > flows and 0 < receipts[node, flows + flow] <= seq:
            receipts[node, flows + flow], pacing.fresh[node, flows + flow] = seq + 1, True
    for row in range(dropped, pool.counters[DROPPED]):
        flow, seq, node = pool.drops[row, 0], pool.drops[row, 1], pool.drops[row, 3]
        receipts[node, flow] = max(receipts[node, flow], 0)
        if receipts[node, flows + flow] <= seq:
            receipts[node, flows + flow], pacing.fresh[node, flows + flow] = seq + 1, True
