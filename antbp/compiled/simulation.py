"""One run of a built-in scheme, or of a user's rules, on the kernels."""

from collections import OrderedDict
from collections.abc import Callable, Iterator

import numpy as np

from antbp.compiled import backpressure, forwarding
from antbp.compiled.calls import Calls
from antbp.compiled.connections import name_connections, new_connections
from antbp.compiled.graph import distances_on, graph_of
from antbp.compiled.planes import NO_FAILURES, BackpressurePlane, FifoPlane
from antbp.compiled.plus import Parts, PlusBackpressurePlane, PlusFifoPlane
from antbp.compiled.pool import (
    COLUMN,
    COST,
    DELIVERED,
    DROPPED,
    FLOW,
    NO_ANT,
    SEQ,
    TRAIL,
    census,
    members,
    new_pool,
    with_room,
)
from coordinator.arrays import Floats, Ints
from coordinator.results.drops import NO_DROPS, NODE
from coordinator.results.measurements import Measurements
from coordinator.scenario.schema import Queues
from coordinator.world.draws import fold
from coordinator.world.network_state import NetworkState, codes_of, pairs_of
from coordinator.world.traffic import virtual_twins
from coordinator.world.world import World
from node_agent.traits import Weights
from node_agent.wire.messages import NODE_LEFT

Watch = Callable[[str, int, int], None]  # the phase, the rounds done, and how many there are

# By what a scheme forwards: the weight of a neighbour in the data phase, and for its ants.
_WEIGHTS: dict[Weights, int] = {
    "pheromone": forwarding.PHEROMONE,
    "net pheromone": forwarding.NET,
    "power law": forwarding.POWER_LAW,
    "shortest path": forwarding.SHORTEST,
    None: forwarding.RULED,
}
_ANT_WEIGHTS: dict[Weights, int] = {
    "net pheromone": forwarding.BIASED,
    "power law": forwarding.POWER_LAW,
}
_CHUNK = 100_000  # rates drawn at a time, which stay within the processor's cache
_REMEMBERED, _SMALL = 16, 200_000  # first learning phases, and the most pheromones of one
_learned: OrderedDict[object, Floats] = OrderedDict()


