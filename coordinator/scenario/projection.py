"""From longitudes and latitudes to metres east and north of a network's corner."""

import math
from typing import NamedTuple, Self

import numpy as np

from coordinator.arrays import Floats

EARTH = 6_371_000.0  # its radius in metres


class Projection(NamedTuple):
    """Equirectangular, and true at the `middle` latitude. All are in degrees."""

    west: float
    south: float
    middle: float
    width: float

    @classmethod
    def around(cls, longitudes: Floats, latitudes: Floats) -> Self:
        around = np.unique(longitudes % 360)
        west = around[np.diff(around, prepend=around[-1] - 360).argmax()]  # after the widest gap
        middle = (latitudes.min() + latitudes.max()) / 2
        return cls(west, latitudes.min(), middle, ((around - west) % 360).max())

    def metres(self, degrees: Floats) -> Floats:
        """Of rows of longitude and latitude."""
        east = (degrees[:, 0] % 360 - self.west) % 360
        east[east > 180 + self.width / 2] -= 360  # a place west of the corner
        scale = math.pi / 180 * EARTH
        x = east * scale * math.cos(math.radians(self.middle))
        y = (degrees[:, 1] - self.south) * scale
        # The rounding hides the last bit of the platform's cosine.
        return np.stack([x, y], axis=1).round(3)
