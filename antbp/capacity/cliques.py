"""Finds links that all conflict with each other, and that are given more than all of the time."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csr_array, eye_array

from antbp.capacity.budget import Budget
from coordinator.arrays import Floats, Ints


class Conflicts:
    """Sets of links are the bits of an int. NetworkX's search for cliques cannot be cut short."""

    def __init__(self, nodes: int, links: Ints, interference: Ints, budget: Budget) -> None:
        owners = np.arange(len(links)).repeat(2)
        ends = csr_array((np.ones(links.size, bool), (owners, links.ravel())), (len(links), nodes))
        near = csr_array((np.ones(len(interference), bool), interference.T), (nodes, nodes))
        budget.spend(len(links) ** 2 / 20)
        reach = ends @ (near + near.T + eye_array(nodes, dtype=bool))
        self._conflicts = (reach @ ends.T).toarray()
        np.fill_diagonal(self._conflicts, False)

    def overfull_cliques(
        self, times: Floats, margin: float, budget: Budget, thorough: bool
    ) -> list[Ints]:
        """A thorough search finds some if there are any. Idle links are added, as they tighten one."""
        order = np.argsort(-times, kind="stable")
        budget.spend(len(order) ** 2 / 100)
        rows = np.packbits(self._conflicts[np.ix_(order, order)], axis=1, bitorder="little")
        peers = [int.from_bytes(row.tobytes(), "little") for row in rows]
        busy = times[order][times[order] > 0].tolist()
        search = _Search(peers, busy, 1 + margin, budget)
        cliques = search.greedy() or (search.exhaustive() if thorough else [])
        return [np.sort(order[search.filled(clique)]) for clique in cliques]


class _Search:
    """Links are numbered from the busiest, and only those with `times` are busy at all."""

    def __init__(self, peers: list[int], times: list[float], limit: float, budget: Budget) -> None:
        self._peers, self._times, self._limit, self._budget = peers, times, limit, budget
        self._busy = (1 << len(times)) - 1
        self._compatible = [self._busy & ~(peers[n] | 1 << n) for n in range(len(times))]

    def filled(self, clique: Iterable[int], among: int = -1) -> list[int]:
        members = list(clique)
        for link in members:
            among &= self._peers[link]
        while among:
            members.append(_first(among))
            among &= self._peers[members[-1]]
        self._budget.spend(len(members) / 2)
        return members

    def greedy(self) -> list[list[int]]:
        grown = (self.filled([link], self._busy) for link in range(len(self._times)))
        return self._spread(c for c in grown if self._time(c) > self._limit)

    def exhaustive(self) -> list[list[int]]:
        found = (self._overfull_from(link) for link in range(len(self._times)))
        return self._spread(self.filled(clique, self._busy) for clique in found if clique)

    def _time(self, clique: list[int]) -> float:
        return sum(map(self._times.__getitem__, clique))

    def _spread(self, cliques: Iterable[list[int]]) -> list[list[int]]:
        """The worst clique of each link, since many that are nearly alike only slow the solver."""
        chosen, covered = [], set[int]()
        for clique in sorted(cliques, key=self._time, reverse=True):
            if not covered.issuperset(clique):
                chosen.append(clique)
                covered.update(clique)
        return chosen

    def _overfull_from(self, busiest: int) -> list[int] | None:
        later = self._busy >> busiest << busiest
        stack = [([busiest], self._times[busiest], self._peers[busiest] & later)]
        while stack:
            clique, time, candidates = stack.pop()
            if time > self._limit:
                return clique
            passed = 0
            for link, most in self._ranked(candidates):
                if time + most > self._limit:
                    rest = passed & self._peers[link]
                    stack.append(([*clique, link], time + self._times[link], rest))
                passed |= 1 << link
        return None

    def _ranked(self, candidates: int) -> Iterator[tuple[int, float]]:
        """Each link, and the most time that a clique among it and those before it can have.

        That is the length of a schedule which gives each of those links its time.
        """
        owed, length, steps = self._times.copy(), 0.0, 0
        while candidates:
            group, free = [], candidates
            while free:
                group.append(link := free.bit_length() - 1)
                free &= self._compatible[link]
            turn = min(map(owed.__getitem__, group))
            length += turn
            steps += 2 + len(group)
            for link in group:
                owed[link] -= turn
                if not owed[link]:
                    candidates ^= 1 << link
                    yield link, length
        self._budget.spend(steps / 2)


def _first(links: int) -> int:
    return (links & -links).bit_length() - 1
