"""What the ant colony schemes share: `ant-baseline`, `ant-ideal` and `aco`."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

from node_agent.mac.plane import Plane
from node_agent.routing.forwarding import FifoPlane
from node_agent.schemes.base import Scheme
from node_agent.state.draws import fold, fraction, packet_key
from node_agent.state.node import Node
from node_agent.state.pheromones import Pheromones
from node_agent.state.queues import Packet
from node_agent.traits import Weights
from node_agent.wire.messages import ANTS, Arrival

INITIAL_PHEROMONE = 1.3
PERSISTENCE = 0.998  # what evaporation leaves of a pheromone in one step
PROBE_KEY = -1  # the ants of a learning phase fold its slot into the key instead


class AntPlane(FifoPlane):
    """The learning phase: the same queues, with only ants in them."""

    payload_kind = ANTS

    def __init__(self, scheme: Scheme, stranded: list[Packet]) -> None:
        super().__init__(scheme, ages=True)
        # A negative flow keeps a stranded packet's ant apart from the ants of its flow.
        self.undecided = [Packet(-1 - p.flow, p.seq, p.destination, 0, trail=()) for p in stranded]

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        for flow, destination, first, count in arrivals:
            self.undecided += [
                Packet(flow, first + k, destination, now, trail=()) for k in range(count)
            ]


class AntColony(Scheme):
    """Both ends of a link keep both of its directions, and apply the same changes to them."""

    learns_by = "ants"
    virtual_flows = "streams"
    forwards_by: ClassVar[Weights] = "net pheromone"
    model_utility = True

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._outward = Pheromones()
        self._inward = Pheromones()
        self._learning = False
        self._ant_key = 0

    def data_plane(self) -> Plane:
        return FifoPlane(self)

    def begin_learning(self, stranded: list[Packet], slot: int) -> Plane:
        self._outward = Pheromones(self.node.distances)
        self._inward = Pheromones(self.node.distances)
        for table in (self._outward, self._inward):
            table.fill(self.node.neighbours, INITIAL_PHEROMONE)
        self._learning = True
        self._ant_key = fold(self.node.settings.draw_key, slot)
        return AntPlane(self, stranded)

    def end_learning(self, plane: Plane) -> Iterable[tuple[int, int, float]]:
        self._learning = False
        self._ant_key = fold(self.node.settings.draw_key, PROBE_KEY)
        return self._outward.above(self.node.settings.epsilon)

    def weights(self, destination: int) -> Sequence[float]:
        """Equation M13 while learning, and M14 afterwards."""
        node = self.node
        outward = self._outward.towards(destination, node.neighbours)
        if self._learning:
            own = node.distances[destination]
            return [
                max(level + own - node.neighbour_distances[neighbour][destination], 0.0)
                for neighbour, level in zip(node.neighbours, outward, strict=True)
            ]
        inward = self._inward.towards(destination, node.neighbours)
        return [max(level - back, 0.0) for level, back in zip(outward, inward, strict=True)]

    def draw(self, packet: Packet) -> float:
        if packet.trail is None:
            return super().draw(packet)
        return fraction(packet_key(self._ant_key, packet.flow, packet.seq, packet.routed))

    def scheduled(self) -> None:
        """Equation M16: evaporation."""
        if self._learning or self.relay:
            for table in (self._outward, self._inward):
                table.scale(self.node.neighbours, PERSISTENCE)

    def deposit(self, sender: int, receiver: int, destination: int, amount: float) -> None:
        table, neighbour = self._side(sender, receiver)
        table.add(neighbour, destination, amount)

    def failed(self, sender: int, receiver: int) -> None:
        """Equation M19, which both ends apply."""
        table, neighbour = self._side(sender, receiver)
        table.scale([neighbour], 1 - self.node.settings.failure_decay)

    def links_changed(self, broken: Sequence[int], new: Sequence[int]) -> None:
        for table in (self._outward, self._inward):
            table.drop(broken)
            table.fill(new, self.node.settings.epsilon)

    def _side(self, sender: int, receiver: int) -> tuple[Pheromones, int]:
        return (self._outward, receiver) if sender == self.node.id else (self._inward, sender)
