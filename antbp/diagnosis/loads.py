"""What flows offer over a stretch of time."""

from collections.abc import Sequence

import numpy as np

from coordinator.arrays import Floats
from coordinator.world.traffic import Flow


class Loads:
    def __init__(self, flows: Sequence[Flow]) -> None:
        rows = [(flow.rate, flow.start, flow.start + (flow.length or np.inf)) for flow in flows]
        self._rates, self._starts, self._stops = np.array(rows, np.float64).reshape(-1, 3).T

    def between(self, first: int, stop: int) -> Floats:
        """By flow: the mean packets a slot."""
        active = np.minimum(self._stops, stop) - np.maximum(self._starts, first)
        rates: Floats = self._rates * np.maximum(active, 0) / max(stop - first, 1)
        return rates
