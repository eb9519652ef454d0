"""Pairs of near points and the components that they make, in time that follows their number."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from coordinator.arrays import Flags, Floats, Ints
from coordinator.scenario import limits

_SLACK = 1 + 1e-9  # so that 1.2 and 2.2 are 1 apart, as their author meant


class TooDense(Exception):
    pass


def reach_squared(reach: float) -> float:
    return reach * reach * _SLACK


def within(first: Floats, second: Floats, reach: float) -> Flags:
    """Points have two coordinates, or a height too."""
    squares = np.square(first - second)
    total: Floats = squares[..., 0] + squares[..., 1]
    if squares.shape[-1] > 2:
        total = total + squares[..., 2]
    return total <= reach_squared(reach)


def near_pairs(points: Floats, reach: float) -> Ints:
    """Index pairs i < j, in no order, of the points at most `reach` apart."""
    if len(points) < 2:
        return np.empty((0, 2), np.int64)
    tree, radius = KDTree(points), reach * _SLACK
    could_be_too_many = len(points) ** 2 > 2 * limits.LINKS
    if could_be_too_many:
        sample = points[:: len(points) // 500]
        degree = tree.query_ball_point(sample, radius, return_length=True).mean() - 1
        if degree * len(points) > 2 * limits.LINKS:
            raise TooDense
    pairs: Ints = tree.query_pairs(radius, output_type="ndarray").astype(np.int64)
    return pairs[within(points[pairs[:, 0]], points[pairs[:, 1]], reach)]


def components(count: int, pairs: Ints) -> Ints:
    """Each index's component, numbered from 0."""
    if not count:
        return np.empty(0, np.int64)
    graph = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), (count, count))
    labels: Ints = connected_components(graph, directed=False)[1].astype(np.int64)
    return labels
