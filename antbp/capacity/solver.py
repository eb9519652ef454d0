"""Solves the whole programme by adding the paths, corners and constraints that turn out to matter.

Any prices prove an upper bound, by weak duality. The answer is the least that has been proved, so
it is true wherever the search stops, and whatever the solver's tolerances.
"""

import math
import sys
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from antbp.capacity.budget import Budget, Exhausted
from antbp.capacity.paths import shortest_paths
from antbp.capacity.programme import Goal, Plan, Prices, Programme
from coordinator.arrays import Floats, Ints

TOLERANCE = 1e-6  # of the bound, over a plan that reaches it
_THOROUGH_WITHIN = 1e-4  # of the bound. A slow search for broken sets is wasted on a worse plan
_SPREADING_ROUNDS = 12
_DETOURS = 8  # more searches in a round, under interference
_DETOUR_TOLL = 1.2  # times a hop's length, after each of them that takes it
_DEAR = 1.1  # times its demand's cheapest, at which an unused path only slows the solver


class Proof(NamedTuple):
    bound: float
    prices: Prices
    paths: csr_array  # each demand's cheapest
    corners: Ints  # each link's most profitable


class Solution(NamedTuple):
    bound: float
    gap: float  # the share of the bound that the last plan fell short by
    complete: bool  # that plan reaches the bound, and breaks no constraint
    prices: Prices
    loads: Floats  # on each hop
    routes: csr_array  # by demand, the hops that it uses or would use


