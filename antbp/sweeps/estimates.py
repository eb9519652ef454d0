"""Means over instances, and how far to trust them."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from scipy.special import stdtrit

from antbp.sweeps.grid import Instance, Point
from antbp.sweeps.task import Outcome

Sample = dict[Instance, float]


class Estimate(NamedTuple):
    mean: float
    stderr: float | None  # None for a single run
    runs: int

    @property
    def margin(self) -> float | None:
        """Half the width of the 95% confidence interval, by Student's t."""
        return None if self.stderr is None else self.stderr * float(stdtrit(self.runs - 1, 0.975))


def estimate(values: Collection[float]) -> Estimate | None:
    if not (n := len(values)):
        return None
    mean = math.fsum(values) / n
    squares = math.fsum((value - mean) ** 2 for value in values)
    return Estimate(mean, math.sqrt(squares / (n - 1) / n) if n > 1 else None, n)


def paired(ours: Sample, theirs: Sample) -> Estimate | None:
    return estimate([value - theirs[key] for key, value in ours.items() if key in theirs])


def samples(point: Point, outcomes: Mapping[str, Outcome]) -> dict[str, Sample]:
    """By metric. A run that failed, or that has no such figure, is left out."""
    found: dict[str, Sample] = {}
    for instance in point.instances:
        if outcome := outcomes.get(point.run_id(instance)):
            for metric, value in outcome.metrics.items():
                if value is not None:
                    found.setdefault(metric, {})[instance] = value
    return found
