"""What a link carries in its best slots, from the distribution that its rates are drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from antbp.capacity.budget import Budget
from coordinator.arrays import Floats, Ints
from coordinator.scenario.schema import Scenario
from coordinator.world.channel import drawn_rounding
from coordinator.world.draws import normal_quantiles
from coordinator.world.network_state import NetworkState
from coordinator.world.radio.rate_table import RateTable

LEVELS = 256  # of one link's rate, at most


@dataclass(frozen=True, eq=False)
class Curves:
    """A row for each link. Its corners are where the slots of one rate have been used up."""

    rates: Floats  # in descending order
    chances: Floats  # the share of the slots that has each rate
    coarse: bool = False  # some link has more than LEVELS rates

    @property
    def peaks(self) -> Floats:
        return self.rates[:, 0]

    @cached_property
    def times(self) -> Floats:
        """At each corner, the share of the slots that is used."""
        return _running_sums(self.chances)

    @cached_property
    def carried(self) -> Floats:
        """At each corner, packets a slot."""
        return _running_sums(self.chances * self.rates)

    def best_corners(self, packet_prices: Floats, time_prices: Floats) -> tuple[Ints, Floats]:
        """If links sent in just the slots that pay for their time: the corners, and the profits."""
        gains = np.maximum(packet_prices[:, None] * self.rates - time_prices[:, None], 0)
        return np.count_nonzero(gains, axis=1), (gains * self.chances).sum(axis=1)

    def times_for(self, loads: Floats) -> Floats:
        """The least share of the slots in which each link carries its load."""
        rest = np.maximum(loads[:, None] - self.carried[:, :-1], 0)
        needed = np.divide(rest, self.rates, out=np.zeros_like(rest), where=self.rates > 0)
        times: Floats = np.minimum(needed, self.chances).sum(axis=1)
        return times


def curves_of(scenario: Scenario, states: Sequence[NetworkState], budget: Budget) -> Curves:
    """Of the states' links, one after another."""
    means = np.concatenate([state.means for state in states])
    if not scenario.radio.on or not scenario.radio.fading_shape:
        return _noisy_curves(scenario, means, budget)
    assert scenario.units
    signals = np.concatenate([state.signals for state in states if state.signals is not None])
    fading = _fading_curves(RateTable(scenario.radio, scenario.units), signals)
    given = np.concatenate([state.has_set_rate for state in states])
    if not given.any():
        return fading
    noisy = _noisy_curves(scenario, means[given], budget)
    width = max(fading.rates.shape[1], noisy.rates.shape[1])

    def merged(faded: Floats, others: Floats) -> Floats:
        rows = np.pad(faded, ((0, 0), (0, width - faded.shape[1])))
        rows[given] = np.pad(others, ((0, 0), (0, width - others.shape[1])))
        return rows

    rates, chances = merged(fading.rates, noisy.rates), merged(fading.chances, noisy.chances)
    return Curves(rates, chances, noisy.coarse)


def _fading_curves(table: RateTable, signals: Floats) -> Curves:
    """Follows `RateTable.draw`: a step's slots are shared between the whole rates around its own."""
    below, share_above = np.divmod(table.rates, 1)
    levels = np.unique([0, *below, *np.ceil(table.rates)])[::-1]
    above = share_above[:, None]
    shares = (levels == below[:, None]) * (1 - above) + (levels == below[:, None] + 1) * above
    chances = table.chances(signals) @ shares
    chances[:, -1] = np.maximum(1 - chances[:, :-1].sum(axis=1), 0)
    return Curves(np.tile(levels, (len(signals), 1)), chances)


def _noisy_curves(scenario: Scenario, means: Floats, budget: Budget) -> Curves:
    """Follows `draw_rates`, over all of its equally likely values of noise.

    A rate between two levels is shared out between them so that its mean holds. For a slow link
    that is just what its drawn rounding does. Otherwise it happens only where LEVELS are too few,
    and can only raise the curve.
    """
    channel = scenario.channel
    noise = np.clip(
        channel.sigma * normal_quantiles(), -channel.max_deviation, channel.max_deviation
    )
    budget.spend(len(means) * min(2 * noise[-1], LEVELS) / 4)
    means, rows = np.unique(means, return_inverse=True)
    slow = drawn_rounding(scenario, means)
    means = means[:, None]
    shrinks = means / np.maximum(means, noise[-1])
    extremes = noise[[0, -1]]
    ends = np.where(slow[:, None], means + shrinks * extremes, _rounded(extremes, means))
    least, most = np.maximum(np.floor(ends[:, :1]), 0), np.ceil(ends[:, 1:])
    steps = np.maximum(np.ceil((most - least) / (LEVELS - 1)), 1)
    count = int(np.ceil((most - least) / steps).max(initial=0)) + 1
    levels = np.maximum(most - steps * np.arange(count), least)

    # The chance of each level or a higher one.
    tails = 1 - np.searchsorted(noise, levels - means - 0.5) / len(noise)
    tails[slow] = _shared_tails(noise, ((levels - means) / shrinks)[slow])
    coarse = steps[:, 0] > 1
    for row in np.flatnonzero(coarse & ~slow):
        budget.spend(600)
        tails[row] = _shared_tails(_rounded(noise, means[row]), levels[row])
    tails[levels == least] = 1
    chances = np.maximum(np.diff(tails, axis=1, prepend=0), 0)
    return Curves(levels[rows], chances[rows], bool(coarse.any()))


def _rounded(noise: Floats, means: Floats) -> Floats:
    return np.maximum(np.floor(noise + (means + 0.5)), 0)


def _shared_tails(values: Floats, levels: Floats) -> Floats:
    """Of values in ascending order, each shared out between the levels on either side of it."""
    above = len(values) - np.searchsorted(values, levels)
    sums = np.concatenate([[0], np.cumsum(values[::-1])])
    excess = (sums[above] - above * levels) / len(values)
    gaps, tails = -np.diff(levels), np.ones_like(levels)
    np.divide(np.diff(excess), gaps, out=tails[..., :-1], where=gaps > 0)
    return tails


def _running_sums(rows: Floats) -> Floats:
    return np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0)))
