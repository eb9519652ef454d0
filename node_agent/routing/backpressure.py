"""Shortest-path-biased backpressure (SP-BP), on counts alone or on real packets."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import groupby
from operator import attrgetter
from typing import Any, Self

from node_agent.mac.mailbox import BySender, Link, Post
from node_agent.mac.plane import Plane, WindowStats
from node_agent.state.node import Node
from node_agent.state.queues import Fifo, Packet, copies, new_packet, new_packets
from node_agent.state.snapshots import shallow
from node_agent.wire.messages import COUNTS, DATA, HEIGHTS, Arrival, Message

Heights = dict[int, float]  # W + B, for the destinations that have a backlog and a distance
Distances = dict[int, int]
Slopes = tuple[tuple[int, int], ...]  # (B[i,c] − B[j,c], c), the steepest first


def steepest(
    mine: Heights, own: Distances, theirs: Heights, other: Distances, slopes: Slopes
) -> float:
    """Equation M5: the pressure that a link would serve, or 0."""
    best: float = 0
    for destination in mine:
        if destination in theirs:
            pressure = mine[destination] - theirs[destination]
        elif destination in other:
            pressure = mine[destination] - other[destination]
        else:
            continue
        if pressure > best:
            best = pressure
    if best:
        # A destination with no backlog wins the link, and wastes it, if its pressure is greater.
        for slope, destination in slopes:
            if slope <= best:
                break
            if destination not in mine and (
                destination not in theirs or own[destination] - theirs[destination] > best
            ):
                return 0
    return best


class Backpressure(Plane):
    """The counts Q and the weighted counts W. Both keep only the destinations with a backlog."""

    state_kind = HEIGHTS

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self.counts: dict[int, int] = {}
        self.weights: dict[int, float] = {}
        self._heights: Heights = {}  # of this slot
        self._moved = False  # they are out of date
        self._states: BySender = {}  # the neighbours', of this slot
        # For each neighbour in order: its id, its distances, and the slopes out and in.
        self._around: list[tuple[int, Distances, Slopes, Slopes]] = []
        self.ages = node.settings.ageing != 1
        self.rewire(())

    def add(self, destination: int, count: int) -> None:
        self.counts[destination] = self.counts.get(destination, 0) + count
        self.weights[destination] = self.weights.get(destination, 0) + count
        self._moved = True

    def state(self, tick: int, post: Post, stats: WindowStats) -> Heights:
        if self._moved:
            own, self._moved = self.node.distances, False
            self._heights = {c: weight + own[c] for c, weight in self.weights.items() if c in own}
        return self._heights

    def links(self, states: BySender, tick: int, post: Post) -> list[Link]:
        """Equation M6: the utility is rate × pressure."""
        node, mine, own, rates = (
            self.node.id,
            self._heights,
            self.node.distances,
            self.node.rate_row,
        )
        self._states = states
        links: list[Link] = []
        for place, (neighbour, other, outward, inward) in enumerate(self._around):
            theirs = states[neighbour].heights
            if mine and (pressure := steepest(mine, own, theirs, other, outward)) and rates[place]:
                links.append((-rates[place] * pressure, node, neighbour))
            if theirs and (pressure := steepest(theirs, other, mine, own, inward)) and rates[place]:
                links.append((-rates[place] * pressure, neighbour, node))
        return links

    def _choice(self, neighbour: int) -> int:
        """The destination of a scheduled link: the lowest of those with the greatest pressure."""
        theirs, other = self._states[neighbour].heights, self.node.neighbour_distances[neighbour]
        best, choice = 0.0, -1
        for destination, height in self._heights.items():
            floor = theirs.get(destination) or other.get(destination)
            if floor is not None:
                pressure = height - floor
                if pressure > best or (pressure == best and destination < choice):
                    best, choice = pressure, destination
        return choice

    def age(self) -> None:
        """Equation M7: waiting adds weight."""
        ageing = self.node.settings.ageing
        if ageing != 1:
            self.weights = {c: weight * ageing for c, weight in self.weights.items()}
            self._moved = True

    def remove(self, destination: int, most: int) -> int:
        """Equation M8: take out what the scheduled link moves, and return how much that is."""
        count, self._moved = self.counts[destination], True
        left = max(count - most, 0)
        if not left:
            del self.counts[destination], self.weights[destination]
        else:
            self.counts[destination] = left
            whole = self.node.settings.ageing == 1  # W is Q, and stays short on the wire
            self.weights[destination] = left if whole else self.weights[destination] * left / count
        return count - left

    def rewire(self, broken: Iterable[int]) -> None:
        own = self.node.distances
        compete = own if self.node.settings.commodity_choice == "all" else {}
        self._around, self._moved = [], True
        for neighbour, other in self.node.neighbour_distances.items():
            slopes = sorted((own[c] - other[c], c) for c in compete if c in other)
            outward = tuple((slope, c) for slope, c in reversed(slopes) if slope > 0)
            inward = tuple((-slope, c) for slope, c in slopes if slope < 0)
            self._around.append((neighbour, other, outward, inward))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = shallow(self)
        twin.node = deepcopy(self.node, memo)
        twin.counts, twin.weights = dict(self.counts), dict(self.weights)
        return twin


class CountPlane(Backpressure):
    """The virtual plane, in which only counts travel. Both ends of a link keep n, equation M9."""

    payload_kind = COUNTS

    def __init__(self, node: Node, stranded: Iterable[Packet]) -> None:
        super().__init__(node)
        self.crossed: dict[tuple[int, int, int], float] = {}  # n[i,j,c]
        self.ages |= node.settings.evaporation > 0
        for packet in stranded:
            self.add(packet.destination, 1)

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        for _, destination, _, count in arrivals:
            self.add(destination, count)

    def age(self) -> None:
        super().age()
        if self.node.settings.evaporation:
            keep = 1 - self.node.settings.evaporation
            self.crossed = {key: keep * count for key, count in self.crossed.items()}

    def send(self, neighbour: int, rate: int, stats: WindowStats) -> tuple[int, tuple[Any, ...]]:
        destination = self._choice(neighbour)
        count = self.remove(destination, rate)
        self._cross((self.node.id, neighbour, destination), count)
        return count, (destination, count)

    def receive(self, neighbour: int, message: Message, now: int, stats: WindowStats) -> None:
        destination, count = message.destination, message.count
        self._cross((neighbour, self.node.id, destination), count)
        if destination != self.node.id:
            self.add(destination, count)

    def net_flow(self, neighbour: int, destination: int) -> float:
        """n[i,j,c] − n[j,i,c]."""
        node = self.node.id
        outward = self.crossed.get((node, neighbour, destination), 0.0)
        return outward - self.crossed.get((neighbour, node, destination), 0.0)

    def _cross(self, key: tuple[int, int, int], count: int) -> None:
        self.crossed[key] = self.crossed.get(key, 0.0) + count

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = super().__deepcopy__(memo)
        twin.crossed = dict(self.crossed)
        return twin


class CommodityPlane(Backpressure):
    """Real packets, in one FIFO queue per destination."""

    payload_kind = DATA

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._queues: dict[int, Fifo[Packet]] = {}

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        for flow, destination, first, count in arrivals:
            self._store(new_packets(flow, destination, first, count, now))

    def send(self, neighbour: int, rate: int, stats: WindowStats) -> tuple[int, tuple[Any, ...]]:
        packets: list[Packet] = []
        for destination, most in self._load(neighbour, rate):
            count = self.remove(destination, most)
            self._charge(neighbour, destination, count, stats)
            packets += self._queues[destination].take(count)
        self.held -= len(packets)
        return len(packets), (packets,)

    def _load(self, neighbour: int, rate: int) -> list[tuple[int, int]]:
        """The destinations that the scheduled link serves, and the most that each may move."""
        return [(self._choice(neighbour), rate)]

    def receive(self, neighbour: int, message: Message, now: int, stats: WindowStats) -> None:
        packets = [
            new_packet((flow, seq, destination, injected, hops + 1, 0, None))
            for flow, seq, destination, injected, hops, _, _ in message.packets
        ]
        for destination, batch in groupby(packets, attrgetter("destination")):
            if destination == self.node.id:
                stats.deliveries += [(p.flow, p.seq, now, p.hops) for p in batch]
            else:
                self._store(list(batch))

    def packets(self) -> list[Packet]:
        return [packet for queue in self._queues.values() for packet in queue]

    def _store(self, packets: list[Packet]) -> None:
        destination = packets[0].destination
        self.add(destination, len(packets))
        self.held += len(packets)
        if destination not in self._queues:
            self._queues[destination] = Fifo()
        self._queues[destination].extend(packets)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = super().__deepcopy__(memo)
        twin._queues = copies(self._queues)
        return twin
