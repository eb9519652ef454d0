"""The world of a scenario: a sequence of network states, and the rates, arrivals and failures of each."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import InputError
from coordinator.geometry import TooDense, components
from coordinator.scenario.schema import Event, Scenario
from coordinator.world.advice import advise
from coordinator.world.channel import Rates, noisy_rates
from coordinator.world.checks import check_keys, check_layout, check_load
from coordinator.world.connectivity import Connectivity, too_dense
from coordinator.world.draws import Keys, Purpose, fold
from coordinator.world.events import ImpossibleEvent, PendingChanges, joiners_in
from coordinator.world.failures import FailureModel
from coordinator.world.listed_flows import listed_flows
from coordinator.world.names import Names
from coordinator.world.network_state import START, NetworkState
from coordinator.world.radio.medium import Medium
from coordinator.world.radio.own_loss import OwnMedium
from coordinator.world.radio.rate_table import fading_key
from coordinator.world.random_walk import CountComponents, CountHeard, Walk, count_components
from coordinator.world.topology import build_layout
from coordinator.world.trace_player import TracePlayer
from coordinator.world.traced_flows import TracedFlows
from coordinator.world.traffic import Arrivals, Flow, draw_flows, virtual_twins
from node_agent.traits import VirtualFlows

NameStep = Callable[[str], None]  # hears what is being done, for a user who is kept waiting


def unheard(step: str) -> None:
    pass


def _medium_of(scenario: Scenario, root: Keys) -> Medium | None:
    if not scenario.radio.on:
        return None
    return (OwnMedium if scenario.radio.own else Medium)(scenario, root)


class World:
    def __init__(
        self,
        scenario: Scenario,
        count: CountComponents = count_components,
        name_step: NameStep = unheard,
    ) -> None:
        """Checks the whole scenario. `count` may be a faster way to the same answer."""
        self._name_step = name_step
        name_step("making the network")
        check_keys(scenario)
        try:
            self._build(scenario, count)
        except InputError as refusal:
            if not scenario.origin.replays_first_release or scenario.reads_as_first_release:
                raise
            try:
                self._build(scenario.read_the_other_way(), count)
            except InputError:
                raise refusal from None
            self.warnings.append(
                "the reading of this scenario's inputs has been corrected since it was stored, and "
                f"it no longer fits them, so they are read as they were. The fault: {refusal}"
            )

    def _build(self, scenario: Scenario, count: CountComponents) -> None:
        self.scenario, self.traits = scenario, scenario.traits
        self.parts = scenario.routing.parts if self.traits.takes_parts else ()
        self.waits_for_updates = self.traits.needs_distances and "repair" not in self.parts
        self.root = fold(0, scenario.seed, scenario.topology.seed)
        self.draw_key = int(fold(self.root, Purpose.NEXT_HOP)[0])
        self.medium = medium = _medium_of(scenario, self.root)
        try:
            self.layout = layout = build_layout(scenario, medium)
        except TooDense:
            raise too_dense(scenario, "range", medium) from None
        if isinstance(medium, OwnMedium) and layout.positions is not None and not scenario.drawn:
            medium.start = tuple(layout.positions[0].tolist())
        self.reach = medium.reach() if medium else scenario.topology.range
        check_layout(scenario, layout)
        self.joiners = [*(scenario.topology.joiners or ()), *joiners_in(scenario.events)]
        self.names = Names(
            layout.nodes.tolist(),
            layout.labels,
            self.joiners,
            layout.aliases,
            scenario.reads_as_first_release,
        )
        self.notes, self.assumptions = list(layout.notes), list(layout.warnings)
        self._connectivity = Connectivity(scenario, layout, self.root, medium)
        self.walk = None
        if scenario.mobility.nodes:
            self.walk = Walk(scenario, layout, self.root, count, self.reach)
        self._player = TracePlayer(scenario, layout.trace) if layout.trace else None
        self._events: dict[int, list[Event]] = {}
        self._event_slots: list[int] = []
        for event in scenario.events:
            self._add_event(event)

        # What is chosen once for a run is chosen on `fullest`: a trace may begin with hardly a node.
        fullest = self._natural_state(self._player.fullest if self._player else 0)
        flows = self._first_flows(fullest)
        self.traced = TracedFlows(scenario, self.names, len(flows), self.notes, self.assumptions)
        self.fullest = replace(fullest, flows=(*flows, *self.traced.flows))
        self.initial = self.fullest
        if self._player and self._player.fullest:
            self.initial = replace(self._natural_state(0), flows=self.fullest.flows)
        possible = medium.table.rates if medium else fullest.means
        self.top_rate = math.ceil(possible.max(initial=1))  # what the radios can do
        self.failures = FailureModel(scenario.failures, self.root, fullest, scenario.planned_slots)
        self.assumptions += self.names.doubts(name for e in scenario.events for name in e.names)
        self.warnings = [*self.assumptions, *advise(scenario, layout, self.fullest, medium)]
        self.flows = self._dry_run(self.initial, START, None)
        check_load(scenario, self.flows)

    @property
    def events(self) -> list[Event]:
        """In the order in which they apply, live ones included."""
        return [event for slot in self._event_slots for event in self._events[slot]]

    def prepare(self) -> None:
        """Do now what a run would otherwise keep its agents waiting for."""
        if self.scenario.failures.model == "bw-persist":
            self._name_step("ranking the links for bw-persist, which takes nodes × links")
            self.failures.exposed(self.fullest.links)

    def states(self, until: int | None = None) -> Iterator[NetworkState]:
        """The network state of the first learning phase, and then one for each slot with a change."""
        stop = self.scenario.slots if until is None else until + 1
        state, slot = self.advance(self.initial, START), 0
        yield state
        while slot < stop:
            following = self.advance(state, slot)
            if following is not state:
                yield following
            state, slot = following, self.next_change(following, slot, stop)

    def next_change(self, state: NetworkState, slot: int, limit: int) -> int:
        """The first slot after `slot` at which something may happen, or `limit`."""
        candidates = [limit]
        for slots in (self._event_slots, self.walk.slots if self.walk else ()):
            at = bisect_right(slots, slot)
            candidates += slots[at : at + 1]
        every = self.scenario.routing.update_every
        if every and (state.changed or self.scenario.routing.update_when == "always"):
            candidates.append((slot // every + 1) * every)
        stop = min(candidates)
        moving = range(slot + 1, min(stop, self._player.end)) if self._player else ()
        return next((later for later in moving if self._drifted(state, later)), stop)

    def positions(self, state: NetworkState, slot: int) -> Floats | None:
        """A trace moves nodes within a network state too, for as long as no link, rate or conflict changes."""
        if self._player is None or state.positions is None:
            return state.positions
        return self._player.moved(state.nodes, state.positions, state.placed, slot)

    def advance(
        self, state: NetworkState, slot: int, dropped: list[Event] | None = None
    ) -> NetworkState:
        """Apply a slot's events, moves and update. With `dropped`, impossible events go there."""
        walks = self.walk is not None and slot in self.walk.slots
        if walks or self._events.get(slot) or self._drifted(state, slot):
            pending = self._pending_changes(state, slot)
            for event in list(self._events.get(slot, ())):
                self._apply(pending, event, dropped)
            if self.walk and walks and pending.positions is not None:
                self._name_step(f"the walk of slot {slot:,}")
                pending.positions = self.walk.move(
                    pending.nodes, pending.positions, slot, self._counter(pending)
                )
            state = self._finish(pending, state, slot)
        routing = self.scenario.routing
        due = slot > 0 and routing.update_every and slot % routing.update_every == 0
        if not due or not (state.changed or routing.update_when == "always"):
            return state
        if state.slot != slot:
            state = replace(state, slot=slot, joined=frozenset(), left=frozenset())
        return replace(state, last_update=slot, changed=False)

    def amend(
        self,
        before: NetworkState,
        slot: int,
        events: Collection[Event],
        barred: Collection[int] = (),
    ) -> list[Event]:
        """Add live events, whose nodes are ids, or raise ImpossibleEvent. `barred` nodes never join.

        Returns the later events that no longer fit, which are removed.
        """
        events = [event.renamed(self.names.name_for) for event in events]
        pending = self._pending_changes(before, slot)
        for event in (*self._events.get(slot, ()), *events):
            pending.apply(event)
        for event in events:
            self._add_event(event)
        dropped = [
            event
            for event in self.events
            if event.action == "join" and event.slot > slot and self._node_of(event) in barred
        ]
        for event in dropped:
            self._remove_event(event)
        self.flows = self._dry_run(before, slot, dropped)
        return dropped

    def rates(self, state: NetworkState, slots: range, learning_at: int | None = None) -> Rates:
        """Of some slots, or of some steps of the learning phase at a slot."""
        scenario, links, means = self.scenario, state.links, state.means
        if not (self.medium and self.medium.table.shape):
            return noisy_rates(scenario, self.root, links, means, slots, learning_at)
        signals = self.signals(state, slots if learning_at is None else [learning_at])
        rates = self.medium.table.draw(fading_key(self.root, learning_at), links, signals, slots)
        if state.set_rates:  # which have no signal to look up
            given = state.has_set_rate
            rates[:, given] = noisy_rates(
                scenario, self.root, links[given], means[given], slots, learning_at
            )
        return rates

    def signals(self, state: NetworkState, slots: Sequence[int]) -> Floats:
        """Of the links before fading, in dBm: a row for each slot if nodes move, and else one."""
        assert self.medium and state.signals is not None
        if self._player is None or state.slot >= self._player.end or not slots:
            return state.signals[None]
        moved = (self.positions(state, slot) for slot in slots)
        return np.array([self._connectivity.signals(state.nodes, at, state.links) for at in moved])

    def arrivals(self, state: NetworkState) -> Arrivals:
        key, process = fold(self.root, Purpose.ARRIVAL), self.scenario.traffic.process
        return Arrivals(state.flows, state.present, process, key, self.traced.trace)

    def virtual_arrivals(
        self, state: NetworkState, shape: VirtualFlows, learning_at: int
    ) -> Arrivals:
        key = fold(self.root, Purpose.VIRTUAL_ARRIVAL, learning_at)
        twins = virtual_twins(self.scenario, state.flows, shape)
        return Arrivals(twins, state.present, self.scenario.traffic.process, key)

    def _natural_state(self, slot: int) -> NetworkState:
        """The network that there would be at a slot with no events, as one to start from."""
        nodes, positions = self.layout.nodes, self.layout.positions
        if self._player:
            nodes = self._player.present(slot)
            positions = self._player.places(nodes, slot)
        links = self._connectivity.links(nodes, positions)
        interference = self._connectivity.interference(nodes, positions, links)
        signals = self._connectivity.signals(nodes, positions, links)
        means = self._connectivity.means(links, signals, {})
        least = int("least-length" in self.scenario.corrections)
        return NetworkState(
            *(START, nodes, positions, links, means, interference, ()),
            signals=signals,
            least_length=least,
            equal_lengths=self.traits.equal_lengths,
        )

    def _first_flows(self, state: NetworkState) -> tuple[Flow, ...]:
        if self.scenario.traffic.flows is None and self.scenario.traffic.file is None:
            return draw_flows(self.scenario, self.root, state.nodes, state.components)
        return listed_flows(self.scenario, self.names, self.notes, self.assumptions)

    def _pending_changes(self, state: NetworkState, slot: int) -> PendingChanges:
        pending = PendingChanges(
            state, self.layout, self._player, self.names, self._connectivity.natural
        )
        pending.follow_trace(slot)
        return pending

    def _drifted(self, state: NetworkState, slot: int) -> bool:
        if self._player is None:
            return False
        if any(map(len, self._player.turnover(state.nodes, state.placed | state.removed, slot))):
            return True
        positions = self.positions(state, slot)
        links = self._connectivity.links(state.nodes, positions, state.up, state.down)
        if not np.array_equal(links, state.links):
            return True
        if (signals := self._connectivity.signals(state.nodes, positions, links)) is not None:
            means = self._connectivity.means(links, signals, state.set_rates)
            if not np.array_equal(means, state.means):
                return True
        interference = self._connectivity.interference(state.nodes, positions, links)
        return not np.array_equal(interference, state.interference)

    def _counter(self, pending: PendingChanges) -> CountComponents | None:
        def count(positions: Floats, reach: float) -> int:
            links = self._connectivity.links(pending.nodes, positions, pending.up, pending.down)
            return len(set(components(len(positions), np.searchsorted(pending.nodes, links))))

        if pending.up or pending.down:
            return count
        if self.medium and not self.medium.is_disk:
            return CountHeard(self.medium, pending.nodes.tobytes())
        return None

    def _finish(self, pending: PendingChanges, before: NetworkState, slot: int) -> NetworkState:
        links = self._connectivity.links(pending.nodes, pending.positions, pending.up, pending.down)
        signals = self._connectivity.signals(pending.nodes, pending.positions, links)
        state = NetworkState(
            slot,
            pending.nodes,
            pending.positions,
            links,
            self._connectivity.means(links, signals, pending.set_rates),
            self._connectivity.interference(pending.nodes, pending.positions, links),
            pending.flows,
            frozenset(pending.down),
            frozenset(pending.up),
            pending.set_rates,
            frozenset(pending.placed),
            frozenset(pending.removed),
            frozenset(pending.joined),
            frozenset(pending.left),
            before.last_update,
            signals=signals,
            least_length=before.least_length,
            equal_lengths=before.equal_lengths,
        )
        changed = before.changed or bool(state.joined) or not state.same_network(before)
        return replace(state, changed=changed and slot != START)

    def _apply(self, pending: PendingChanges, event: Event, dropped: list[Event] | None) -> None:
        try:
            pending.apply(event)
        except ImpossibleEvent as error:
            if dropped is None:
                index = next(i for i, other in enumerate(self.scenario.events) if other is event)
                raise self.scenario.origin.error(("events", index), str(error)) from None
            self._remove_event(event)
            dropped.append(event)

    def _dry_run(
        self, state: NetworkState, slot: int, dropped: list[Event] | None
    ) -> tuple[Flow, ...]:
        """Play the world through its events. Only one that needs a link depends on the moves."""
        needing = (e.slot for e in self.events if e.action in ("link-down", "set-rate"))
        stop = max(needing, default=START) + 1
        while slot < stop:
            self._name_step(f"slot {slot:,} of {stop:,}")
            state = self.advance(state, slot, dropped)
            slot = self.next_change(state, slot, stop)
        pending = self._pending_changes(state, slot)
        for later in self._event_slots[bisect_left(self._event_slots, slot) :]:
            pending.follow_trace(later)
            for event in list(self._events[later]):
                self._apply(pending, event, dropped)
        return pending.flows

    def _node_of(self, event: Event) -> int | None:
        return None if event.node is None else self.names.resolve(event.node)

    def _add_event(self, event: Event) -> None:
        slot = START if event.before_learning else event.slot
        if slot not in self._events:
            insort(self._event_slots, slot)
        self._events.setdefault(slot, []).append(event)

    def _remove_event(self, event: Event) -> None:
        slot = START if event.before_learning else event.slot
        self._events[slot] = [other for other in self._events[slot] if other is not event]
