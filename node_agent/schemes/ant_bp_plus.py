"""`ant-bp-plus`: this project's extension of Ant-BP, and not the paper's. See docs/ant-bp-plus.md."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, Self

from node_agent.mac.mailbox import BySender, Link, Post
from node_agent.mac.plane import Plane, WindowStats
from node_agent.routing.forwarding import FifoPlane
from node_agent.routing.pacing import Pacing
from node_agent.routing.repair import Highs, hear_distances, repair_distances
from node_agent.schemes.ant_bp import AntBP
from node_agent.state.queues import Packet
from node_agent.traits import LineStyle
from node_agent.wire.messages import NOTE, OUTLOOK, RELEASES, Arrival, Message
from node_agent.wire.ticks import slot_of

MAX_WAIT = 50  # slots of waiting that count

Batches = tuple[tuple[int, int], ...]  # when packets joined a queue, and how many; latest first


class AntBPPlus(AntBP):
    takes_parts = True
    line_style = LineStyle("Ant-BP-plus (not the paper's)", "#332288", "*")

    def data_plane(self) -> Plane:
        return PlusPlane(self)

    def weights(self, destination: int) -> Sequence[float]:
        """The learned links that lead downhill, or else the first links of the shortest paths."""
        if "repair" not in self.node.settings.parts:
            return super().weights(destination)
        node, here = self.node, self.node.distances[destination]
        there = [node.neighbour_distances[j].get(destination) for j in node.neighbours]
        if destination in self._pheromones.columns:
            kept = [
                level
                if level > node.settings.epsilon and distance is not None and distance < here
                else 0.0
                for level, distance in zip(super().weights(destination), there, strict=True)
            ]
            if any(kept):
                return kept
        return [
            float(distance is not None and distance + node.lengths[j] == here)
            for j, distance in zip(node.neighbours, there, strict=True)
        ]


class PlusPlane(FifoPlane):
    """Receipts and repaired distances are piggybacked on the one broadcast that each slot has anyway."""

    state_kind = OUTLOOK

    def __init__(self, scheme: AntBPPlus) -> None:
        super().__init__(scheme)
        self._parts = self.node.settings.parts
        self._pacing = Pacing(self.node)
        self._joined: dict[int, Batches] = {}  # by neighbour
        self._changes: dict[int, int | None] = {}
        self._highs: Highs = {}
        self._settled_on: object = None  # the lengths that the distances are known to fit

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        if "pacing" not in self._parts:
            return super().admit(arrivals, now)
        for arrival in arrivals:
            self._pacing.hold(arrival, now)
        self.held += sum(count for *_, count in arrivals)

    def state(self, rates: dict[int, int], tick: int, post: Post) -> dict[int, float]:
        self.node.slot, self._changes = slot_of(tick), {}
        if "repair" in self._parts and self._settled_on != (
            self.node.lengths,
            self.node.is_destination,
        ):
            self._settled_on = self.node.lengths, self.node.is_destination
            self._changes = repair_distances(self.node, self._highs)
            self._wake |= bool(self._changes)
        if released := self._pacing.release(rates):
            post(NOTE, RELEASES, tick, {flow: len(packets) for flow, packets in released.items()})
            self.undecided += [packet for packets in released.values() for packet in packets]
        return super().state(rates, tick, post)

    def piggybacked(self) -> tuple[Any, ...]:
        return self._pacing.announce(), self._changes

    def links(self, states: BySender, rates: dict[int, int]) -> list[Link]:
        for neighbour in rates:
            outlook = states[neighbour]
            self._pacing.hear(outlook.receipts)
            if outlook.distances:
                hear_distances(self.node, neighbour, outlook.distances)
                self._settled_on = None
        return super().links(states, rates)

    def receive(self, neighbour: int, message: Message, now: int, stats: WindowStats) -> None:
        super().receive(neighbour, message, now, stats)
        if "pacing" in self._parts:
            for flow, seq, destination, *_ in message.packets:
                self._pacing.carry(flow, seq, arrived=destination == self.node.id)

    def rewire(self, broken: Iterable[int]) -> None:
        super().rewire(broken)
        self._settled_on = None

    def packets(self) -> list[Packet]:
        return super().packets() + self._pacing.packets()

    def _urgency(self, neighbour: int) -> int:
        """The queue's length, and the wait of its first packet."""
        length, behind = self.queues[neighbour].length, 0
        if "waiting" not in self._parts:
            return length
        # Recent batches are enough: a queue that is longer than they are has an older head.
        for slot, count in self._joined[neighbour]:
            behind += count
            if behind >= length:
                return length + min(self.node.slot - slot, MAX_WAIT)
        return length + MAX_WAIT

    def _enqueue(self, neighbour: int, packets: list[Packet]) -> None:
        earlier = self._joined[neighbour][:MAX_WAIT] if neighbour in self.queues else ()
        self._joined[neighbour] = ((self.node.slot, len(packets)), *earlier)
        super()._enqueue(neighbour, packets)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = super().__deepcopy__(memo)
        twin._pacing, twin._joined = deepcopy(self._pacing, memo), dict(self._joined)
        twin._highs = dict(self._highs)
        return twin
