"""Per-neighbour FIFO forwarding on the whole network at once: of packets, or of ants."""

from typing import Any, NamedTuple

import numpy as np

from antbp.compiled.calls import call
from antbp.compiled.graph import Graph, schedule
from antbp.compiled.kernel import kernel
from antbp.compiled.pool import (
    BORN,
    COLUMN,
    COST,
    FLOW,
    HEAD,
    HOPS,
    LENGTH,
    NO_ANT,
    NO_TRAIL,
    PACKETS,
    QUEUED_AT,
    ROUTED,
    SEQ,
    STEPS,
    TRAIL,
    Pool,
    create,
    deliver,
    drop,
    drop_on_landing,
    pop,
    prepend,
    push,
)
from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.channel import Rates
from node_agent.wire.messages import BUFFER

# The weight of a neighbour.
PHEROMONE, BIASED, NET, POWER_LAW, SHORTEST, RULED = range(6)


class Queues(NamedTuple):
    parked: Ints  # by node: undecided packets that found no route
    undecided: Ints  # by node: those behind them
    arcs: Ints


class Setup(NamedTuple):
    weight: int
    ants: bool  # every arrival is an ant
    relay: bool  # ants deposit on arrival; among data, they are probes
    evaporates: bool
    epsilon: float
    penalty: float
    alpha: float
    beta: float
    draw_key: np.uint64
    ant_key: np.uint64
    # Under a split by connection: where each flow's entries begin, or −1 if its packets name none,
    # and then the entries, by seq. It is empty under a split by packet.
    connections: Ints
    max_wait: int = 0  # slots of its first packet's wait that add to a queue's length
    greedy: bool = False  # take the greatest weight, and wait if that is 0
    # For `call`: a user's rules, or 0 for those that are not overridden.
    weight_rule: int = 0
    utility_rule: int = 0
    values: int = 0


@kernel
def fold(key: Any, value: Any) -> Any:
    z = (np.uint64(key) ^ np.uint64(np.int64(value))) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def _fraction(key: Any) -> float:
    return float(key >> np.uint64(11)) * 2.0**-53


@kernel
def admit(
    graph: Graph, pool: Pool, queues: Queues, setup: Setup, arrivals: Ints, first: int
) -> None:
    packets, counters, undecided = pool.packets, pool.counters, queues.undecided
    trail = NO_TRAIL if setup.ants else NO_ANT
    for t in range(len(arrivals)):
        for flow in range(arrivals.shape[1]):
            node, column, count = graph.sources[flow], graph.columns[flow], arrivals[t, flow]
            fit = min(count, pool.limit - pool.held[node])
            for seq in range(pool.seqs[flow] + fit, pool.seqs[flow] + count):
                drop(pool.drops, counters, flow, seq, first + t, node, BUFFER)
            for seq in range(pool.seqs[flow], pool.seqs[flow] + fit):
                push(
                    packets,
                    undecided,
                    node,
                    create(packets, counters, flow, seq, column, first + t, trail),
                )
                if setup.relay and not setup.ants and seq % 100 == 99:
                    probe = create(packets, counters, flow, seq, column, first + t, NO_TRAIL)
                    push(packets, undecided, node, probe)
            pool.seqs[flow] += count
            pool.held[node] += 0 if setup.ants else fit


@kernel
def admit_stranded(pool: Pool, queues: Queues, nodes: Ints, originals: Any) -> None:
    for k in range(len(nodes)):
        flow, seq, column = -1 - originals[k, FLOW], originals[k, SEQ], originals[k, COLUMN]
        ant = create(pool.packets, pool.counters, flow, seq, column, 0, NO_TRAIL)
        push(pool.packets, queues.undecided, nodes[k], ant)


@kernel
def _downhill(
    graph: Graph,
    pheromones: Floats,
    announced: Floats,
    i: int,
    c: int,
    here: float,
    epsilon: float,
    totals: Floats,
) -> None:
    for shortest in (False, True):
        total = 0.0
        for arc in range(graph.starts[i], graph.starts[i + 1]):
            there = announced[graph.receivers[arc], c]
            if shortest:
                total += there + graph.lengths[arc] == here
            elif pheromones[arc, c] > epsilon and there < here:
                total += pheromones[arc, c]
            totals[arc - graph.starts[i]] = total
        if total:
            return


