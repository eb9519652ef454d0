"""Nodes that move in straight lines between waypoints, and that may come and go."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from coordinator.arrays import Floats, Ints

BEFORE = -1.0  # the time of each node's first waypoint
_SLACK = 1 + 1e-12  # so that three slots of 0.3 s reach 0.9 s

Stay = tuple[float, float]  # when a node comes, and when it is gone


class Trace:
    def __init__(self, paths: Mapping[int, Floats], stays: Mapping[int, Sequence[Stay]]) -> None:
        """Each path is rows of (time, x, y) or (time, x, y, z), in order of time.

        With no `stays`, every node is there throughout.
        """
        self.nodes: Ints = np.array(sorted(paths), np.int64)
        self.waypoints = np.concatenate([paths[node] for node in sorted(paths)])
        lengths = [len(paths[node]) for node in sorted(paths)]
        self._times, self._points = self.waypoints[:, 0], self.waypoints[:, 1:]
        self._lasts = np.cumsum(lengths) - 1
        # Ranks stand for times, so that one search in whole numbers finds every node's waypoint.
        self._moments, ranks = np.unique(self._times, return_inverse=True)
        self._bases = np.arange(len(lengths)) * len(self._moments)
        self._keys = np.repeat(self._bases, lengths) + ranks
        moved = (np.diff(self._points, axis=0) != 0).any(axis=1) & (self._times[1:] != BEFORE)
        self.moves = bool(moved.any())
        rows = [(node, *stay) for node in sorted(stays) for stay in stays[node]]
        owners, self._comes, self._goes = np.array(rows, np.float64).reshape(-1, 3).T
        self._owners = owners.astype(np.int64)
        turns = np.concatenate([self._comes[self._comes > 0], self._goes[self._goes < math.inf]])
        self.has_churn = bool(len(turns))
        self.end = float(max(self._times[1:][moved].max(initial=0.0), turns.max(initial=0.0)))

    def at(self, time: float) -> Floats:
        rank = np.searchsorted(self._moments, time, side="right") - 1
        last = np.searchsorted(self._keys, self._bases + rank, side="right") - 1
        following = np.minimum(last + 1, self._lasts)
        span = self._times[following] - self._times[last]
        share = (time - self._times[last]) / np.where(span > 0, span, np.inf)
        positions: Floats = (
            self._points[last] + (self._points[following] - self._points[last]) * share[:, None]
        )
        return positions

    def present(self, time: float) -> Ints:
        if not self.has_churn:
            return self.nodes
        return self._owners[(self._comes <= time * _SLACK) & (time * _SLACK < self._goes)]

    def fullest(self, start: float, step: float, steps: int) -> int:
        """The first of so many steps from `start` at which the most nodes are there."""
        comes, goes = (
            np.sort(np.ceil((times / _SLACK - start) / step).clip(0))
            for times in (self._comes, self._goes)
        )
        tried = np.append(0, comes[comes < steps])
        counts = np.searchsorted(comes, tried, "right") - np.searchsorted(goes, tried, "right")
        return int(tried[counts.argmax()])

    def meet(self, a: int, b: int, since: float, until: float) -> bool:
        """Whether two of its nodes are both there at some time between these."""
        ours, theirs = (slice(*np.searchsorted(self._owners, [n, n + 1])) for n in (a, b))
        comes = np.maximum.outer(self._comes[ours], self._comes[theirs]).clip(since)
        goes = np.minimum.outer(self._goes[ours], self._goes[theirs]).clip(max=until)
        return bool((comes < goes).any())

    @property
    def first_arrival(self) -> float:
        return float(self._comes.min()) if self.has_churn else 0.0
