"""FIFO forwarding whose next hops and utilities come from `ForwardingRules`."""

from collections.abc import Callable
from itertools import accumulate
from math import inf
from typing import Any, Protocol

from node_agent.mac.plane import WindowStats
from node_agent.routing.forwarding import FifoPlane
from node_agent.routing.policy import ForwardingPolicy
from node_agent.rules.answers import checked_number
from node_agent.rules.classes import ForwardingRules
from node_agent.rules.views import Hop, NeighbourQueue
from node_agent.state.draws import pick
from node_agent.state.queues import Packet
from node_agent.wire.messages import NOBODY


class Learner(ForwardingPolicy, Protocol):
    """The scheme whose weights are the rules' pheromones."""

    weights: Callable[..., Any]
    draw: Callable[..., Any]


class RuledFifoPlane(FifoPlane):
    scheme: Learner

    def __init__(self, scheme: Any, rules: ForwardingRules) -> None:
        super().__init__(scheme, timed=not rules.model_utility)
        self._rules = rules
        # While the slot's packets are routed: the last destination, and its neighbours' weights.
        self._weighed = -1
        self._hops: list[Hop] = []
        self._weights: list[float] = []
        self._chosen = 0

    def _route(self, stats: WindowStats) -> list[int]:
        self._weighed = -1
        return super()._route(stats)

    def _next_hop(self, packet: Packet) -> int:
        neighbours = self.node.neighbours
        if packet.destination != self._weighed:
            self._weighed, self._hops = packet.destination, self._offer(packet.destination)
            self._weights = [self._weight(hop) for hop in self._hops]
        elif self._chosen >= 0:  # the last packet has made that queue longer
            queued = self.queues[neighbours[self._chosen]].length
            self._weights[self._chosen] = self._weight(Hop(*self._hops[self._chosen][:-1], queued))
        weights = self._weights
        if not self._rules.picks_greatest:
            self._chosen = pick(list(accumulate(weights)), self.scheme.draw(packet))
        elif any(weights):
            self._chosen = weights.index(max(weights))
        else:
            self._chosen, self._wake = -1, True
            return NOBODY
        return neighbours[self._chosen]

    def _offer(self, destination: int) -> list[Hop]:
        node, queues = self.node, self.queues
        distance = float(node.distances[destination])
        return [
            Hop(
                pheromone,
                distance,
                float(node.neighbour_distances[j].get(destination, inf)),
                node.lengths[j],
                queues[j].length if j in queues else 0,
            )
            for j, pheromone in zip(node.neighbours, self.scheme.weights(destination), strict=True)
        ]

    def _weight(self, hop: Hop) -> float:
        return checked_number(self._rules.weight(hop), "weight", hop)

    def _utility(self, neighbour: int, queued: int, rate: int) -> float:
        if not rate or self._rules.model_utility:
            return queued * rate
        queue = NeighbourQueue(queued, self._head_wait(neighbour), rate)
        return checked_number(self._rules.utility(queue), "utility", queue)
