"""Which links would fail in which slots, were they scheduled."""

import math
from functools import lru_cache

import numpy as np

from coordinator.arrays import Flags, Floats, Ints
from coordinator.scenario.schema import Failures
from coordinator.world.draws import Keys, Purpose, fold, integers, normal, uniform
from coordinator.world.network_state import NetworkState, codes_of, pairs_of

SHARE = 5  # per cent: of the links under bw-persist, and of the nodes under local-persist


class FailureModel:
    """The persistent models choose their links, or their nodes, once, from the first network state."""

    def __init__(self, failures: Failures, root: Keys, start: NetworkState, slots: int) -> None:
        self._failures, self._root, self._start, self._slots = failures, root, start, slots
        self._episodes: dict[int, tuple[Ints, Ints]] = {}

    def draw(self, links: Ints, slots: range) -> Flags | None:
        """By slot, then by link. None if nothing ever fails."""
        failures = self._failures
        if failures.model == "none":
            return None
        times = np.arange(slots.start, slots.stop)
        chosen = np.flatnonzero(self.exposed(links))
        a, b = links[chosen].T
        p = self._probabilities(links[chosen])
        draws = uniform(fold(fold(self._root, Purpose.FAILURE, a, b), times[:, None]))
        if failures.model == "all-links":
            return draws < p
        struck = draws < (p if failures.episode_loss is None else failures.episode_loss)
        failed = np.zeros((len(times), len(links)), bool)
        for column, code in enumerate(codes_of(links[chosen]).tolist()):
            starts, ends = self._episodes.get(code) or self._draw_episodes(code, p[column])
            during = ends[np.searchsorted(starts, times, side="right")] > times
            failed[:, chosen[column]] = struck[:, column] & during
        return failed

    def shares(self, links: Ints) -> Floats:
        """Of each link's slots, about those that fail in the long run."""
        failures, p = self._failures, self._probabilities(links)
        if failures.model == "all-links":
            return p
        loss = p if failures.episode_loss is None else failures.episode_loss
        shares: Floats = -np.expm1(-p) * loss * self.exposed(links)
        return shares

    def _probabilities(self, links: Ints) -> Floats:
        keys = fold(self._root, Purpose.FAILURE_PROBABILITY, links[:, 0], links[:, 1])
        return uniform(keys, 0, self._failures.max_probability)

    def exposed(self, links: Ints) -> Flags:
        start = self._start
        if self._failures.model == "all-links" or not len(start.nodes):
            return np.ones(len(links), bool)
        if self._failures.model == "bw-persist":
            return np.isin(codes_of(links), _busiest(codes_of(start.links).tobytes()))
        assert start.positions is not None
        centre = integers(fold(self._root, Purpose.FAILURE_CENTRE), 0, len(start.nodes) - 1)
        away: Floats = ((start.positions - start.positions[centre]) ** 2).sum(axis=1)
        inside = start.nodes[np.argsort(away, kind="stable")[: _share_of(len(start.nodes))]]
        return np.asarray(np.isin(links, inside).any(axis=1))

    def _draw_episodes(self, code: int, probability: float) -> tuple[Ints, Ints]:
        """Their first slots, and how far the first k of them reach."""
        length = self._failures.episode_length
        rate = max(probability / length, 1e-18)
        expected = rate * self._slots
        keys = fold(
            self._root,
            Purpose.EPISODE,
            code,
            np.arange(int(expected + 10 * math.sqrt(expected)) + 20),
        )
        times = np.cumsum(-np.log1p(-uniform(keys)) / rate)
        starts = np.minimum(times, self._slots).astype(np.int64)
        lengths = np.maximum(np.floor(length + length / 4 * normal(fold(keys, 1)) + 0.5), 1)
        ends = np.maximum.accumulate(np.concatenate([[0], starts + lengths.astype(np.int64)]))
        self._episodes[code] = starts, ends
        return starts, ends


def _share_of(total: int) -> int:
    return -(-total * SHARE // 100)


@lru_cache(maxsize=16)
def _busiest(packed: bytes) -> Ints:
    """The links of greatest edge betweenness. Ties go to the lower ids."""
    import networkx

    codes = np.frombuffer(packed, np.int64)
    links = [(a, b) for a, b in pairs_of(codes).tolist()]
    scores = networkx.edge_betweenness_centrality(networkx.Graph(links), normalized=False)
    ranks = [-round(scores.get((a, b)) or scores[b, a], 6) for a, b in links]
    return codes[np.argsort(ranks, kind="stable")[: _share_of(len(codes))]]
