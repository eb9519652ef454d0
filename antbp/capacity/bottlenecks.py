"""What holds a bound down, read from the prices of its programme."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from antbp.capacity.programme import Goal, Programme
from antbp.capacity.solver import TOLERANCE, Solution
from coordinator.arrays import Ints


class Bottleneck(NamedTuple):
    kind: str  # node, clique, odd-set, link or no-path
    nodes: list[int]
    links: list[list[int]]  # those of its links that carry packets
    flows: list[int]  # which compete for it
    limits: Goal
    share: float  # of the price of all the load in the network


def bottlenecks_of(programme: Programme, solution: Solution, goal: Goal) -> list[Bottleneck]:
    """The worst first. The programme has one period, so its hops are its links."""
    problem, found = programme.problem, []
    total = solution.prices.hops @ solution.loads
    for kind, radios, links, worth in _priced(programme, solution):
        if worth > TOLERANCE * total:
            ends = problem.radios[problem.links[links[solution.loads[links] > 0]]]
            nodes = np.unique(ends) if kind == "clique" else problem.radios[radios]
            demands = np.flatnonzero(solution.routes[:, links].sum(axis=1))
            flows = sorted(flow for demand in demands for flow in problem.flows[demand])
            share = round(float(worth / total), 6)
            found.append(Bottleneck(kind, nodes.tolist(), ends.tolist(), flows, goal, share))
    return sorted(found, key=lambda each: (-each.share, each.nodes))


def _priced(programme: Programme, solution: Solution) -> Iterator[tuple[str, Ints, Ints, float]]:
    """A link's load is charged to the constraints that price its time, and failing any to itself."""
    constraints, prices = programme.constraints, solution.prices
    worths = prices.hops * solution.loads
    time_prices = constraints.time_prices(prices.constraints)
    for row in np.flatnonzero(prices.constraints):
        kind, radios, links = constraints.listed[row]
        yield (
            kind,
            radios,
            links,
            prices.constraints[row] * (worths[links] / time_prices[links]).sum(),
        )
    for link in np.flatnonzero((worths > 0) & (time_prices == 0)):
        yield "link", programme.problem.links[link], np.array([link]), worths[link]