class Simulation:
    def __init__(
        self, world: World, measurements: Measurements, watch: Watch, calls: Calls
    ) -> None:
        self._world, self._measurements, self._watch = world, measurements, watch
        self._routing, self._traits = world.scenario.routing, world.traits
        self._node_ids = np.array(sorted(world.names.ids), np.int64)
        self._destinations = np.unique(np.array([f.destination for f in world.flows], np.int64))
        self._plane: BackpressurePlane | FifoPlane
        self._calls, self._connections = calls, new_connections(world)
        self._departed = NO_DROPS  # with the nodes that have just left
        self._parts: Parts | None = None

    def run(self) -> None:
        states = self._world.states()
        state, slot = next(states), 0
        self._start(state)
        for following in states:
            self._run_slots(state, slot, following.slot)
            state, slot = following, following.slot
            self._change(state)
        self._run_slots(state, slot, self._world.scenario.slots)
        self._measurements.census = self._census()

    def _census(self) -> Ints:
        packets, flows = self._plane.pool.packets, len(self._world.flows)
        rows = np.concatenate([census(packets, *pair, flows) for pair in self._plane.all_queues()])
        codes, places = np.unique(codes_of(rows[:, :2]), return_inverse=True)
        flow, node = pairs_of(codes).T
        counts = np.bincount(places, rows[:, 2]).astype(np.int64)
        return np.stack([flow, self._node_ids[node], counts], axis=1)

    def _start(self, state: NetworkState) -> None:
        graph, flows = graph_of(state, self._node_ids, self._destinations), len(self._world.flows)
        unknown = np.full((len(self._node_ids), len(self._destinations)), np.nan)
        pool = new_pool(len(unknown), flows, self._world.scenario.queues)
        setting, by_destination = (graph, unknown, pool), self._traits.queue_per == "destination"
        if self._traits.takes_parts:
            plane = (
                PlusBackpressurePlane(*setting, self._backpressure(real=True), self._world)
                if by_destination
                else PlusFifoPlane(*setting, self._forwarding(None), self._world)
            )
            self._plane, self._parts = plane, plane.parts
        elif by_destination:
            self._plane = BackpressurePlane(*setting, self._backpressure(real=True))
        else:
            self._plane = FifoPlane(*setting, self._forwarding(None))
        self._learn(state, 0)

    def _change(self, state: NetworkState) -> None:
        plane, graph = self._plane, graph_of(state, self._node_ids, self._destinations)
        left = np.searchsorted(self._node_ids, np.array(sorted(state.left), np.int64))
        if plane.pool.held[left].any():
            self._departed = self._drops_with(left, state.slot)
        plane.pool.held[left] = plane.pool.held_back[left] = 0
        if isinstance(plane, FifoPlane):
            inherit = self._traits.new_link_pheromone == "mean"
            plane.rewire(graph, left, float(self._routing.epsilon), inherit)
        else:
            plane.rewire(graph, left)
        if self._parts:
            self._parts.rewire(graph, left)
        if state.last_update == state.slot and self._traits.updates:
            self._learn(state, state.slot)

    def _drops_with(self, nodes: Ints, slot: int) -> Ints:
        packets, found = self._plane.pool.packets, []
        for queues, owners in self._plane.all_queues():
            theirs = np.isin(owners, nodes)
            found.append(members(packets, queues[theirs], owners[theirs]))
        rows = np.concatenate(found)
        owners, real = rows[packets[rows[:, 1], TRAIL] == NO_ANT].T
        columns = packets[real, FLOW], packets[real, SEQ], slot, owners, NODE_LEFT
        return np.stack(np.broadcast_arrays(*columns), axis=1).astype(np.int64)

    def _run_slots(self, state: NetworkState, start: int, stop: int) -> None:
        world, plane, arrivals = self._world, self._plane, self._world.arrivals(state)
        if self._parts:
            self._parts.repair.wanted[:] = np.isin(self._destinations, list(state.destinations))
        if len(self._connections) and world.traced.trace:
            named = arrivals.connections(range(start, stop), plane.pool.seqs)
            name_connections(self._connections, named)
        resume = start
        if state.last_update is not None and self._traits.pauses_at_updates():
            resume = min(max(state.last_update + self._routing.update_pause, start), stop)
        for slots in (*_chunks(state, start, resume), *_chunks(state, resume, stop)):
            counts = np.ascontiguousarray(arrivals.counts(slots))
            if slots.start < resume and isinstance(plane, FifoPlane):
                plane.pause(counts, slots.start)
            else:
                failed = world.failures.draw(state.links, slots)
                failed = NO_FAILURES if failed is None else np.ascontiguousarray(failed)
                plane.run(world.rates(state, slots), counts, failed, slots.start)
                self._calls.raise_fault(self._node_ids)
            self._record(state, counts)
            self._watch("slots", slots.stop, world.scenario.slots)

    def _record(self, state: NetworkState, arrivals: Ints) -> None:
        pool, counters = self._plane.pool, self._plane.pool.counters
        arrived = pool.deliveries[: counters[DELIVERED]].copy()
        drops = np.concatenate([self._departed, pool.drops[: counters[DROPPED]]])
        drops[:, NODE] = self._node_ids[drops[:, NODE]]
        self._measurements.list_drops(drops)
        self._measurements.add_slots(
            state, arrivals, arrived, int(pool.held.sum()), len(drops), int(counters[COST])
        )
        counters[DELIVERED] = counters[COST] = counters[DROPPED] = 0
        self._departed = NO_DROPS

    def _learn(self, state: NetworkState, slot: int) -> None:
        plane = self._plane
        columns = np.searchsorted(
            self._destinations, np.array(sorted(state.destinations), np.int64)
        )
        plane.learn(distances_on(plane.graph, columns))
        if self._parts:
            self._parts.learn(plane.distances)
        if not isinstance(plane, FifoPlane) or not self._traits.learns_by:
            return
        size = len(plane.graph.links) * len(self._destinations)
        key = None if slot or size > _SMALL else self._learning_key(state)
        if key in _learned:
            plane.pheromones = _learned[key].copy()
        else:
            plane.pheromones = self._virtual_phase(plane, state, slot)
            if key:
                _learned[key] = plane.pheromones.copy()
                if len(_learned) > _REMEMBERED:
                    _learned.popitem(last=False)
        graph = plane.graph
        known = ~np.isnan(plane.distances[graph.senders])
        arcs, columns = np.nonzero((plane.pheromones > self._routing.epsilon) & known)
        rows = [
            self._node_ids[graph.senders[arcs]],
            self._node_ids[graph.receivers[arcs]],
            self._destinations[columns],
        ]
        self._measurements.pheromones[slot] = (
            np.stack(rows, axis=1),
            plane.pheromones[arcs, columns],
        )

    def _learning_key(self, state: NetworkState) -> object:
        """All that the first learning phase depends on."""
        scenario = self._world.scenario
        arrays = (
            self._world.root,
            self._node_ids,
            self._destinations,
            *state.arrays,
        )
        twins = virtual_twins(scenario, state.flows, self._traits.virtual_flows)
        traits = self._traits
        ants = (traits.forwards_by, traits.relay) if traits.learns_by == "ants" else None
        routing = scenario.routing.model_copy(
            update={"scheme": "", "virtual_loads": None, "parts": (), "params": ()}
        )
        return (
            *(array.tobytes() for array in arrays),
            twins,
            ants,
            routing,
            scenario.channel,
            scenario.radio,
            scenario.units,
            scenario.corrections,
            scenario.traffic.process,
        )

    def _virtual_phase(self, data: FifoPlane, state: NetworkState, slot: int) -> Floats:
        """The pheromones that the ants leave, or those of equation M10."""
        nodes, originals = data.stranded()
        pool = new_pool(len(data.distances), len(state.flows), Queues())  # with no limits
        setting = data.graph, data.distances, pool
        if self._traits.learns_by == "counts":
            counts = BackpressurePlane(*setting, self._backpressure(real=False))
            backpressure.add_each(counts.backlog, nodes, originals[:, COLUMN].copy())
            self._run_steps(counts, state, slot)
            net: Floats = np.maximum(counts.crossed - counts.crossed[data.graph.reverse], 0.0)
            return net + self._routing.epsilon
        ants = FifoPlane(*setting, self._forwarding(slot))
        ants.pheromones = np.full((len(data.graph.links), len(self._destinations)), 1.3)
        ants.pool = with_room(ants.pool, len(nodes))
        forwarding.admit_stranded(ants.pool, ants.queues, nodes, originals)
        self._run_steps(ants, state, slot)
        return ants.pheromones

    def _run_steps(
        self, plane: BackpressurePlane | FifoPlane, state: NetworkState, slot: int
    ) -> None:
        arrivals = self._world.virtual_arrivals(state, self._traits.virtual_flows, slot)
        for steps in _chunks(state, 0, self._routing.virtual_steps):
            counts: Ints = np.ascontiguousarray(arrivals.counts(steps))
            plane.run(self._world.rates(state, steps, slot), counts, NO_FAILURES, steps.start)
            self._watch("virtual steps", steps.stop, self._routing.virtual_steps)

    def _backpressure(self, real: bool) -> backpressure.Setup:
        routing, traits, calls = self._routing, self._traits, self._calls
        everyone = routing.commodity_choice == "all"
        setup = backpressure.Setup(float(routing.ageing), everyone, 1.0 - routing.evaporation, real)
        if not real:
            return setup
        return setup._replace(
            all_compete=everyone and traits.takes_commodity_choice,
            bias=float(traits.pressure_by != "backlogs"),
            share=traits.shares_links,
            backlog_rule=calls.address_of("backlog"),
            pressure_rule=calls.address_of("pressure"),
            values=calls.values,
        )

    def _forwarding(self, learning_at: int | None) -> forwarding.Setup:
        routing, draw_key, ants = self._routing, self._world.draw_key, learning_at is not None
        return forwarding.Setup(
            weight=(_ANT_WEIGHTS if ants else _WEIGHTS)[self._traits.forwards_by],
            ants=ants,
            relay=self._traits.relay,
            evaporates=ants or self._traits.relay,
            epsilon=float(routing.epsilon),
            penalty=1.0 - routing.failure_decay,
            alpha=float(routing.alpha),
            beta=float(routing.beta),
            draw_key=np.uint64(draw_key),
            ant_key=fold(draw_key, -1 if learning_at is None else learning_at)[0],
            connections=self._connections,
            greedy=self._traits.picks_greatest,
            weight_rule=self._calls.address_of("weight"),
            utility_rule=self._calls.address_of("utility"),
            values=self._calls.values,
        )


def _chunks(state: NetworkState, start: int, stop: int) -> Iterator[range]:
    size = max(_CHUNK // (len(state.links) + len(state.flows) + 1), 16) // 4 * 4
    return (range(first, min(first + size, stop)) for first in range(start, stop, size))
