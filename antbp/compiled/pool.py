"""Packets as rows of one table, and FIFO queues as lists linked through it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from antbp.compiled.kernel import kernel
from coordinator.arrays import Ints
from coordinator.scenario.schema import Queues
from node_agent.wire.messages import BUFFER, TTL

Table = NDArray[np.int32]

FLOW, SEQ, COLUMN, BORN, HOPS, ROUTED, TRAIL, NEXT = range(8)  # of a packet
QUEUED_AT = BORN  # only an ant needs its birth, so a real packet keeps this in its place
NO_ANT, NO_TRAIL = -2, -1
HEAD, TAIL, LENGTH = range(3)  # of a queue
PACKETS, STEPS, DELIVERED, COST, DROPPED = range(5)  # of `Pool.counters`
UNLIMITED = 1 << 62


class Pool(NamedTuple):
    packets: Table
    steps: Table  # of the ants' trails: a node, and the step before
    deliveries: Ints  # flow, seq, slot, hops
    counters: Ints
    seqs: Ints  # the next, by flow
    held: Ints  # real packets, by node
    held_back: Ints  # those of them that wait outside the limit
    drops: Ints  # flow, seq, slot, node, cause
    limit: int
    ttl: int


def new_pool(nodes: int, flows: int, limits: Queues) -> Pool:
    tables = np.empty((0, 8), np.int32), np.empty((0, 2), np.int32), np.empty((0, 4), np.int64)
    counts = [np.zeros(size, np.int64) for size in (DROPPED + 1, flows, nodes, nodes)]
    counters, seqs, held, held_back = counts
    bounds = limits.limit or UNLIMITED, limits.ttl or UNLIMITED
    return Pool(*tables, counters, seqs, held, held_back, np.empty((0, 5), np.int64), *bounds)


def with_room(pool: Pool, packets: int, steps: int = 0) -> Pool:
    """Room for more packets, for all of them to arrive or be dropped, and for more steps of trails."""
    total = int(pool.counters[PACKETS]) + packets
    needs = {"packets": total, "deliveries": total, "steps": int(pool.counters[STEPS]) + steps}
    if min(pool.limit, pool.ttl) < UNLIMITED:
        needs["drops"] = int(pool.counters[DROPPED] + pool.held.sum()) + packets
    for name, rows in needs.items():
        table = getattr(pool, name)
        if len(table) < rows:
            larger: Any = np.empty((max(rows, 2 * len(table)), table.shape[1]), table.dtype)
            larger[: len(table)] = table
            pool = pool._replace(**{name: larger})
    return pool


def new_queues(count: int) -> Ints:
    return np.zeros((count, 3), np.int64)


@kernel
def create(
    packets: Table, counters: Ints, flow: int, seq: int, column: int, now: int, trail: int
) -> int:
    packet = counters[PACKETS]
    counters[PACKETS] += 1
    packets[packet, FLOW], packets[packet, SEQ], packets[packet, COLUMN] = flow, seq, column
    packets[packet, BORN], packets[packet, TRAIL] = now, trail
    packets[packet, HOPS] = packets[packet, ROUTED] = 0
    return int(packet)


@kernel
def push(packets: Table, queues: Ints, queue: int, packet: int) -> None:
    if queues[queue, LENGTH]:
        packets[queues[queue, TAIL], NEXT] = packet
    else:
        queues[queue, HEAD] = packet
    queues[queue, TAIL] = packet
    queues[queue, LENGTH] += 1


@kernel
def pop(packets: Table, queues: Ints, queue: int) -> int:
    packet = queues[queue, HEAD]
    queues[queue, HEAD] = packets[packet, NEXT]
    queues[queue, LENGTH] -= 1
    return int(packet)


@kernel
def deliver(packets: Table, deliveries: Ints, counters: Ints, packet: int, now: int) -> None:
    row = counters[DELIVERED]
    counters[DELIVERED] += 1
    deliveries[row, 0], deliveries[row, 1] = packets[packet, FLOW], packets[packet, SEQ]
    deliveries[row, 2], deliveries[row, 3] = now, packets[packet, HOPS]


@kernel
def drop(drops: Ints, counters: Ints, flow: int, seq: int, now: int, node: int, cause: int) -> None:
    row = counters[DROPPED]
    counters[DROPPED] += 1
    drops[row, 0], drops[row, 1], drops[row, 2] = flow, seq, now
    drops[row, 3], drops[row, 4] = node, cause


@kernel
def drop_on_landing(
    packets: Table, drops: Ints, counters: Ints, packet: int, now: int, node: int, ttl: int
) -> None:
    cause = TTL if packets[packet, HOPS] >= ttl else BUFFER
    drop(drops, counters, packets[packet, FLOW], packets[packet, SEQ], now, node, cause)


@kernel
def splice(packets: Table, sources: Ints, origins: Ints, targets: Ints, places: Ints) -> None:
    """Move each of some queues, whole, to the back of another."""
    for k in range(len(origins)):
        origin, place = origins[k], places[k]
        length = sources[origin, LENGTH]
        if length:
            push(packets, targets, place, sources[origin, HEAD])
            targets[place, TAIL] = sources[origin, TAIL]
            targets[place, LENGTH] += length - 1
            sources[origin, LENGTH] = 0


@kernel
def prepend(packets: Table, fronts: Ints, queues: Ints, queue: int) -> None:
    """Move a queue of one table, whole, to the front of its namesake in another."""
    if fronts[queue, LENGTH]:
        if queues[queue, LENGTH]:
            packets[fronts[queue, TAIL], NEXT] = queues[queue, HEAD]
        else:
            queues[queue, TAIL] = fronts[queue, TAIL]
        queues[queue, HEAD] = fronts[queue, HEAD]
        queues[queue, LENGTH] += fronts[queue, LENGTH]
        fronts[queue, LENGTH] = 0


@kernel
def census(packets: Table, queues: Ints, owners: Ints, flows: int) -> Ints:
    """Rows of (flow, owner, packets) for the real packets of each queue."""
    rows = np.empty((np.minimum(queues[:, LENGTH], flows).sum(), 3), np.int64)
    places, used = np.full(flows, -1), 0
    for queue in range(len(queues)):
        packet, first = queues[queue, HEAD], used
        for _ in range(queues[queue, LENGTH]):
            flow = packets[packet, FLOW]
            if packets[packet, TRAIL] == NO_ANT:
                if places[flow] < first:
                    rows[used, 0], rows[used, 1], rows[used, 2] = flow, owners[queue], 0
                    places[flow] = used
                    used += 1
                rows[places[flow], 2] += 1
            packet = packets[packet, NEXT]
    return rows[:used]


@kernel
def members(packets: Table, queues: Ints, owners: Ints) -> Ints:
    """Rows of (owner, packet) for all that is in the queues, in order."""
    rows = np.empty((queues[:, LENGTH].sum(), 2), np.int64)
    row = 0
    for queue in range(len(queues)):
        packet = queues[queue, HEAD]
        for _ in range(queues[queue, LENGTH]):
            rows[row, 0], rows[row, 1] = owners[queue], packet
            packet = packets[packet, NEXT]
            row += 1
    return rows
