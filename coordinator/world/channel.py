"""Link rates: a mean for each pair of nodes, and noise for each slot."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coordinator.arrays import Flags, Floats, Ints
from coordinator.scenario.schema import Channel, Scenario
from coordinator.world.draws import Keys, Purpose, fold, normal_quantiles, short_draws, uniform

Rates = NDArray[np.int32]  # by slot, then by link

TOLERANCE = 0.02  # by which a link's long-run rate may miss its mean
RADIO_TOLERANCE = 0.005  # less, since a radio's users hold a run of some length to its table
_CHUNK = 1 << 20  # numbers worked on at a time


def mean_rates(channel: Channel, root: Keys, links: Ints) -> Floats:
    return uniform(fold(root, Purpose.MEAN_RATE, links[:, 0], links[:, 1]), *channel.mean_rate)


def noisy_rates(
    scenario: Scenario,
    root: Keys,
    links: Ints,
    means: Floats,
    slots: range,
    learning_at: int | None,
) -> Rates:
    """Of some slots, or of some steps of the learning phase at a slot."""
    purpose = (Purpose.RATE,) if learning_at is None else (Purpose.VIRTUAL_RATE, learning_at)
    slow = drawn_rounding(scenario, means)
    return draw_rates(scenario.channel, fold(root, *purpose), links, means, slots, slow)


def draw_rates(
    channel: Channel, key: Keys, links: Ints, means: Floats, slots: range, slow: Flags
) -> Rates:
    """Equation M1: each link's rate in each slot. The `slow` links have their rounding drawn."""
    keys = fold(key, links[:, 0], links[:, 1])
    noise = _noise(channel.sigma, channel.max_deviation)
    rates = noise.take(short_draws(keys, slots))
    if slow.any():
        times = np.arange(slots.start, slots.stop)[:, None]
        rates[:, slow] *= means[slow] / np.maximum(means[slow], noise[-1])
        rates[:, slow] += uniform(fold(fold(keys[slow], -1), times)) - 0.5
    rates += means + 0.5
    whole: Rates = np.maximum(rates, 0, out=rates).astype(np.int32)
    return whole


def drawn_rounding(scenario: Scenario, means: Floats) -> Flags:
    """The links whose rounding is drawn in this scenario."""
    tolerance = RADIO_TOLERANCE if scenario.radio.on else TOLERANCE
    return slow_links(scenario.channel, means, tolerance) & ("slow-links" in scenario.corrections)


def slow_links(channel: Channel, means: Floats, tolerance: float = TOLERANCE) -> Flags:
    """Those whose mean would not survive the floor at 0 and plain rounding."""
    return _slow_links(channel.sigma, channel.max_deviation, tolerance, means.tobytes())


@lru_cache(maxsize=4)  # each window of a network state asks again
def _slow_links(sigma: float, max_deviation: float, tolerance: float, packed: bytes) -> Flags:
    means, noise = np.frombuffer(packed), _noise(sigma, max_deviation)
    # The floor adds this much, and rounding adds or takes half a packet at most.
    below = np.searchsorted(noise, -means)
    floor = -(_running_sums(sigma, max_deviation)[below] + below * means) / len(noise)
    slow: Flags = floor > tolerance * means
    unsure = np.abs(floor - tolerance * means) <= 0.5
    values, places = np.unique(means[unsure], return_inverse=True)
    slow[unsure] = (np.abs(_rounded_means(noise, values) - values) > tolerance * values)[places]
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
