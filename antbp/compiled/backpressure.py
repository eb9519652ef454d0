"""Backpressure on the whole network at once: on counts, or on real packets."""

from typing import NamedTuple

import numpy as np

from antbp.compiled.calls import call
from antbp.compiled.graph import Graph, schedule
from antbp.compiled.kernel import kernel
from antbp.compiled.pool import (
    COLUMN,
    COST,
    FLOW,
    HEAD,
    HOPS,
    LENGTH,
    NO_ANT,
    QUEUED_AT,
    Pool,
    Table,
    create,
    deliver,
    drop,
    drop_on_landing,
    pop,
    push,
)
from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.channel import Rates
from node_agent.wire.messages import BUFFER


class Backlog(NamedTuple):
    counts: Ints  # Q, by node and column
    weights: Floats  # W
    heights: Floats  # W + B
    active: Ints  # by node: the columns with a backlog, in no order
    actives: Ints  # how many
    levels: Floats  # for a rule of pressure: the backlogs that nodes have announced
    joined: Ints  # for a rule of backlog: the sum of the slots at which the packets came


class Setup(NamedTuple):
    ageing: float
    all_compete: bool
    keep: float  # 1 − evaporation
    real: bool
    bias: float = 1.0  # 0 leaves the distances out of the heights
    share: bool = False
    # For `call`: a user's rules, or 0 for those that are not overridden.
    backlog_rule: int = 0
    pressure_rule: int = 0
    values: int = 0


def new_backlog(distances: Floats, setup: Setup) -> Backlog:
    shape = nodes, _ = distances.shape
    counts, active = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    levels = np.zeros(shape if setup.pressure_rule else (nodes, 0))
    joined = np.zeros(shape if setup.backlog_rule else (nodes, 0), np.int64)
    heights, actives = setup.bias * distances, np.zeros(nodes, np.int64)
    return Backlog(counts, np.zeros(shape), heights, active, actives, levels, joined)


@kernel
def add(backlog: Backlog, node: int, column: int, count: int) -> None:
    if not backlog.counts[node, column]:
        backlog.active[node, backlog.actives[node]] = column
        backlog.actives[node] += 1
    backlog.counts[node, column] += count
    backlog.weights[node, column] += count


@kernel
def add_each(backlog: Backlog, nodes: Ints, columns: Ints) -> None:
    for k in range(len(nodes)):
        add(backlog, nodes[k], columns[k], 1)


@kernel
def _weigh(
    graph: Graph,
    backlog: Backlog,
    rates: Rates,
    all_compete: bool,
    arcs: Ints,
    utility: Floats,
    choice: Ints,
) -> int:
    """Equations M5 and M6: list the arcs of positive utility, and the column that each serves."""
    heights, active, actives = backlog.heights, backlog.active, backlog.actives
    starts, receivers, links = graph.starts, graph.receivers, graph.links
    count = 0
    for i in range(len(actives)):
        if not actives[i]:
            continue
        for arc in range(starts[i], starts[i + 1]):
            j, best, chosen = receivers[arc], 0.0, -1
            for k in range(actives[i]):
                c = active[i, k]
                pressure = heights[i, c] - heights[j, c]
                better = (pressure > best) | ((pressure == best) & (c < chosen))
                best, chosen = (pressure, c) if better else (best, chosen)
            if chosen < 0 or not rates[links[arc]]:
                continue
            steeper = 0
            if all_compete:
                for c in range(heights.shape[1]):
                    steeper += heights[i, c] - heights[j, c] > best
            arcs[count], utility[arc], choice[arc] = arc, rates[links[arc]] * best, chosen
            count += not steeper
    return count