class Solver:
    def __init__(self, programme: Programme, goal: Goal, budget: Budget) -> None:
        self._programme, self._problem = programme, programme.problem
        self._constraints, self._goal, self._budget = programme.constraints, goal, budget
        self._offered, self._unit = self._problem.offered, 1.0
        peaks = self._problem.peaks
        self._airtimes = np.divide(1, peaks, out=np.zeros_like(peaks), where=peaks > 0)

    def solve(self) -> Solution | None:
        """None if the budget does not stretch to a first plan."""
        solution = None
        with suppress(Exhausted):
            self._spread_load()
            best, record = None, 0.0
            while True:
                plan = self._programme.solve(self._goal, self._offered, self._budget)
                proof = self._prove(plan.prices)
                proofs = [proof] if best is None else [proof, self._prove(_mix(best, proof))]
                best = min([*proofs, best or proof], key=lambda each: each.bound)
                solution = self._solution(plan, best)
                near = solution.gap < _THOROUGH_WITHIN
                broken = self._constraints.add_broken(plan.times, self._budget, near)
                if solution.gap > TOLERANCE:
                    if plan.value > record * (1 + TOLERANCE):  # or paths could come and go for ever
                        record = plan.value
                        self._drop_dear_paths(plan)
                    if self._widen(plan, proofs):
                        continue
                if not broken:
                    return solution._replace(complete=near)
        return solution

    def _spread_load(self) -> None:
        """First paths, each round's avoiding the nodes that the earlier ones made busy."""
        problem, everyone = self._problem, np.arange(len(self._offered))
        relative = self._offered / self._offered.max()
        loads, lengths = np.zeros(len(problem.hops)), self._airtimes
        for done in range(1, _SPREADING_ROUNDS + 1):
            paths = shortest_paths(problem, lengths, self._budget)
            known = len(self._programme.demands)
            self._programme.add_paths(paths, everyone)
            if len(self._programme.demands) == known:
                return
            loads += relative @ paths
            busy = self._busy(loads * self._airtimes)
            if done == 1 and self._goal == "scale":  # in units that make the scale about 1
                self._offered = relative / busy.max()
                self._unit = 1 / float(busy.max()) / float(problem.offered.max())
            lengths = self._crowded(busy)

    def _busy(self, times: Floats) -> Floats:
        """Each node's time, from each hop's."""
        ends, count = self._problem.hops.ravel(), len(self._problem.nodes)
        return np.bincount(ends, times.repeat(2), count).astype(float)

    def _crowded(self, busy: Floats) -> Floats:
        weights = np.exp(4 * busy / (busy.max() or 1))
        lengths: Floats = self._airtimes * weights[self._problem.hops].sum(axis=1)
        return lengths

    def _prove(self, prices: Prices) -> Proof:
        problem, curves, usable = self._problem, self._problem.curves, self._problem.usable
        self._budget.spend(3000 + curves.rates.size / 50)
        time_prices = self._constraints.time_prices(prices.constraints)
        # Even a hop that no path uses yet would have to pay for its time, at its best rate.
        least = np.where(problem.peaks > 0, np.inf, 0)
        np.minimum.at(least, problem.hop_of[usable], time_prices[usable] / curves.peaks[usable])
        lengths = np.maximum(prices.hops, least)
        corners, profits = curves.best_corners(lengths[problem.hop_of], time_prices)
        worth = prices.constraints @ self._constraints.times[: len(prices.constraints)]
        worth += profits.sum()
        paths = shortest_paths(problem, lengths, self._budget)
        distances = paths @ lengths
        if self._goal == "goodput":
            bound = worth + self._offered @ np.maximum(1 - distances, 0)
        else:
            cost = self._offered @ distances
            bound = worth / cost if cost else math.inf
        return Proof(float(bound), Prices(lengths, prices.constraints), paths, corners)

    def _solution(self, plan: Plan, proof: Proof) -> Solution:
        programme, used = self._programme, np.flatnonzero(plan.sent)
        shape = len(self._offered), len(plan.sent)
        owners = csr_array((np.ones(len(used)), (programme.demands[used], used)), shape)
        starved = csr_array((owners.sum(axis=1) == 0)[:, None])
        routes = owners @ programme.paths + proof.paths.multiply(starved)
        gap = max(1 - plan.value / proof.bound, 0)
        return Solution(
            min(proof.bound * self._unit, sys.float_info.max),
            gap,
            False,
            plan.prices,
            plan.loads,
            routes,
        )

    def _cheapest(self, lengths: Floats) -> Floats:
        """For each demand, the price that a new path must beat."""
        prices = np.full(len(self._offered), 1.0 if self._goal == "goodput" else np.inf)
        np.minimum.at(prices, self._programme.demands, self._programme.paths @ lengths)
        return prices

    def _drop_dear_paths(self, plan: Plan) -> None:
        programme, lengths = self._programme, plan.prices.hops
        limits = _DEAR * self._cheapest(lengths)[programme.demands]
        programme.keep_paths(
            np.flatnonzero((plan.sent > 0) | (programme.paths @ lengths <= limits))
        )

    def _widen(self, plan: Plan, proofs: list[Proof]) -> bool:
        """Add the paths and corners that would pay at the plan's prices. Whether any would."""
        programme, lengths = self._programme, proofs[0].prices.hops
        before = len(programme.demands), programme.corners.sum()
        cheapest = self._cheapest(plan.prices.hops) * (1 - TOLERANCE / 10)
        # Most hops have no price, so of the paths that tie, take one that is short and quiet.
        crowded = self._crowded(self._busy(plan.loads * self._airtimes))
        crowded *= 0.01 * (plan.loads @ lengths) / (plan.loads @ crowded or 1)
        lacking = np.ones(len(cheapest), bool)
        for proof in proofs:
            paths = shortest_paths(self._problem, proof.prices.hops + crowded, self._budget)
            pays = paths @ lengths < cheapest
            programme.add_paths(paths, np.flatnonzero(pays))
            lacking &= ~pays
            links = np.flatnonzero(proof.prices.hops[self._problem.hop_of] > 0)
            programme.corners[links, proof.corners[links]] = True
        if len(self._problem.interference):
            self._add_detours(proofs[-1].prices.hops + crowded, lengths, cheapest)
        programme.add_corners_around(plan.times * (lengths[self._problem.hop_of] > 0))
        paths = proofs[0].paths
        programme.add_paths(paths, np.flatnonzero(lacking & (paths @ lengths < cheapest)))
        return before != (len(programme.demands), programme.corners.sum())

    def _add_detours(self, guide: Floats, lengths: Floats, cheapest: Floats) -> None:
        """Under interference a flow spreads over many paths, and a plan costs far more than a search.

        So each search keeps off the hops of those before it, and the paths that would pay are added.
        """
        for _ in range(_DETOURS):
            paths = shortest_paths(self._problem, guide, self._budget)
            if not len(pays := np.flatnonzero(paths @ lengths < cheapest)):
                return
            self._programme.add_paths(paths, pays)
            guide = guide * np.where(paths[pays].sum(axis=0), _DETOUR_TOLL, 1)


def _mix(old: Proof, new: Proof) -> Prices:
    """Prices swing from plan to plan, and those between the best and the newest find better paths."""
    known = np.pad(
        old.prices.constraints, (0, len(new.prices.constraints) - len(old.prices.constraints))
    )
    return Prices(
        0.7 * old.prices.hops + 0.3 * new.prices.hops, 0.7 * known + 0.3 * new.prices.constraints
    )
