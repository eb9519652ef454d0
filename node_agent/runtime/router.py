"""Everything that a node remembers, and what it does with one window of the world."""

from collections import Counter
from collections.abc import Generator
from copy import deepcopy
from typing import Any, Self, TypeVar

from node_agent.mac.contents import Port
from node_agent.mac.mailbox import Mailbox, Post, Waiting
from node_agent.mac.plane import Plane, WindowStats
from node_agent.mac.slots import run_slots
from node_agent.routing.distances import forget_distances, spread_distances
from node_agent.schemes.ruled import scheme_on
from node_agent.state.node import Node
from node_agent.state.snapshots import shallow
from node_agent.traits import Traits
from node_agent.wire.messages import HELLO, Report, Window
from node_agent.wire.ranges import ranges_of
from node_agent.wire.ticks import DATA, DISTANCE, VIRTUAL, phase_of, slot_of, step_of, ticks_from

T = TypeVar("T")
# The parts of a window's work. Each is run to its end before the next is asked for. With
# `yield from` in its place, every message would wake each generator on the way down to the slot.
Parts = Generator[Waiting[None], None, T]


class Router:
    """A deep copy of this is the snapshot that a node goes back to after a fault."""

    def __init__(self, node: Node, scheme: type[Traits]) -> None:
        self.node = node
        self.scheme, self.data = scheme_on(node, scheme)
        self.virtual: Plane | None = None
        self.peers: tuple[int, ...] = ()
        self.changes: dict[int, int] = {}

    def run(
        self, first: int, window: Window, mailbox: Mailbox, post: Post, port: Port | None = None
    ) -> Parts[Report]:
        self.node.slot, self.node.is_destination = slot_of(first), window.destination
        for deposit in window.deposits:
            self.scheme.deposit(*deposit)
        yield self._rewire(first, window, mailbox, post)

        phase, stats, pheromones = phase_of(first), WindowStats(), []
        if phase == DISTANCE:
            yield self._find_distances(ticks_from(first, window.rounds), mailbox, post)
        elif phase == VIRTUAL:
            if self.virtual is None:
                self.virtual = self.scheme.begin_learning(self.data.packets(), self.node.slot)
                self.virtual.admit(self.data.held_back(), 0)
            if window.rounds:
                yield run_slots(self.virtual, first, window, mailbox, post, stats)
            else:
                pheromones = list(self.scheme.end_learning(self.virtual))
                self.virtual = None
        elif window.rounds:
            yield run_slots(self.data, first, window, mailbox, post, stats, port)

        return Report(
            number=window.number,
            held=self.data.held,
            cost=stats.cost,
            changed=bool(self.changes),
            deliveries=tuple(stats.deliveries),
            ants=tuple(stats.ants),
            pheromones=tuple(pheromones),
            backlogs=tuple(stats.backlogs) if phase == DATA else (),
            transmissions=tuple(stats.transmissions) if phase == DATA else (),
            sent=(),
            received=0,
            queued=self._census() if window.census else (),
            drops=tuple(stats.drops),
            discards=tuple(stats.discards),
        )

    def inventory(self) -> tuple[tuple[int, int, int], ...]:
        """Rows of (flow, first seq, packets) for all that it holds."""
        rows = [(flow, first, count) for flow, _, first, count in self.data.held_back()]
        queued = sorted((packet.flow, packet.seq) for packet in self.data.packets())
        return (*ranges_of(queued), *rows)

    def _census(self) -> tuple[tuple[int, int], ...]:
        queued = Counter(packet.flow for packet in self.data.packets())
        queued.update({flow: count for flow, _, _, count in self.data.held_back()})
        return tuple(sorted(queued.items()))

    def _find_distances(self, ticks: range, mailbox: Mailbox, post: Post) -> Waiting[None]:
        if step_of(ticks.start) == 0:
            self.changes = forget_distances(self.node)
        self.changes = yield from spread_distances(self.node, self.changes, ticks, mailbox, post)
        self.data.rewire(())

    def _rewire(self, tick: int, window: Window, mailbox: Mailbox, post: Post) -> Waiting[None]:
        """Follow the links. A hello also shows that its sender has begun to listen."""
        node = self.node
        node.lengths = dict(zip(window.neighbours, window.lengths, strict=True))
        peers = tuple(sorted({*window.neighbours, *window.interferers}))
        if peers == self.peers and window.neighbours == node.neighbours and not window.renewed:
            return
        kept = set(node.neighbours).intersection(window.neighbours).difference(window.renewed)
        broken = [neighbour for neighbour in node.neighbours if neighbour not in kept]
        new = [neighbour for neighbour in window.neighbours if neighbour not in kept]
        new_peers = set(peers).difference(self.peers).union(new, window.renewed)
        for peer in sorted(new_peers):
            post(peer, HELLO, tick, (node.distances if peer in node.lengths else {},))
        hellos = mailbox.hellos
        for peer in new_peers:
            while peer not in hellos:
                yield peer

        rates = {j: node.rates.get(j, 0) for j in window.neighbours}  # until the slot opens
        self.peers, node.neighbours, node.rates = peers, window.neighbours, rates
        node.neighbour_distances = {
            j: node.neighbour_distances[j] if j in kept else dict(hellos[j].distances)
            for j in window.neighbours
        }
        if broken or new:
            self.scheme.links_changed(broken, new)
            self.data.rewire(broken)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = shallow(self)
        twin.node, twin.scheme = deepcopy(self.node, memo), deepcopy(self.scheme, memo)
        twin.data, twin.virtual = deepcopy(self.data, memo), deepcopy(self.virtual, memo)
        return twin
