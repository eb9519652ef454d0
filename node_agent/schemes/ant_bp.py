"""`ant-bp`: Ant Backpressure, which turns the flows of a virtual SP-BP into pheromones."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, ClassVar, Self

from node_agent.mac.plane import Plane
from node_agent.routing.backpressure import CountPlane
from node_agent.routing.forwarding import FifoPlane
from node_agent.schemes.base import Scheme
from node_agent.state.node import Node
from node_agent.state.pheromones import Pheromones
from node_agent.state.queues import Packet
from node_agent.state.snapshots import shallow
from node_agent.traits import LineStyle, VirtualFlows


class AntBP(Scheme):
    """Forwards in proportion to the net flow that backpressure sent over each link."""

    learns_by = "counts"
    virtual_flows: ClassVar[VirtualFlows] = "streams"
    forwards_by = "pheromone"
    model_utility = True
    line_style = LineStyle("Ant-BP", "#0072B2", "o")

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._pheromones = Pheromones()

    def data_plane(self) -> Plane:
        return FifoPlane(self)

    def begin_learning(self, stranded: list[Packet], slot: int) -> Plane:
        return CountPlane(self.node, stranded)

    def end_learning(self, plane: Plane) -> Iterable[tuple[int, int, float]]:
        """Equation M10: a pheromone is the net virtual flow, plus ε."""
        assert isinstance(plane, CountPlane)
        epsilon, destinations = self.node.settings.epsilon, self.node.distances
        self._pheromones, self._totals = Pheromones(destinations), {}
        for neighbour in self.node.neighbours:
            self._pheromones.rows[neighbour] = [
                max(plane.net_flow(neighbour, c), 0.0) + epsilon for c in destinations
            ]
        return self._pheromones.above(epsilon)

    def weights(self, destination: int) -> Sequence[float]:
        return self._pheromones.towards(destination, self.node.neighbours)

    def failed(self, sender: int, receiver: int) -> None:
        """Equation M19: the sender's penalty."""
        if sender == self.node.id:
            self._pheromones.scale([receiver], 1 - self.node.settings.failure_decay)
            self._totals = {}

    def links_changed(self, broken: Sequence[int], new: Sequence[int]) -> None:
        self._pheromones.drop(broken)
        self._totals = {}
        if self.new_link_pheromone == "mean" and self._pheromones.rows:
            means = self._pheromones.means()
            for neighbour in new:
                self._pheromones.rows[neighbour] = means[:]
        else:
            self._pheromones.fill(new, self.node.settings.epsilon)

    def refresh(self) -> None:
        if type(self).weights is not AntBP.weights:  # ours hold until a pheromone changes
            super().refresh()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = shallow(self)
        for name, value in vars(self).items():
            setattr(twin, name, {} if value is self._totals else deepcopy(value, memo))
        return twin
