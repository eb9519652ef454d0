"""A replay of backpressure, written as the equations are: every link against every destination."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from antbp.audit.facts import Link, LinkMap, RoundFacts, Violation
from antbp.audit.packets import Item, PacketReplay
from coordinator.arrays import Floats, searchable
from coordinator.scenario.schema import Routing
from coordinator.world.network_state import NetworkState
from node_agent.wire.messages import Message

Distances = tuple[list[int], dict[int, Floats]]  # the destinations, and each node's distances


def shortest_paths(state: NetworkState) -> Distances:
    destinations, links, count = sorted(state.destinations), state.neighbours, len(state.nodes)
    if not destinations:
        return [], {}
    graph = csr_array(
        (state.lengths[links.pair].astype(float), links.peers, links.starts), (count, count)
    )
    table = dijkstra(searchable(graph), indices=state.index(np.array(destinations))).T
    return destinations, dict(
        zip(state.nodes.tolist(), np.where(np.isinf(table), np.nan, table), strict=True)
    )


class Counts:
    def __init__(self, routing: Routing, network: LinkMap) -> None:
        self._routing, self._map = routing, network
        self._counts: defaultdict[int, dict[int, int]] = defaultdict(dict)  # Q
        self._weights: defaultdict[int, dict[int, float]] = defaultdict(dict)  # W
        self._choices: dict[Link, int] = {}
        self.learn(([], {}))

    def learn(self, distances: Distances) -> None:
        self._destinations, by_node = distances
        self._distances = dict(by_node)
        self._columns = {c: column for column, c in enumerate(self._destinations)}
        unknown = np.full(len(self._columns), np.nan)
        nodes = self._map.state.nodes.tolist()
        self._rows = {node: row for row, node in enumerate(nodes)}
        self._bias = np.array([self._distances.get(node, unknown) for node in nodes])  # B

    def rewire(self, network: LinkMap) -> None:
        self._map = network
        for node in network.state.left:
            for store in (self._counts, self._weights, self._distances):
                store.pop(node, None)
        self.learn((self._destinations, self._distances))

    def add(self, node: int, destination: int, count: int) -> None:
        if count and node != destination:
            self._counts[node][destination] = self._counts[node].get(destination, 0) + count
            self._weights[node][destination] = self._weights[node].get(destination, 0.0) + count

    def admit(self, facts: RoundFacts) -> None:
        for flow, count in zip(facts.map.state.flows, facts.arrivals, strict=True):
            self.add(flow.source, flow.destination, count)

    def prepare(self, facts: RoundFacts) -> Iterator[Violation]:
        return iter(())

    def utilities(self, facts: RoundFacts) -> dict[Link, float]:
        state = self._map.state
        links, self._choices = state.neighbours, {}
        if not self._columns or not len(state.links):
            return {}
        heights, backlogged = self._bias.copy(), np.zeros(self._bias.shape, bool)
        for node, weights in self._weights.items():
            for destination in weights.keys() & self._columns.keys():
                heights[self._rows[node], self._columns[destination]] += weights[destination]
                backlogged[self._rows[node], self._columns[destination]] = True
        pressures = np.nan_to_num(heights[links.owners] - heights[links.peers])
        servable = np.where(backlogged[links.owners], pressures, 0)
        choice, pressure = servable.argmax(axis=1), servable.max(axis=1)
        if self._routing.commodity_choice == "all":
            pressure[pressure < pressures.max(axis=1)] = 0
        utilities = {}
        for entry in np.flatnonzero(pressure > 0).tolist():
            link = Link(int(state.nodes[links.owners[entry]]), int(state.nodes[links.peers[entry]]))
            utilities[link] = facts.rate(link) * float(pressure[entry])
            self._choices[link] = self._destinations[choice[entry]]
        return utilities

    def age(self) -> None:
        for weights in self._weights.values() if self._routing.ageing != 1 else ():
            for destination in weights:
                weights[destination] *= self._routing.ageing

    def move(self, facts: RoundFacts, link: Link, message: Message) -> Iterator[Violation]:
        if link not in self._choices:
            return
        destination, count = self._shift(facts, link)
        if (destination, count) != (message.destination, message.count):
            problem = (
                f"its `counts` to node {link.receiver} move {message.count} for {message.destination}, "
                f"and its backlog gives {count} for {destination}"
            )
            yield facts.violation("conservation", link.sender, problem)

    def _shift(self, facts: RoundFacts, link: Link) -> tuple[int, int]:
        destination = self._choices[link]
        count, weight = (
            self._counts[link.sender].pop(destination),
            self._weights[link.sender].pop(destination),
        )
        moved = min(count, facts.rate(link))
        if moved < count:
            self._counts[link.sender][destination] = count - moved
            self._weights[link.sender][destination] = weight * (count - moved) / count
        self.add(link.receiver, destination, moved)
        return destination, moved


class Commodities(Counts, PacketReplay):
    """The same on real packets, with a FIFO queue for each destination."""

    def __init__(self, routing: Routing, network: LinkMap) -> None:
        Counts.__init__(self, routing, network)
        PacketReplay.__init__(self)
        self._queues: defaultdict[int, defaultdict[int, deque[Item]]] = defaultdict(
            lambda: defaultdict(deque)
        )

    def rewire(self, network: LinkMap) -> None:
        super().rewire(network)
        for node in network.state.left:
            self._queues.pop(node, None)
            self._held.pop(node, None)

    def admit(self, facts: RoundFacts) -> None:
        super().admit(facts)
        for node, item in self._inject(facts):
            self._queues[node][item.destination].append(item)

    def move(self, facts: RoundFacts, link: Link, message: Message) -> Iterator[Violation]:
        if link not in self._choices:
            return
        destination, _ = self._shift(facts, link)
        queues = self._queues[link.sender]
        queue = queues[destination]
        if violation := self._check_payload(facts, link, message, queue, chain(*queues.values())):
            yield violation
        self._queues[link.receiver][destination] += self._cross(facts, link, queue)
