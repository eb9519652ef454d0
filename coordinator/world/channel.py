"""Link rates: a mean for each pair of nodes, and noise for each slot."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coordinator.arrays import Flags, Floats, Ints
from coordinator.scenario.schema import Channel
from coordinator.world.draws import Keys, Purpose, fold, normal_quantiles, uniform

Rates = NDArray[np.int32]  # by slot, then by link

TOLERANCE = 0.02  # by which a link's long-run rate may miss its mean
_CHUNK = 1 << 20  # numbers worked on at a time


def mean_rates(channel: Channel, root: Keys, links: Ints) -> Floats:
    return uniform(fold(root, Purpose.MEAN_RATE, links[:, 0], links[:, 1]), *channel.mean_rate)


def draw_rates(
    channel: Channel, key: Keys, links: Ints, means: Floats, slots: range, slow: Flags
) -> Rates:
    """Equation M1: each link's rate in each slot. The `slow` links have their rounding drawn."""
    # A hash has 64 bits and a draw needs 16, so one serves a link for four slots.
    blocks = np.arange(slots.start // 4, (slots.stop + 3) // 4)
    keys = fold(key, links[:, 0], links[:, 1])
    hashes = fold(keys, blocks[:, None])
    quarters = hashes.astype("<u8", copy=False).view("<u2").reshape(len(blocks), len(links), 4)
    draws = quarters.transpose(0, 2, 1).reshape(4 * len(blocks), len(links))
    noise = _noise(channel.sigma, channel.max_deviation)
    rates = noise.take(draws[slots.start % 4 :][: len(slots)])
    if slow.any():
        times = np.arange(slots.start, slots.stop)[:, None]
        rates[:, slow] *= means[slow] / np.maximum(means[slow], noise[-1])
        rates[:, slow] += uniform(fold(fold(keys[slow], -1), times)) - 0.5
    rates += means + 0.5
    whole: Rates = np.maximum(rates, 0, out=rates).astype(np.int32)
    return whole


def slow_links(channel: Channel, means: Floats) -> Flags:
    """Those whose mean would not survive the floor at 0 and plain rounding."""
    return _slow_links(channel.sigma, channel.max_deviation, means.tobytes())


@lru_cache(maxsize=4)  # each window of a network state asks again
def _slow_links(sigma: float, max_deviation: float, packed: bytes) -> Flags:
    means, noise = np.frombuffer(packed), _noise(sigma, max_deviation)
    # The floor adds this much, and rounding adds or takes half a packet at most.
    below = np.searchsorted(noise, -means)
    floor = -(_running_sums(sigma, max_deviation)[below] + below * means) / len(noise)
    slow: Flags = floor > TOLERANCE * means
    unsure = np.abs(floor - TOLERANCE * means) <= 0.5
    values, places = np.unique(means[unsure], return_inverse=True)
    slow[unsure] = (np.abs(_rounded_means(noise, values) - values) > TOLERANCE * values)[places]
    return slow


def _rounded_means(noise: Floats, means: Floats) -> Floats:
    """The long-run rates under plain rounding: over k ≥ 1, the chances of a rate of k or more."""
    width = int(2 * noise[-1]) + 3
    certain = np.maximum(np.floor(means - noise[-1]) - 1, 0)
    totals, step = np.empty(len(means)), max(_CHUNK // width, 1)
    for first in range(0, len(means), step):
        rows = slice(first, first + step)
        needed = (certain[rows] - means[rows] + 0.5)[:, None] + np.arange(width)
        totals[rows] = (len(noise) - np.searchsorted(noise, needed)).sum(axis=1)
    rates: Floats = certain + totals / len(noise)
    return rates


@lru_cache(maxsize=4)
def _noise(sigma: float, max_deviation: float) -> Floats:
    """Equally likely values, in ascending order."""
    return np.clip(sigma * normal_quantiles(), -max_deviation, max_deviation)


@lru_cache(maxsize=4)
def _running_sums(sigma: float, max_deviation: float) -> Floats:
    return np.concatenate([[0.0], np.cumsum(_noise(sigma, max_deviation))])