@kernel
def _rank(
    graph: Graph,
    backlog: Backlog,
    distances: Floats,
    setup: Setup,
    rates: Rates,
    now: int,
    arcs: Ints,
    count: int,
    utility: Floats,
    served: Ints,
) -> int:
    """Equation M21, or a rule's pressure: keep those of some arcs that have a positive utility.

    Row i of `served` gets the columns that the last such arc of node i serves, in order.
    """
    counts, _, heights, active, actives, levels, _ = backlog
    senders, receivers, links, lengths = graph.senders, graph.receivers, graph.links, graph.lengths
    pressures, columns = np.empty(counts.shape[1]), np.empty(counts.shape[1], np.int64)
    kept, rule, values = 0, setup.pressure_rule, setup.values
    for at in range(count):
        arc = arcs[at]
        i, j, rate, found = senders[arc], receivers[arc], rates[links[arc]], 0
        if not rate:
            continue
        for k in range(actives[i]):
            c = active[i, k]
            pressure = heights[i, c] - heights[j, c]
            if rule and not np.isnan(pressure):
                shown = levels[i, c], levels[j, c], distances[i, c], distances[j, c]
                pressure = call(rule, values, i, now, *shown, lengths[arc], rate)
            pressures[found], columns[found] = pressure, c
            found += pressure > 0
        total, left = 0.0, rate
        for place in range(found):
            best = place
            for k in range(place + 1, found):
                tied = (pressures[k] == pressures[best]) & (columns[k] < columns[best])
                best = k if (pressures[k] > pressures[best]) | tied else best
            pressure, c = pressures[best], columns[best]
            pressures[best], columns[best], served[i, place] = pressures[place], columns[place], c
            share = min(counts[i, c], left) if setup.share else left
            total, left = total + share * pressure, left - share
            served[i, place + 1] = -1
            if not left:
                break
        arcs[kept], utility[arc] = arc, total
        kept += found > 0
    return kept


@kernel
def _measure(
    backlog: Backlog, distances: Floats, setup: Setup, packets: Table, queues: Ints, now: int
) -> None:
    """The heights take this round's W, or a rule's backlog, so W itself can age at once."""
    counts, weights, heights, active, actives, levels, joined = backlog
    for i in range(len(counts)):
        for k in range(actives[i]):
            c = active[i, k]
            level, count = weights[i, c], counts[i, c]
            if setup.backlog_rule and not np.isnan(distances[i, c]):
                head = packets[queues[i * counts.shape[1] + c, HEAD], QUEUED_AT]
                shown = count, now - head, count * now - joined[i, c], level, 0, 0
                level = call(setup.backlog_rule, setup.values, i, now, *shown)
            if setup.pressure_rule:
                levels[i, c] = level
            heights[i, c] = level + setup.bias * distances[i, c]
            weights[i, c] *= setup.ageing


@kernel
def store(backlog: Backlog, packets: Table, undecided: Ints, queues: Ints) -> None:
    """Move real packets from a queue at each node to those of their destinations."""
    width = backlog.counts.shape[1]
    for i in range(len(undecided)):
        while undecided[i, LENGTH]:
            c, count = packets[undecided[i, HEAD], COLUMN], 0
            flow = packets[undecided[i, HEAD], FLOW]
            while undecided[i, LENGTH] and packets[undecided[i, HEAD], FLOW] == flow:
                push(packets, queues, i * width + c, pop(packets, undecided, i))
                count += 1
            add(backlog, i, c, count)  # a flow's at once, since each sum is rounded


