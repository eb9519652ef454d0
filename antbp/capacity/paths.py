"""Each demand's shortest path, for given lengths of the hops."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from antbp.capacity.budget import Budget
from antbp.capacity.problem import Problem
from coordinator.arrays import Floats, searchable
from coordinator.world.network_state import codes_of


def shortest_paths(problem: Problem, lengths: Floats, budget: Budget) -> csr_array:
    """A row for each demand, with a 1 for each hop of its path."""
    count, usable = len(problem.nodes), problem.peaks > 0
    roots, searches = np.unique(problem.ends[:, 0], return_inverse=True)
    budget.spend(500 + len(roots) * (count + len(problem.hops)) / 15)
    # A sparse array would take a length of 0 for no hop at all.
    weights = np.maximum(lengths[usable], np.finfo(float).tiny)
    graph = searchable(csr_array((weights, problem.hops[usable].T), (count, count)))
    _, before = dijkstra(graph, directed=False, indices=roots, return_predecessors=True)

    demands, at, steps = np.arange(len(searches)), problem.ends[:, 1], []
    while len(demands):
        budget.spend(10 + len(demands) / 5)
        previous = before[searches[demands], at]
        steps.append(np.stack([demands, at, previous], axis=1))
        going = previous != problem.ends[demands, 0]
        demands, at = demands[going], previous[going]
    walked = np.concatenate(steps)
    hops = np.searchsorted(codes_of(problem.hops), codes_of(np.sort(walked[:, 1:], axis=1)))
    return csr_array((np.ones(len(hops)), (walked[:, 0], hops)), (len(searches), len(problem.hops)))
