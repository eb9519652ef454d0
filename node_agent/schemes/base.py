"""What a scheme decides: how to learn, where a packet goes and what a link is worth."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, ClassVar

from node_agent.errors import SchemeError
from node_agent.mac.plane import Plane
from node_agent.routing.backpressure import CommodityPlane
from node_agent.routing.protocol import Hooks, ProtocolPlane
from node_agent.rules.answers import Drop, checked_number
from node_agent.rules.params import Params
from node_agent.schemes.overrides import override_of
from node_agent.state.draws import connection_key, fold, fraction, packet_key, pick
from node_agent.state.node import Node
from node_agent.state.queues import Packet
from node_agent.state.snapshots import keep_quick
from node_agent.traits import Traits

_STREAM_KEY = -2  # apart from the keys of flows, ants and probes


@lru_cache(maxsize=4096)
def _stream_key(draw_key: int, node: int) -> int:
    return fold(fold(fold(draw_key, _STREAM_KEY), -1), node)


class Scheme(Traits):
    """One node's routing. Override `next_hop` or `weights`, and the other public methods as needed.

    Each node has an instance of its own, and sees `self.node` and nothing else. Keep all state in
    the instance: it is deep-copied at each window, and put back after a fault.
    """

    defaults: ClassVar[Mapping[str, Any]] = {}  # its parameters, which `routing.params` overrides
    __drawn = 0

    def __init__(self, node: Node) -> None:
        keep_quick(self)
        self.node = node
        self._totals: dict[int, list[float]] = {}

    @cached_property
    def params(self) -> Params:
        return Params(type(self), self.node.settings.params)

    def next_hop(self, packet: Packet) -> int | Drop | None:
        """The neighbour whose queue the packet joins, `DROP`, or None to be asked again next slot.

        By default it is drawn in proportion to `weights`, which is equation M11.
        """
        totals = self._totals.get(packet.destination)
        if totals is None:
            if not self.node.neighbours:
                return None
            totals = self._totals[packet.destination] = self._running_totals(packet.destination)
        return self.node.neighbours[pick(totals, self.draw(packet))]

    def weights(self, destination: int) -> Sequence[float]:
        """The odds of each of `node.neighbours` being the next hop."""
        return [1.0] * len(self.node.neighbours)

    def utility(self, neighbour: int, queued: int, rate: int) -> float:
        """What a link with packets queued is worth to the scheduler in this slot: equation M12."""
        return queued * rate

    def draw(self, packet: Packet) -> float:
        """A number in [0, 1) that is the same for this packet at this hop in every run.

        With `routing.split = "connection"`, it is the same for all the packets of a connection.
        """
        settings, flow, seq = self.node.settings, packet.flow, packet.seq
        if settings.split == "packet":
            return fraction(packet_key(settings.draw_key, flow, seq, packet.routed))
        connection, _ = self.node.contents.get((flow, seq), (flow, None))
        return fraction(connection_key(settings.draw_key, connection, packet.routed))

    def random(self) -> float:
        """The next number in [0, 1) of this node's own stream, which is the same in every run."""
        self.__drawn += 1
        stream = _stream_key(self.node.settings.draw_key, self.node.id)
        return fraction(fold(stream, self.__drawn))

    def announce(self) -> object:
        """What the neighbours are to hear in this slot, or None. It is asked after routing."""
        return None

    def hear(self, neighbour: int, message: Any) -> None:
        """A neighbour's announcement of this slot. They come in order of id."""

    def received(self, neighbour: int, packet: Packet) -> None:
        """A packet has come in, for this node or to be passed on."""

    def links_changed(self, broken: Sequence[int], new: Sequence[int]) -> None:
        """`node.neighbours` has lost some neighbours and gained others."""

    def failed(self, sender: int, receiver: int) -> None:
        """A transmission from or to this node was lost."""

    # The rest serves the built-in schemes, and may change between releases.

    def data_plane(self) -> Plane:
        if self.queue_per == "destination":
            return CommodityPlane(self.node)
        hooks = Hooks(*(override_of(type(self), Scheme, name) for name in Hooks._fields))
        shown = any(
            getattr(type(self), name) is not getattr(Scheme, name) or name in vars(self)
            for name in ("next_hop", "draw", "received")
        )
        return ProtocolPlane(self, hooks, shown)

    def begin_learning(self, stranded: list[Packet], slot: int) -> Plane:
        raise SchemeError("virtual_flows is set, but the scheme has no way to learn from them")

    def end_learning(self, plane: Plane) -> Iterable[tuple[int, int, float]]:
        """Adopt what was learned, and return the pheromones above epsilon."""
        return ()

    def scheduled(self) -> None:
        """The slot's schedule is settled, and nothing has been sent yet."""

    def crossed(self, sender: int, receiver: int, packets: list[Packet]) -> None:
        """Packets have crossed a link of this node."""

    def deposit(self, sender: int, receiver: int, destination: int, amount: float) -> None:
        """Pheromone for a link of this node."""

    def refresh(self) -> None:
        """The slot's packets are routed, and its weights hold no longer."""
        self._totals = {}

    def _running_totals(self, destination: int) -> list[float]:
        weights = list(self.weights(destination))
        if len(weights) != len(self.node.neighbours):
            raise SchemeError(
                f"weights() returned {len(weights)} numbers for {len(self.node.neighbours)} "
                "neighbours; return one for each of node.neighbours"
            )
        return list(accumulate([checked_number(weight, "weights") for weight in weights]))
