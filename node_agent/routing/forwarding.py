"""Ant-BP's data plane: one queue of undecided packets, and one FIFO queue per neighbour."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any, Self

from node_agent.errors import SchemeError
from node_agent.mac.mailbox import BySender, Link, Post
from node_agent.mac.plane import Plane, WindowStats
from node_agent.routing.policy import ForwardingPolicy
from node_agent.rules.answers import DROP, checked_number
from node_agent.state.queues import Fifo, Packet, copies, new_packet, new_packets
from node_agent.state.snapshots import shallow
from node_agent.wire.messages import (
    DATA,
    DROPPED,
    NOBODY,
    NOTE,
    ROUTES,
    UTILITIES,
    Arrival,
    Message,
)


class FifoPlane(Plane):
    state_kind = UTILITIES
    payload_kind = DATA

    def __init__(self, scheme: ForwardingPolicy, timed: bool = False, ages: bool = False) -> None:
        """With `timed`, it remembers when each packet joined its queue. With `ages`, the
        scheme hears when each slot is scheduled.
        """
        super().__init__(scheme.node)
        self.scheme, self.ages = scheme, ages
        self.queues: dict[int, Fifo[Packet]] = {}  # by neighbour; an empty one is removed
        self.undecided: list[Packet] = []
        self._timed = timed
        self._joined: dict[int, Fifo[int]] = {}  # a slot for each packet of `queues`
        # The front of the undecided queue: packets that found no route. They are looked at again
        # only when that can help, or a cut-off source would cost more with every slot.
        self._parked: Fifo[Packet] = Fifo()
        self._wake = False
        self._utilities: dict[int, float] = {}

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        for flow, destination, first, count in arrivals:
            self.undecided += new_packets(flow, destination, first, count, now)
            self.held += count

    def state(self, tick: int, post: Post, stats: WindowStats) -> dict[int, float]:
        woken = False
        if self._wake:
            woken, self._wake = self._parked.length > 0, False
            self.undecided[:0] = self._parked.take_all()
        if self.undecided:
            post(NOTE, ROUTES, tick, (woken, self._route(stats)))
        utilities = self._utilities = {}
        if self.queues:
            rates = self.node.rates
            for neighbour, queue in self.queues.items():
                utility = self._utility(neighbour, queue.length, rates[neighbour])
                if type(utility) is not int or not 0 <= utility < 1 << 53:
                    utility = checked_number(utility, "utility")
                if utility and rates[neighbour]:
                    utilities[neighbour] = utility
        return utilities

    def _route(self, stats: WindowStats) -> list[int]:
        """Empty the undecided queue, and return each packet's next hop."""
        packets, self.undecided = self.undecided, []
        node, queues, next_hop = self.node, self.queues, self._next_hop
        known, always = node.distances if node.neighbours else (), not self.scheme.needs_distances
        hops = []
        for packet in packets:
            flow, seq, destination, injected, crossed, routed, trail = packet
            hop = next_hop(packet) if destination in known or always else NOBODY
            hops.append(hop)
            if hop >= 0:
                if hop not in queues:
                    queues[hop] = Fifo()
                onward = new_packet((flow, seq, destination, injected, crossed, routed + 1, trail))
                queues[hop].append(onward)
            elif hop == NOBODY:
                self._parked.append(packet)
            else:
                self.held -= 1
                stats.drops.append((flow, seq, node.slot))
        self.scheme.refresh()
        for hop in set(hops).intersection(queues) if self._timed else ():
            joined = self._joined.setdefault(hop, Fifo())
            joined.extend([node.slot] * (queues[hop].length - joined.length))
        return hops

    def _next_hop(self, packet: Packet) -> int:
        hop = self.scheme.next_hop(packet)
        if type(hop) is int and hop in self.node.lengths:
            return hop
        if hop is None:
            self._wake = True
            return NOBODY
        if hop is DROP:
            return DROPPED
        if isinstance(hop, bool) or hop not in self.node.neighbours:
            raise SchemeError(
                f"next_hop() returned {hop!r}, which is not a neighbour; "
                f"return one of {list(self.node.neighbours)}, None to wait, or antbp.DROP"
            )
        return int(hop)

    def _utility(self, neighbour: int, queued: int, rate: int) -> float:
        return self.scheme.utility(neighbour, queued, rate)

    def _head_wait(self, neighbour: int) -> int:
        return self.node.slot - self._joined[neighbour].first()

    def links(self, states: BySender, tick: int, post: Post) -> list[Link]:
        node = self.node.id
        links: list[Link] = []
        if self._utilities:
            for neighbour, utility in self._utilities.items():
                links.append((-utility, node, neighbour))
        for neighbour in self.node.neighbours:
            if node in states[neighbour].utilities:
                links.append((-states[neighbour].utilities[node], neighbour, node))
        return links

    def age(self) -> None:
        self.scheme.scheduled()

    def send(self, neighbour: int, rate: int, stats: WindowStats) -> tuple[int, tuple[Any, ...]]:
        packets = self.queues[neighbour].take(rate)
        if not self.queues[neighbour].length:
            del self.queues[neighbour]
        if self._timed:
            self._joined[neighbour].take(rate)
        destinations = [packet.destination for packet in packets if packet.trail is None]
        self.held -= len(destinations)
        for destination in set(destinations):
            self._charge(neighbour, destination, destinations.count(destination), stats)
        self.scheme.crossed(self.node.id, neighbour, packets)
        return len(packets), (packets,)

    def receive(self, neighbour: int, message: Message, now: int, stats: WindowStats) -> None:
        node, relay, packets = self.node.id, self.scheme.relay, []
        for flow, seq, destination, injected, hops, routed, trail in message.packets:
            if relay and trail is not None:
                trail = (*trail, neighbour)
            packet = new_packet((flow, seq, destination, injected, hops + 1, routed, trail))
            packets.append(packet)
            if destination != node:
                self.undecided.append(packet)
                self.held += trail is None
            elif trail is None:
                stats.deliveries.append((flow, seq, now, hops + 1))
            elif relay:
                stats.ants.append((flow, seq, destination, now - injected, trail))
        self._came(neighbour, packets)

    def _came(self, neighbour: int, packets: list[Packet]) -> None:
        self.scheme.crossed(neighbour, self.node.id, packets)

    def fail(self, sender: int, receiver: int) -> None:
        self.scheme.failed(sender, receiver)

    def rewire(self, broken: Iterable[int]) -> None:
        self._wake = True
        for neighbour in broken:
            self.undecided += self.queues.pop(neighbour, ())
            self._joined.pop(neighbour, None)

    def packets(self) -> list[Packet]:
        queued = (packet for _, queue in sorted(self.queues.items()) for packet in queue)
        return [p for p in (*self._parked, *self.undecided, *queued) if p.trail is None]

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = shallow(self)
        twin.node, twin.scheme = deepcopy(self.node, memo), deepcopy(self.scheme, memo)
        twin.queues, twin._joined = copies(self.queues), copies(self._joined)
        twin.undecided, twin._parked = self.undecided[:], self._parked.copy()
        return twin