@kernel
def _route(
    graph: Graph,
    pool: Pool,
    queues: Queues,
    pheromones: Floats,
    distances: Floats,
    setup: Setup,
    announced: Floats,
    weights: Floats,
    totals: Floats,
    waiting: Flags,
    now: int,
) -> None:
    """Equation M11, with the pheromones as weights, with M13, M14 or M15, or with a rule's.

    `waiting` says which nodes have parked a packet that is to be tried again in each slot.
    """
    packets, starts, (parked, undecided, arcs) = pool.packets, graph.starts, queues
    connections = setup.connections
    for i in range(len(undecided)):
        start, degree, weighed, hop = starts[i], starts[i + 1] - starts[i], -1, 0
        if waiting[i]:
            prepend(packets, parked, undecided, i)
            waiting[i] = False
        while undecided[i, LENGTH]:
            packet = pop(packets, undecided, i)
            c, ant = packets[packet, COLUMN], packets[packet, TRAIL] != NO_ANT
            if not degree or np.isnan(distances[i, c]):
                push(packets, parked, i, packet)
                continue
            if c != weighed and len(announced):
                weighed = c
                _downhill(
                    graph, pheromones, announced, i, c, distances[i, c], setup.epsilon, totals
                )
            elif setup.weight >= SHORTEST:
                # For the same destination again, only the queue that the last packet joined differs.
                first, stop = (0, degree) if c != weighed else (hop, hop + 1)
                for arc in range(start + first, start + stop):
                    there, length = distances[graph.receivers[arc], c], graph.lengths[arc]
                    there = np.inf if np.isnan(there) else there
                    weight = pheromones[arc, c] if pheromones.shape[1] else 1.0
                    if setup.weight == SHORTEST:
                        weight = 1 / (1 + length + there)
                    elif setup.weight_rule:
                        shown = weight, distances[i, c], there, length, arcs[arc, LENGTH], 0
                        weight = call(setup.weight_rule, setup.values, i, now, *shown)
                    weights[arc - start] = weight
                weighed, total = c, 0.0
                for k in range(degree):
                    total += weights[k]
                    totals[k] = total
            elif c != weighed:
                weighed, total = c, 0.0
                for arc in range(start, start + degree):
                    weight = pheromones[arc, c]
                    if setup.weight == BIASED:
                        weight = max(
                            weight + distances[i, c] - distances[graph.receivers[arc], c], 0.0
                        )
                    elif setup.weight == NET:
                        weight = max(weight - pheromones[graph.reverse[arc], c], 0.0)
                    elif setup.weight == POWER_LAW:
                        weight = (
                            weight**setup.alpha * (1 / max(graph.lengths[arc], 1)) ** setup.beta
                        )
                    total += weight
                    totals[arc - start] = total
            flow, seq = int(packets[packet, FLOW]), int(packets[packet, SEQ])
            if len(connections) and not ant:
                at = connections[flow]
                flow, seq = flow if at < 0 else connections[at + seq], -1
            key = fold(setup.ant_key if ant else setup.draw_key, flow)
            key = fold(fold(key, seq), packets[packet, ROUTED])
            explores = ant and not setup.ants and _fraction(fold(key, 1)) < 0.1
            if setup.greedy:
                hop = 0
                for k in range(1, degree):
                    hop = k if weights[k] > weights[hop] else hop
                if not weights[hop]:
                    push(packets, parked, i, packet)
                    waiting[i] = True
                    continue
            elif explores or not totals[degree - 1] > 0:
                hop = int(_fraction(key) * degree)
            else:
                hop, mark = 0, _fraction(key) * totals[degree - 1]
                for k in range(degree - 1):
                    hop += totals[k] <= mark
            packets[packet, ROUTED] += 1
            if not ant:
                packets[packet, QUEUED_AT] = now
            push(packets, arcs, start + hop, packet)


@kernel
def _deposit(
    graph: Graph, pool: Pool, pheromones: Floats, arrived_ants: Ints, now: int, visits: Ints
) -> None:
    """Equation M18: arrived ants, in order of flow and seq, each once on each arc of its path."""
    packets, steps = pool.packets, pool.steps
    for k in range(1, len(arrived_ants)):  # an insertion sort: there are few
        ant = arrived_ants[k]
        order = (packets[ant, FLOW], packets[ant, SEQ])
        while k and (packets[arrived_ants[k - 1], FLOW], packets[arrived_ants[k - 1], SEQ]) > order:
            arrived_ants[k] = arrived_ants[k - 1]
            k -= 1
        arrived_ants[k] = ant
    for ant in arrived_ants:
        c, step = packets[ant, COLUMN], packets[ant, TRAIL]
        j = graph.sinks[c]
        while step != NO_TRAIL:
            i, step = steps[step, 0], steps[step, 1]
            for arc in range(graph.starts[i], graph.starts[i + 1]):
                if graph.receivers[arc] == j and visits[arc] != ant:
                    visits[arc] = ant
                    pheromones[arc, c] += 1 / (now - packets[ant, BORN] + 1)
            j = i


