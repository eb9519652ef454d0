"""Sources that keep a window of each flow in the network, going by receipts."""

from typing import NamedTuple

import numpy as np

from antbp.compiled.graph import Graph
from antbp.compiled.kernel import kernel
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
    pop,
    push,
)
from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.channel import Rates

FASTEST, NEAR = 100_000, 16
# Of a flow's account. TIMED is the sequence number after the packet being timed, or 0.
WRITTEN_OFF, IDLE, SEEN, TIMED, TIMED_SINCE, TIMED_RECEIPT, LEAST, OPEN, TRIPS, DISTANCE = range(10)


class Pacing(NamedTuple):
    on: bool
    scale_free: bool
    top_rate: int
    lengths: int  # this and the next two are the scheme's `WindowShape`
    bonus: int
    patience: int
    held: Ints  # a queue by flow
    accounts: Ints  # by flow
    receipts: Ints  # by node and flow; −1 at a node that has not carried it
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
    return max(2 + away // pacing.lengths + pacing.bonus * top**3 // away // away, floor)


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
        if accounts[flow, IDLE] == pacing.patience:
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
def note_arrivals(graph: Graph, pool: Pool, pacing: Pacing, undecided: Ints, since: int) -> None:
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
