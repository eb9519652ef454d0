"""A source keeps only a window of each flow in the network, going by receipts from its destination.

A receipt is the number of a flow's packets that have arrived. It travels back one hop a slot, among
the nodes that have carried the flow. The flow's mark (see `losses.py`) does too, under the key ~flow.
"""

from node_agent.routing.losses import Losses
from node_agent.state.node import SCALE_FREE, Node
from node_agent.state.queues import Fifo, Packet, new_packet
from node_agent.traits import WindowShape
from node_agent.wire.messages import Arrival

FASTEST = 100_000  # packets a slot
NEAR = 16  # hops, beyond which a window would take too long to grow from its small start


def window_for(distance: int, top_rate: int, shape: WindowShape) -> int:
    """Enough to fill a long path, and far more for a short one, whose packets cost less."""
    distance = max(distance, 1)
    return 2 + distance // shape.lengths + shape.bonus * top_rate**3 // distance**2


def follow_rates(top_rate: int, own_scale: int) -> int:
    """The top rate of the start, brought near to what the node's own links are like now."""
    return min(max(top_rate, own_scale // 3), 2 * own_scale, FASTEST)


class RoundTrips:
    """Times one packet after another, to find the window that an uncongested path needs."""

    def __init__(self, distance: int) -> None:
        self._distance = distance
        self._timed: tuple[int, int, int] | None = None  # its seq, and the slot and receipt then
        self._least = 0  # slots
        self._window = 0  # by the last whole trip
        self.count = 0

    def still_fit(self, distance: int) -> bool:
        """Whether the path is still about as long as the one that was timed."""
        return 2 * distance <= 3 * self._distance and 2 * self._distance <= 3 * distance

    def start(self, seq: int, now: int, receipt: int) -> None:
        self._timed = self._timed or (seq, now, receipt)

    def window(self, receipt: int, now: int, hops: int, lossy: bool) -> int:
        """Twice what arrives in an empty path's round trip, so it grows until trips have doubled."""
        if self._timed is None:
            return self._window
        seq, since, earlier = self._timed
        trip, back = now - since, receipt > seq
        if lossy:  # news of a drop comes back from part of the way
            trip = max(trip, 2 * hops)
        if back:
            self._least = min(self._least or trip, trip)
        empty = min(self._least, 3 * hops)  # the path may never have been empty
        window = 2 * (receipt - earlier) * empty // max(trip, self._least)
        if back:
            self._timed, self._window, self.count = None, window, self.count + 1
        return max(window, self._window)


class Source:
    """Its held packets are a range of sequence numbers, and are made when they are released."""

    def __init__(self, destination: int, first: int, patience: int, dated: bool) -> None:
        """Unless it is `dated`, it forgets when they arrived, and so needs no memory for them."""
        self.destination, self.next_seq, self._patience = destination, first, patience
        self.held = 0
        self._injected: Fifo[int] | None = Fifo() if dated else None
        self.trips = RoundTrips(0)
        self.losses = Losses()
        self.led = -1  # the last slot in which it had the first claim on the node's room
        self._written_off = self._idle = self._seen = 0

    def hold(self, count: int, now: int) -> None:
        self.held += count
        if self._injected is not None:
            self._injected.extend([now] * count)

    def follow(self, mark: int, receipt: int) -> None:
        self.losses.follow(mark, receipt, self.next_seq)
        self._written_off = 0

    def allowance(self, window: int, receipt: int) -> int:
        in_flight = self.next_seq - receipt
        stuck = receipt == self._seen and in_flight - self._written_off >= window
        self._seen, self._idle = receipt, self._idle + 1 if stuck else 0
        if self._idle == self._patience:
            self._written_off, self._idle = in_flight - window // 2, 0
        return min(self.held, window - in_flight + self._written_off)

    def release(self, flow: int, count: int, now: int) -> list[Packet]:
        slots = [now] * count if self._injected is None else self._injected.take(count)
        dated, destination = enumerate(slots, self.next_seq), self.destination
        self.next_seq, self.held = self.next_seq + count, self.held - count
        return [new_packet((flow, seq, destination, slot, 0, 0, None)) for seq, slot in dated]


class Pacing:
    def __init__(self, node: Node, shape: WindowShape) -> None:
        self._node, self._shape = node, shape
        self.held = 0  # packets, at all its sources
        self._sources: dict[int, Source] = {}  # by flow
        self._receipts: dict[int, int] = {}  # and marks, of the flows that this node has carried
        self._fresh: dict[int, int] = {}  # those not yet announced
        self._marks = node.settings.has_limits

    def hold(self, arrivals: list[Arrival], now: int) -> int:
        """Returns how many packets they are."""
        before = self.held
        for flow, destination, first, count in arrivals:
            if flow not in self._sources:
                dated = self._node.settings.limit is None
                self._sources[flow] = Source(destination, first, self._shape.patience, dated)
                self._meet(flow, first)
            self._sources[flow].hold(count, now)
            self.held += count
        return self.held - before

    def release(self, rates: dict[int, int], room: int) -> dict[int, list[Packet]]:
        """By flow, in order."""
        if not self.held:
            return {}
        counts = {
            flow: count
            for flow, source in sorted(self._sources.items())
            if source.held
            and source.destination in self._node.distances
            and (count := self._allowance(flow, source, rates)) > 0
        }
        if sum(counts.values()) > room:
            counts = self._share(counts, room)
        released, now = {}, self._node.slot
        for flow, count in counts.items():
            source = self._sources[flow]
            source.trips.start(source.next_seq, now, self._receipts[flow] + source.losses.count)
            released[flow] = source.release(flow, count, now)
            self.held -= count
        return released

    def _share(self, wanted: dict[int, int], room: int) -> dict[int, int]:
        """The flows take turns to go first."""
        counts: dict[int, int] = {}
        for flow in sorted(wanted, key=lambda flow: self._sources[flow].led):
            if not room:
                break
            if not counts:
                self._sources[flow].led = self._node.slot
            counts[flow] = min(wanted[flow], room)
            room -= counts[flow]
        return dict(sorted(counts.items()))

    def _allowance(self, flow: int, source: Source, rates: dict[int, int]) -> int:
        node, arrived, losses = self._node, self._receipts[flow], source.losses
        if self._marks and self._receipts[~flow] != losses.mark:
            source.follow(self._receipts[~flow], arrived)
        receipt, distance = arrived + losses.count, node.distances[source.destination]
        if SCALE_FREE in node.settings.parts:
            window, hops = self._window(source, distance, receipt, rates)
        else:
            window, hops = window_for(distance, node.settings.top_rate, self._shape), 1
        if losses.mark and node.settings.limit:  # a hop limit alone is no sign of congestion
            window = min(window, losses.ceiling(arrived, hops))
        return source.allowance(window, receipt)

    def _window(
        self, source: Source, distance: int, receipt: int, rates: dict[int, int]
    ) -> tuple[int, int]:
        """And the guess at the path's hops."""
        node = self._node
        shortest = max(min(node.lengths.values(), default=1), 1)
        top_rate = follow_rates(node.settings.top_rate, max([shortest, *rates.values()]))
        hops = max(distance // min(shortest, top_rate), 1)
        if not source.trips.still_fit(distance):
            source.trips = RoundTrips(distance)
        window = max(
            window_for(distance, top_rate, self._shape),
            4 * hops,  # on slow links a few packets a hop are the least that keeps them busy
            source.trips.window(receipt, node.slot, hops, source.losses.mark > 0),
            (hops - NEAR) * top_rate if source.trips.count < 2 else 0,
        )
        return window, hops

    def carry(self, flow: int, seq: int, arrived: bool) -> None:
        if flow not in self._receipts:
            # A destination that joined late takes the earlier packets for gone.
            self._meet(flow, seq if arrived else 0)
        if arrived:
            self._receipts[flow] = self._fresh[flow] = self._receipts[flow] + 1
            if self._marks and self._receipts[~flow]:
                self.hear({~flow: seq + 1})

    def lose(self, flow: int, seq: int) -> None:
        self._meet(flow, 0)
        self.hear({~flow: seq + 1})

    def _meet(self, flow: int, receipt: int) -> None:
        self._receipts.setdefault(flow, receipt)
        if self._marks:
            self._receipts.setdefault(~flow, 0)

    def hear(self, receipts: dict[int, int]) -> None:
        for flow, receipt in receipts.items():
            if receipt > self._receipts.get(flow, receipt):
                self._receipts[flow] = self._fresh[flow] = receipt

    def announce(self) -> dict[int, int]:
        fresh, self._fresh = self._fresh, {}
        return fresh

    def held_back(self) -> list[Arrival]:
        sources = self._sources.items()
        return [(flow, it.destination, it.next_seq, it.held) for flow, it in sources if it.held]