@kernel
def run_forwarding(
    graph: Graph,
    pool: Pool,
    queues: Queues,
    pheromones: Floats,
    distances: Floats,
    setup: Setup,
    announced: Floats,
    rates: Rates,
    arrivals: Ints,
    failed: Flags,
    first: int,
) -> int:
    """Some rounds, and how many: it stops early when the trails may run out of room.

    Equations M12, M16, M17, M19 and M20 are here.

    `announced` is empty, or under repair the distances that nodes last told their neighbours.
    """
    packets, steps, counters, held, lines = (
        pool.packets,
        pool.steps,
        pool.counters,
        pool.held,
        queues.arcs,
    )
    links, flat = graph.links, pheromones.reshape(-1)
    arcs, visits = np.empty(len(links), np.int64), np.full(len(links), -1)
    utility, weights, totals = np.empty(len(links)), np.empty(len(links)), np.empty(len(links))
    waiting = np.full(len(held), setup.greedy)
    best, taken = np.full(len(held), -1), np.empty(len(held), np.int64)
    arrived_ants = np.empty(len(packets) if setup.relay else 0, np.int64)
    for t in range(len(rates)):
        if setup.relay and counters[STEPS] + counters[PACKETS] + 2 * arrivals[t].sum() > len(steps):
            return t
        admit(graph, pool, queues, setup, arrivals[t : t + 1], first + t)
        scratch = weights, totals, waiting
        _route(graph, pool, queues, pheromones, distances, setup, announced, *scratch, first + t)
        count = 0
        for arc in range(len(links)):
            urgency = lines[arc, LENGTH]
            if setup.max_wait and urgency:
                urgency += min(first + t - packets[lines[arc, HEAD], QUEUED_AT], setup.max_wait)
            worth = float(urgency * rates[t, links[arc]])
            if setup.utility_rule and worth:
                wait = first + t - packets[lines[arc, HEAD], QUEUED_AT]
                shown = urgency, wait, rates[t, links[arc]], 0, 0, 0
                worth = call(
                    setup.utility_rule, setup.values, graph.senders[arc], first + t, *shown
                )
            arcs[count], utility[arc] = arc, worth
            count += worth > 0
        if setup.evaporates:
            for k in range(len(flat)):
                flat[k] *= 0.998

        arrived = 0
        for arc in taken[: schedule(graph, arcs, count, utility, best, taken)]:
            if len(failed) and failed[t, links[arc]]:
                for c in range(pheromones.shape[1]):
                    pheromones[arc, c] *= setup.penalty
                continue
            i, j = graph.senders[arc], graph.receivers[arc]
            full = pool.limit + pool.held_back[j]
            for _ in range(min(lines[arc, LENGTH], rates[t, links[arc]])):
                packet = pop(packets, lines, arc)
                c, real = packets[packet, COLUMN], packets[packet, TRAIL] == NO_ANT
                packets[packet, HOPS] += 1
                held[i] -= real
                if real and not np.isnan(distances[j, c] - distances[i, c]):
                    counters[COST] += int(distances[j, c] - distances[i, c])
                elif not real and setup.relay:
                    steps[counters[STEPS], 0], steps[counters[STEPS], 1] = i, packets[packet, TRAIL]
                    packets[packet, TRAIL] = counters[STEPS]
                    counters[STEPS] += 1
                elif not real:
                    pheromones[arc, c] += 0.01
                if j != graph.sinks[c]:
                    if held[j] < full and packets[packet, HOPS] < pool.ttl:
                        push(packets, queues.undecided, j, packet)
                        held[j] += real
                    elif real:
                        drop_on_landing(
                            packets, pool.drops, counters, packet, first + t, j, pool.ttl
                        )
                elif real:
                    deliver(packets, pool.deliveries, counters, packet, first + t)
                elif setup.relay:
                    arrived_ants[arrived] = packet
                    arrived += 1
        if arrived:
            _deposit(graph, pool, pheromones, arrived_ants[:arrived], first + t, visits)
    return len(rates)