@kernel
def run_backpressure(
    graph: Graph,
    backlog: Backlog,
    distances: Floats,
    setup: Setup,
    crossed: Floats,
    pool: Pool,
    queues: Ints,
    receipts: Ints,
    rates: Rates,
    arrivals: Ints,
    failed: Flags,
    first: int,
) -> None:
    """Some rounds of equations M7 and M8. On counts it keeps M9 in `crossed`, by arc and column.

    `receipts` is empty, or under pacing marks the flows that each node has carried.
    """
    counts, weights, heights, active, actives, levels, joined = backlog
    packets, counters, width = pool.packets, pool.counters, counts.shape[1]
    arcs, choice = np.empty(len(graph.links), np.int64), np.empty(len(graph.links), np.int64)
    utility, ranks = np.empty(len(arcs)), setup.share or setup.pressure_rule != 0
    best, taken = np.full(len(counts), -1), np.empty(len(counts), np.int64)
    served = np.empty((len(counts), width + 1 if ranks else 2), np.int64)
    for t in range(len(rates)):
        now = first + t
        for flow in range(arrivals.shape[1]):
            if arrivals[t, flow]:
                i, c = graph.sources[flow], graph.columns[flow]
                fit = min(arrivals[t, flow], pool.limit - pool.held[i])
                if fit:
                    add(backlog, i, c, fit)
                if setup.backlog_rule:
                    joined[i, c] += fit * now
                for _ in range(fit if setup.real else 0):
                    packet = create(packets, counters, flow, pool.seqs[flow], c, now, NO_ANT)
                    push(packets, queues, i * width + c, packet)
                    pool.seqs[flow] += 1
                    pool.held[i] += 1
                for _ in range(arrivals[t, flow] - fit):
                    drop(pool.drops, counters, flow, pool.seqs[flow], now, i, BUFFER)
                    pool.seqs[flow] += 1

        _measure(backlog, distances, setup, packets, queues, now)
        if ranks:
            count = 0
            for arc in range(len(arcs)):
                arcs[count] = arc
                count += actives[graph.senders[arc]] > 0
            count = _rank(
                graph, backlog, distances, setup, rates[t], now, arcs, count, utility, served
            )
        else:
            count = _weigh(graph, backlog, rates[t], setup.all_compete, arcs, utility, choice)
        count = schedule(graph, arcs, count, utility, best, taken)
        if ranks:  # again, now that no node has a second arc
            _rank(graph, backlog, distances, setup, rates[t], now, taken, count, utility, served)
        if setup.keep != 1:
            crossed *= setup.keep

        for arc in taken[:count]:
            if len(failed) and failed[t, graph.links[arc]]:
                continue
            i, j, room = graph.senders[arc], graph.receivers[arc], rates[t, graph.links[arc]]
            if not ranks:
                served[i, 0], served[i, 1] = choice[arc], -1
            for place in range(served.shape[1]):
                c = served[i, place]
                if c < 0:
                    break
                moved = min(counts[i, c], room)
                left, room = counts[i, c] - moved, room - moved
                weights[i, c] = left if setup.ageing == 1 else weights[i, c] * left / counts[i, c]
                counts[i, c] = left
                if not left:
                    heights[i, c] = setup.bias * distances[i, c]
                    if setup.pressure_rule:
                        levels[i, c] = 0
                    actives[i] -= 1
                    for k in range(actives[i]):
                        if active[i, k] == c:
                            active[i, k] = active[i, actives[i]]
                if not setup.real:
                    if j != graph.sinks[c]:
                        add(backlog, j, c, moved)
                    crossed[arc, c] += moved
                    continue
                counters[COST] += int(distances[j, c] - distances[i, c]) * moved
                pool.held[i] -= moved
                before, full = pool.held[j], pool.limit + pool.held_back[j]
                for _ in range(moved):
                    packet = pop(packets, queues, i * width + c)
                    packets[packet, HOPS] += 1
                    if setup.backlog_rule:
                        joined[i, c] -= packets[packet, QUEUED_AT]
                        packets[packet, QUEUED_AT] = now
                    if j == graph.sinks[c]:
                        deliver(packets, pool.deliveries, counters, packet, now)
                        continue
                    if pool.held[j] >= full or packets[packet, HOPS] >= pool.ttl:
                        drop_on_landing(packets, pool.drops, counters, packet, now, j, pool.ttl)
                        continue
                    push(packets, queues, j * width + c, packet)
                    pool.held[j] += 1
                    if len(receipts):
                        flow = packets[packet, FLOW]
                        receipts[j, flow] = max(receipts[j, flow], 0)
                if pool.held[j] > before:
                    add(backlog, j, c, pool.held[j] - before)
                    if setup.backlog_rule:
                        joined[j, c] += (pool.held[j] - before) * now
