"""The random walk of the mobile nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.geometry import components, near_pairs
from coordinator.scenario.layout import Layout
from coordinator.scenario.schema import Scenario
from coordinator.world.draws import Keys, Purpose, fold, normal
from coordinator.world.radio.medium import Medium

CountComponents = Callable[[Floats, float], int]


def count_components(points: Floats, reach: float) -> int:
    return int(components(len(points), near_pairs(points, reach)).max(initial=-1)) + 1


@dataclass(frozen=True)
class CountHeard:
    """For a radio whose links do not follow from distance alone. It can key a cache."""

    medium: Medium
    nodes: bytes

    def __call__(self, points: Floats, reach: float) -> int:
        labels = self.medium.components(np.frombuffer(self.nodes, np.int64), points)
        return int(labels.max(initial=-1)) + 1


class Walk:
    def __init__(
        self, scenario: Scenario, layout: Layout, root: Keys, count: CountComponents, reach: float
    ) -> None:
        assert layout.positions is not None
        self._scenario, self._root, self._count = scenario, root, count
        mobility = scenario.mobility
        self._reach, self.sigma = reach, mobility.sigma
        if scenario.radio.on and "sigma" not in mobility.model_fields_set:
            self.sigma = float(f"{mobility.sigma * reach:.3g}")  # the default is in ranges
        order = np.argsort(fold(root, Purpose.MOBILE, layout.nodes), kind="stable")
        self.mobile: Ints = np.sort(layout.nodes[order[: mobility.nodes]])
        self.slots: Sequence[int] = (
            range(mobility.every, scenario.slots, mobility.every)
            if mobility.every
            else sorted({slot for slot in mobility.at if slot < scenario.slots})
        )
        if layout.square:
            self._box = (0.0, 0.0), (layout.square, layout.square)
        else:
            low, high = layout.positions.min(axis=0), layout.positions.max(axis=0)
            self._box = (low[0], low[1]), (high[0], high[1])

    def move(
        self, nodes: Ints, positions: Floats, slot: int, count: CountComponents | None
    ) -> Floats:
        """`count` is for a network whose links do not all follow from the positions."""
        mobility = self._scenario.mobility
        rows = np.flatnonzero(np.isin(nodes, self.mobile))
        return _walk(
            positions.tobytes(),
            positions.shape[1],
            rows.tobytes(),
            fold(self._root, Purpose.STEP, slot, nodes[rows]).tobytes(),
            mobility.steps,
            self.sigma,
            self._box,
            self._reach,
            count or self._count,
        )


@lru_cache(maxsize=256)  # a run checks its events first, and a sweep meets a walk once per scheme
def _walk(
    start: bytes,
    width: int,
    mobile: bytes,
    keys: bytes,
    steps: int,
    sigma: float,
    box: tuple[tuple[float, float], tuple[float, float]],
    reach: float,
    count: CountComponents,
) -> Floats:
    positions = np.frombuffer(start, np.float64).reshape(-1, width)
    rows = np.frombuffer(mobile, np.int64)
    axes = fold(np.frombuffer(keys, np.uint64)[:, None], np.arange(2))
    low, high = np.array(box)
    parts = count(positions.copy(), reach)
    for first in range(0, steps, 100):
        numbers = np.arange(first, min(first + 100, steps))[:, None, None]
        for step in sigma * normal(fold(axes, numbers)):
            moved = positions.copy()
            moved[rows, :2] = np.minimum(np.maximum(positions[rows, :2] + step, low), high)
            if (now := count(moved, reach)) <= parts:
                positions, parts = moved, now
    return positions
