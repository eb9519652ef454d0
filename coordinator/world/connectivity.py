"""Which links and conflicts some nodes have, given where they are and what events have done."""

from collections.abc import Iterable, Mapping

import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.geometry import TooDense, near_pairs
from coordinator.scenario import limits
from coordinator.scenario.layout import Layout, Pair
from coordinator.scenario.schema import Scenario
from coordinator.world.channel import mean_rates
from coordinator.world.draws import Keys
from coordinator.world.network_state import codes_of, pairs_of


def _codes(pairs: Iterable[Pair]) -> Ints:
    return codes_of(np.array(list(pairs), np.int64).reshape(-1, 2))


class Connectivity:
    def __init__(self, scenario: Scenario, layout: Layout, root: Keys) -> None:
        self._scenario, self._root = scenario, root
        self._listed = None if layout.links is None else _codes(layout.links)
        self._listed_rates = {pair: rate for pair, rate in (layout.links or {}).items() if rate}

    def links(
        self,
        nodes: Ints,
        positions: Floats | None,
        up: Iterable[Pair] = (),
        down: Iterable[Pair] = (),
    ) -> Ints:
        codes = self._near(nodes, positions, "range") if self._listed is None else self._listed
        links = pairs_of(np.setdiff1d(np.union1d(codes, _codes(up)), _codes(down), True))
        present: Ints = links[np.isin(links, nodes).all(axis=1)]
        return present

    def means(self, links: Ints, set_rates: Mapping[Pair, float]) -> Floats:
        means = mean_rates(self._scenario.channel, self._root, links)
        if given := {**self._listed_rates, **set_rates}:
            drawn = zip(links.tolist(), means.tolist(), strict=True)
            means = np.array([given.get((a, b), mean) for (a, b), mean in drawn], np.float64)
        return means

    def interference(self, nodes: Ints, positions: Floats | None, links: Ints) -> Ints:
        if not self._scenario.topology.interference_range:
            return np.empty((0, 2), np.int64)
        pairs = pairs_of(np.sort(self._near(nodes, positions, "interference_range")))
        linked: Ints = pairs[np.isin(pairs, links).all(axis=1)]
        return linked

    def _near(self, nodes: Ints, positions: Floats | None, key: str) -> Ints:
        assert positions is not None
        try:
            return codes_of(nodes[near_pairs(positions, getattr(self._scenario.topology, key))])
        except TooDense:
            raise too_dense(self._scenario, key) from None


def too_dense(scenario: Scenario, key: str) -> Exception:
    return scenario.origin.error(
        ("topology", key),
        f"puts more than {limits.LINKS} pairs of nodes in reach. Lower it, or topology.density.",
    )
