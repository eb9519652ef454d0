"""Turns hosts that come and go into events, so that a live run can be replayed."""

import math
from collections.abc import Collection

import numpy as np

from coordinator.control.clock import Clock
from coordinator.control.membership import Member, Membership
from coordinator.scenario.schema import Event
from coordinator.world.draws import Purpose, fold, integers, uniform
from coordinator.world.events import ImpossibleEvent
from coordinator.world.names import UnknownNode
from coordinator.world.network_state import START

Position = tuple[float, float]


class Churn:
    def __init__(self, clock: Clock, membership: Membership) -> None:
        self._clock, self._membership = clock, membership
        self._vacant: dict[int, Position | None] = {}  # nodes whose hosts died, and where they were
        self._joining: dict[int, Position | None] = {}

    @property
    def has_joiners(self) -> bool:
        return bool(self._joining)

    def remove(self, members: Collection[Member]) -> tuple[list[Event], list[Event]]:
        """The leave events, and the later events that they make impossible."""
        clock, state = self._clock, self._clock.state
        events = []
        for member in members:
            for node in member.incarnations:
                self._joining.pop(node, None)
                # One that a trace has yet to bring in must leave too.
                traced = clock.world.layout.comes_and_goes(node) and node not in state.removed
                if node in state.present or traced:
                    first = True if clock.slot == START else None
                    slot = max(clock.slot, 0)
                    events.append(
                        Event(slot=slot, action="leave", node=node, before_learning=first)
                    )
                    if not member.leaving:
                        self._vacant[node] = self._position_of(node)
        barred = {node for member in members for node in member.incarnations}
        return events, clock.amend(events, barred)

    def assign_nodes(self, member: Member) -> None:
        """Give a host its own nodes back, then those of the dead, then new ones."""
        own = [node for node in member.incarnations if node in self._vacant]
        others = [
            n for n in sorted(self._vacant) if n not in own and self._membership.hosts[n].gone
        ]
        nodes = [*own, *others][: member.capacity]
        for node in nodes:
            self._joining[node] = self._vacant.pop(node)
        if not member.incarnations:
            while len(nodes) < member.capacity:
                nodes.append(self._clock.world.names.add())
                self._joining[nodes[-1]] = None
        self._membership.assign(member, nodes)

    def admit(self) -> tuple[list[Event], list[Event]]:
        """Join, at the slot that is about to open, the nodes whose hosts are ready. See `remove`."""
        events: list[Event] = []
        dropped: list[Event] = []
        for node, position in list(self._joining.items()):
            member = self._membership.hosts[node]
            if member.taken == member.serial:
                del self._joining[node]
                joining = self.join_events(node, position)
                dropped += self._clock.amend(joining)
                events += joining
        return events, dropped

    def requested_join(
        self, name: int | str | None, position: Position | None
    ) -> tuple[int, list[Event]]:
        """A node that was here before, or a new one, and the events by which it joins."""
        clock, names = self._clock, self._clock.world.names
        if position and clock.state.positions is None:
            raise ImpossibleEvent("the topology lists its links, so a position means nothing.")
        try:
            node = names.add() if name is None else names.resolve(name)
        except UnknownNode:
            text = str(name)
            if names.knows(text):  # as the name of several
                raise
            if not (text.isascii() and text.isdecimal() and len(text) < 10):
                raise ImpossibleEvent("a new node takes a number, or no name at all.") from None
            node = int(text)
            names.ids.add(node)
        if node not in clock.state.present:
            self._vacant.pop(node, None)
            self._joining.pop(node, None)
        return node, self.join_events(node, position)

    def join_events(self, node: int, position: Position | None) -> list[Event]:
        """With no position, the node turns up within range of one chosen at random."""
        world, state, slot = self._clock.world, self._clock.state, self._clock.slot
        keys = fold(world.root, Purpose.NEWCOMER, node, np.arange(3))
        row = int(integers(keys, 0, max(len(state.nodes) - 1, 0))[0])
        if state.positions is not None and position is None and node not in world.layout.nodes:
            x, y = state.positions[row, :2].tolist() if len(state.nodes) else (0.0, 0.0)
            _, turn, share = uniform(keys).tolist()
            reach = world.reach * (0.4 + 0.5 * share)
            position = x + reach * math.cos(math.tau * turn), y + reach * math.sin(math.tau * turn)
        events = [Event(slot=slot, action="join", node=node, position=position)]
        if world.layout.links is not None and node not in world.layout.nodes and len(state.nodes):
            events.append(Event(slot=slot, action="link-up", link=(node, int(state.nodes[row]))))
        return events

    def _position_of(self, node: int) -> Position | None:
        state = self._clock.state
        if state.positions is None or (self._clock.world.layout.trace and node not in state.placed):
            return None
        x, y = state.positions[np.searchsorted(state.nodes, node), :2].tolist()
        return x, y
