"""The data plane of a user's `Scheme`, which also carries its announcements and shows it more."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from node_agent.mac.mailbox import BySender, Link, Post
from node_agent.mac.plane import WindowStats
from node_agent.routing.forwarding import FifoPlane
from node_agent.routing.policy import ForwardingPolicy
from node_agent.state.queues import Packet
from node_agent.wire.announcements import pack_announcement, unpack_announcement
from node_agent.wire.messages import ANNOUNCEMENT, DROPPED, UTILITIES, Arrival, Message


class Hooks(NamedTuple):
    """The functions that the scheme's class has for these, if any."""

    announce: Callable[[Any], object] | None
    hear: Callable[[Any, int, Any], object] | None
    received: Callable[[Any, int, Packet], object] | None


class ProtocolPlane(FifoPlane):
    def __init__(self, scheme: ForwardingPolicy, hooks: Hooks, sees_packets: bool) -> None:
        """Packets carry their sources only for a scheme that `sees_packets`."""
        super().__init__(scheme)
        self._hooks, self._sees_packets = hooks, sees_packets
        self._sources: dict[int, int] = {}  # by flow
        self._backlogs: Counter[int] = Counter()  # by destination
        self.node.watch(self._backlogs, self.queues)

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        super().admit(arrivals, now)
        for flow, destination, _, count in arrivals:
            self._sources[flow] = self.node.id
            self._backlogs[destination] += count

    def state(self, tick: int, post: Post, stats: WindowStats) -> dict[int, float]:
        utilities = super().state(tick, post, stats)
        message = self._hooks.announce(self.scheme) if self._hooks.announce else None
        if message is None:
            self.state_kind, self.piggybacked = UTILITIES, ()
        else:
            self.state_kind, self.piggybacked = ANNOUNCEMENT, (pack_announcement(message),)
        return utilities

    def _next_hop(self, packet: Packet) -> int:
        if self._sees_packets:
            packet.source = self._sources[packet.flow]
        hop = super()._next_hop(packet)
        if hop == DROPPED:
            self._backlogs[packet.destination] -= 1
        return hop

    def links(self, states: BySender, tick: int, post: Post) -> list[Link]:
        if hear := self._hooks.hear:
            for neighbour in self.node.neighbours:
                state = states[neighbour]
                if state.kind == ANNOUNCEMENT:  # each hearer unpacks a copy of its own
                    hear(self.scheme, neighbour, unpack_announcement(state.message))
        return super().links(states, tick, post)

    def send(self, neighbour: int, rate: int, stats: WindowStats) -> tuple[int, tuple[Any, ...]]:
        count, (packets,) = super().send(neighbour, rate, stats)
        self._backlogs.subtract(packet.destination for packet in packets)
        if not self._sees_packets:
            return count, (packets,)
        return count, (packets, {packet.flow: self._sources[packet.flow] for packet in packets})

    def receive(self, neighbour: int, message: Message, now: int, stats: WindowStats) -> None:
        self._sources.update(message.sources)
        super().receive(neighbour, message, now, stats)

    def _came(self, neighbour: int, packets: list[Packet]) -> None:
        super()._came(neighbour, packets)
        self._backlogs.update(p.destination for p in packets if p.destination != self.node.id)
        if received := self._hooks.received:
            for packet in packets:
                packet.source = self._sources[packet.flow]
                received(self.scheme, neighbour, packet)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = super().__deepcopy__(memo)
        twin._sources, twin._backlogs = dict(self._sources), self._backlogs.copy()
        twin.node.watch(twin._backlogs, twin.queues)
        return twin
