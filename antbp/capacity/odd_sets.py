"""Finds odd sets of s nodes whose links are given more than (s − 1) / 2 of the time."""

from collections.abc import Iterator
from itertools import combinations

import networkx as nx
import numpy as np

from antbp.capacity.budget import Budget
from coordinator.arrays import Floats, Ints

_WHOLE = 1 << 40  # all of the time, since NetworkX's cuts are exact only in whole numbers
_IDLE = -1  # a node that stands for the time in which a node has no link inside the set


def overfull_odd_sets(
    links: Ints, times: Floats, margin: float, budget: Budget, thorough: bool
) -> list[frozenset[int]]:
    """A thorough search finds some if there are any, provided that no single node is overfull."""
    used = np.flatnonzero(times > 0)
    budget.spend(15 * len(used))
    graph = nx.Graph()
    weights = (times[used] * _WHOLE).astype(np.int64).tolist()
    graph.add_weighted_edges_from(zip(*links[used].T.tolist(), weights, strict=True), "capacity")
    _prune(graph, budget)

    def overfull(nodes: frozenset[int]) -> bool:
        inside = graph.subgraph(nodes).size("capacity") / _WHOLE
        return bool(inside > len(nodes) // 2 * (1 + margin))

    found: list[frozenset[int]] = []
    # A smallest overfull set has no cut node, and has a ring of odd length.
    for nodes in nx.biconnected_components(graph):
        if len(nodes) > 2 and not nx.is_bipartite(block := graph.subgraph(nodes).copy()):
            triangles = list(_overfull_triangles(block, margin, budget))
            found += triangles
            if thorough and not triangles:
                found += filter(overfull, _odd_cuts(block, budget))
    return found


def _prune(graph: nx.Graph, budget: Budget) -> None:
    """A set is overfull if its nodes' idle times add up to under 1, and each has two peers in it."""
    while True:
        budget.spend(4 * graph.number_of_edges())
        idle = {node: _WHOLE - busy for node, busy in graph.degree(weight="capacity")}
        hopeless = [
            node
            for node, peers in graph.adjacency()
            if len(peers) < 2
            or idle[node] + sum(sorted(map(idle.__getitem__, peers))[:2]) >= _WHOLE
        ]
        graph.remove_nodes_from(hopeless)
        if len(hopeless) * 10 <= len(graph):  # or a long line would take a pass for each node
            return


def _overfull_triangles(graph: nx.Graph, margin: float, budget: Budget) -> Iterator[frozenset[int]]:
    """The commonest sets, which are much quicker to find than the others."""
    for node, peers in graph.adjacency():
        budget.spend(len(peers) ** 2 / 2)
        for (a, first), (b, second) in combinations(peers.items(), 2):
            if node < min(a, b) and (third := graph.get_edge_data(a, b)):
                total = first["capacity"] + second["capacity"] + third["capacity"]
                if total > _WHOLE * (1 + margin):
                    yield frozenset((node, a, b))


def _odd_cuts(graph: nx.Graph, budget: Budget) -> Iterator[frozenset[int]]:
    """Padberg and Rao's method: the least cut around an odd set is one of a Gomory-Hu tree's."""
    budget.spend(25 * len(graph) * (len(graph) + graph.number_of_edges()))
    idle = [(node, _IDLE, max(_WHOLE - busy, 0)) for node, busy in graph.degree(weight="capacity")]
    graph.add_weighted_edges_from(idle, "capacity")
    tree = nx.gomory_hu_tree(graph)
    rooted = nx.bfs_tree(tree, _IDLE)
    for parent, child in rooted.edges:
        if tree[parent][child]["weight"] < _WHOLE:
            side = frozenset({child, *nx.descendants(rooted, child)})
            if len(side) % 2 and len(side) > 1:
                yield side
