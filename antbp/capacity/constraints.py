"""The sets of links that share time: those of nodes, and the cliques and odd sets found so far."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from antbp.capacity.budget import Budget
from antbp.capacity.cliques import Conflicts
from antbp.capacity.odd_sets import overfull_odd_sets
from antbp.capacity.problem import Problem
from coordinator.arrays import Floats, Ints
from coordinator.world.network_state import Adjacency

_MARGIN = 1e-6  # by which a set may be overfull; above the solver's own tolerance


class Constraint(NamedTuple):
    kind: Literal["node", "clique", "odd-set"]
    radios: Ints
    links: Ints

    @property
    def time(self) -> int:
        """How many of its links can send at once."""
        return len(self.radios) // 2 if self.kind == "odd-set" else 1


class Constraints:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._conflicts: Conflicts | None = None
        self.listed: list[Constraint] = []
        self.members = csr_array((0, len(problem.links)))  # by constraint, then by link
        self.times: Floats = np.empty(0)
        own = Adjacency.of(len(problem.radios), problem.links)
        by_radio = enumerate(np.split(own.pair, own.starts[1:-1]))
        self._add([Constraint("node", np.array([n]), links) for n, links in by_radio if len(links)])

    def time_prices(self, prices: Floats) -> Floats:
        """Each link's, from those of the first constraints."""
        by_link: Floats = prices @ self.members[: len(prices)]
        return by_link

    def add_broken(self, times: Floats, budget: Budget, thorough: bool) -> bool:
        """Whether any were found that these shares of time break. Only `thorough` misses none."""
        problem, found = self._problem, []
        if len(problem.interference):
            if self._conflicts is None:
                radios = len(problem.radios)
                self._conflicts = Conflicts(radios, problem.links, problem.interference, budget)
            for links in self._conflicts.overfull_cliques(times, _MARGIN, budget, thorough):
                found.append(Constraint("clique", np.unique(problem.links[links]), links))
        if not found:
            for nodes in overfull_odd_sets(problem.links, times, _MARGIN, budget, thorough):
                radios_in = np.array(sorted(nodes))
                inside = np.flatnonzero(np.isin(problem.links, radios_in).all(axis=1))
                found.append(Constraint("odd-set", radios_in, inside))
        if found:
            self._add(found)
        return bool(found)

    def _add(self, constraints: list[Constraint]) -> None:
        self.listed += constraints
        starts = np.cumsum([0, *(len(each.links) for each in constraints)])
        links = np.concatenate([each.links for each in constraints])
        shape = len(constraints), self.members.shape[1]
        rows = csr_array((np.ones(len(links)), links, starts), shape)
        self.members = vstack([self.members, rows], format="csr")
        self.times = np.append(self.times, [each.time for each in constraints])
