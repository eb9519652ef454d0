"""Networks far from the paper's, and loads that they can easily carry."""

import random
from collections import Counter
from itertools import pairwise
from typing import Any

import networkx as nx

from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World

Links = list[list[Any]]  # as `topology.links`, each with its mean rate


def with_rates(graph: nx.Graph, low: float, high: float, chance: random.Random) -> Links:
    """Each link's rate is drawn so that its logarithm is uniform."""
    graph = nx.convert_node_labels_to_integers(graph)
    return [[a, b, round(low * (high / low) ** chance.random(), 3)] for a, b in graph.edges]


def read_graph(file: str) -> nx.Graph:
    """The largest component of a network file."""
    graph = nx.Graph(World(load_scenario({"topology": {"file": file}})).initial.links.tolist())
    return graph.subgraph(sorted(max(nx.connected_components(graph), key=len)))


def light_flows(
    links: Links, ends: list[tuple[int, int]], busy: float, most: float
) -> list[dict[str, Any]]:
    """Equal rates, of `most` at most, that keep no node on the quickest paths above a `busy` share."""
    graph = nx.Graph((a, b, {"slots": 1 / rate}) for a, b, rate in links)
    slots: Counter[int] = Counter()
    for source, destination in ends:
        for link in pairwise(nx.shortest_path(graph, source, destination, "slots")):
            slots.update(dict.fromkeys(link, graph.edges[link]["slots"]))
    rate = min(busy / max(slots.values()), most)
    return [{"source": a, "destination": b, "rate": rate} for a, b in ends]


def far_ends(links: Links, count: int, chance: random.Random) -> list[tuple[int, int]]:
    """The first pair is about as far apart as any, and the others are drawn."""
    graph = nx.Graph((a, b) for a, b, _ in links)
    first = list(nx.bfs_tree(graph, min(graph)))[-1]
    pairs = [(first, list(nx.bfs_tree(graph, first))[-1])]
    return pairs + [(a, b) for a, b in (chance.sample(sorted(graph), 2) for _ in range(count - 1))]
