"""The built-in models of path loss. Distances are in metres and losses in dB."""

import math

import numpy as np

from coordinator.arrays import Floats
from coordinator.scenario.radio import Radio

LIGHT = 299_792_458.0  # metres a second
_FARTHEST = 13  # powers of ten, which is beyond any two positions


class PathLoss:
    """Each model is the greatest of a least loss and of some straight lines over log(distance)."""

    def __init__(self, radio: Radio) -> None:
        free_space = 20 * math.log10(4 * math.pi * radio.frequency / LIGHT)
        self._least = 0.0
        self._slopes = [(free_space, 20.0)]  # the loss at 1 m, and what a tenfold distance adds
        if radio.model == "two-ray":  # the two lines cross at 4π·h²/λ
            self._slopes.append((-40 * math.log10(radio.antenna_height), 40.0))
        elif radio.model == "log-distance":
            given = radio.reference_loss_db
            self._least = max(free_space, 0.0) if given is None else given
            self._slopes = [(self._least, 10 * radio.exponent)]

    def at(self, distances: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            decades = np.log10(distances)
        losses = np.full(decades.shape, self._least)
        for first, slope in self._slopes:
            np.maximum(losses, first + slope * decades, out=losses)
        return losses

    def reach(self, losses: Floats) -> Floats:
        """The greatest distance with no more than each loss, or 0 if there is none."""
        decades = np.min([(losses - first) / slope for first, slope in self._slopes], axis=0)
        return np.where(losses < self._least, 0.0, 10.0 ** np.minimum(decades, _FARTHEST))
