"""A source keeps only a window of each flow in the network, going by receipts from its destination.

A receipt is the number of a flow's packets that have arrived. It travels back one hop a slot, among
the nodes that have carried the flow.
"""

from node_agent.state.node import SCALE_FREE, Node
from node_agent.state.queues import Fifo, Packet, new_packets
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

    def window(self, receipt: int, now: int, hops: int) -> int:
        """Twice what arrives in an empty path's round trip, so it grows until trips have doubled."""
        if self._timed is None:
            return self._window
        seq, since, earlier = self._timed
        trip, back = now - since, receipt > seq
        if back:
            self._least = min(self._least or trip, trip)
        empty = min(self._least, 3 * hops)  # the path may never have been empty
        window = 2 * (receipt - earlier) * empty // max(trip, self._least)
        if back:
            self._timed, self._window, self.count = None, window, self.count + 1
        return max(window, self._window)


class Source:
    def __init__(self, destination: int, first: int, patience: int) -> None:
        self.destination, self.next_seq, self._patience = destination, first, patience
        self.held: Fifo[Packet] = Fifo()
        self.trips = RoundTrips(0)
        self._written_off = self._idle = self._seen = 0

    def release(self, window: int, receipt: int) -> list[Packet]:
        in_flight = self.next_seq - receipt
        stuck = receipt == self._seen and in_flight - self._written_off >= window
        self._seen, self._idle = receipt, self._idle + 1 if stuck else 0
        if self._idle == self._patience:
            self._written_off, self._idle = in_flight - window // 2, 0
        packets = self.held.take(max(window - in_flight + self._written_off, 0))
        self.next_seq += len(packets)
        return packets


class Pacing:
    def __init__(self, node: Node, shape: WindowShape) -> None:
        self._node, self._shape = node, shape
        self._sources: dict[int, Source] = {}  # by flow
        self._receipts: dict[int, int] = {}  # of the flows that this node has carried
        self._fresh: dict[int, int] = {}  # those not yet announced

    def hold(self, arrivals: list[Arrival], now: int) -> int:
        """Returns how many packets they are."""
        for flow, destination, first, count in arrivals:
            if flow not in self._sources:
                self._sources[flow] = Source(destination, first, self._shape.patience)
            self._receipts.setdefault(flow, first)
            self._sources[flow].held.extend(new_packets(flow, destination, first, count, now))
        return sum(count for *_, count in arrivals)

    def release(self, rates: dict[int, int]) -> dict[int, list[Packet]]:
        released = {
            flow: self._release(source, self._receipts[flow], rates)
            for flow, source in sorted(self._sources.items())
            if source.held.length and source.destination in self._node.distances
        }
        return {flow: packets for flow, packets in released.items() if packets}

    def _release(self, source: Source, receipt: int, rates: dict[int, int]) -> list[Packet]:
        node = self._node
        distance, top_rate = node.distances[source.destination], node.settings.top_rate
        if SCALE_FREE not in node.settings.parts:
            return source.release(window_for(distance, top_rate, self._shape), receipt)
        shortest = max(min(node.lengths.values(), default=1), 1)
        top_rate = follow_rates(top_rate, max([shortest, *rates.values()]))
        hops = max(distance // min(shortest, top_rate), 1)  # a guess
        if not source.trips.still_fit(distance):
            source.trips = RoundTrips(distance)
        window = max(
            window_for(distance, top_rate, self._shape),
            4 * hops,  # on slow links a few packets a hop are the least that keeps them busy
            source.trips.window(receipt, node.slot, hops),
            (hops - NEAR) * top_rate if source.trips.count < 2 else 0,
        )
        if packets := source.release(window, receipt):
            source.trips.start(packets[0].seq, node.slot, receipt)
        return packets

    def carry(self, flow: int, seq: int, arrived: bool) -> None:
        if arrived:  # a destination that joined late takes the earlier packets for gone
            self._receipts[flow] = self._fresh[flow] = self._receipts.get(flow, seq) + 1
        else:
            self._receipts.setdefault(flow, 0)

    def hear(self, receipts: dict[int, int]) -> None:
        for flow, receipt in receipts.items():
            if receipt > self._receipts.get(flow, receipt):
                self._receipts[flow] = self._fresh[flow] = receipt

    def announce(self) -> dict[int, int]:
        fresh, self._fresh = self._fresh, {}
        return fresh

    def packets(self) -> list[Packet]:
        return [packet for source in self._sources.values() for packet in source.held]
