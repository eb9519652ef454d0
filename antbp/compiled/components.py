"""A quicker count of a small network's components, which a random walk needs at every step."""

from antbp.compiled.kernel import kernel
from coordinator.arrays import Floats
from coordinator.geometry import reach_squared
from coordinator.world import random_walk

_FEW = 400  # nodes, up to which trying every pair beats a tree


def count_components(points: Floats, reach: float) -> int:
    if len(points) > _FEW or points.shape[1] > 2:
        return random_walk.count_components(points, reach)
    return _flood(points, reach_squared(reach))


@kernel
def _flood(points: Floats, limit: float) -> int:
    """Move the points that each one reaches to the front, until none is left behind."""
    x, y = points[:, 0].copy(), points[:, 1].copy()
    parts = reached = 0
    for k in range(len(x)):
        if k == reached:
            parts, reached = parts + 1, reached + 1
        for other in range(reached, len(x)):
            dx, dy = x[k] - x[other], y[k] - y[other]
            if dx * dx + dy * dy <= limit:
                x[other], x[reached] = x[reached], x[other]
                y[other], y[reached] = y[reached], y[other]
                reached += 1
    return parts
