"""The distances that each node should hold: those of the last update, or as it repaired them."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from antbp.audit.facts import LinkMap, RoundFacts, Violation
from coordinator.arrays import Floats, searchable
from node_agent.wire import messages

_HORIZON = 1024  # times a node's longest link: it may give up a distance beyond that
_CARRIERS = (messages.OUTLOOK, messages.BACKLOGS)


class Distances:
    """`table` is B, with a row for each node and a column for each destination. NaN is unknown."""

    def __init__(self, network: LinkMap, repairs: bool) -> None:
        self._repairs = repairs
        self.rows: dict[int, int] = {}
        self.columns: dict[int, int] = {}
        self.table: Floats = np.empty((0, 0))
        self.rewire(network)

    def of(self, node: int, destination: int) -> float:
        if destination not in self.columns:
            return np.nan
        return float(self.table.item(self.rows[node], self.columns[destination]))

    def known(self, node: int, destination: int) -> bool:
        return self.of(node, destination) >= 0

    def learn(self) -> None:
        state = self._map.state
        links, count, destinations = state.neighbours, len(state.nodes), sorted(state.destinations)
        self.table = np.full(self.table.shape, np.nan)
        if destinations:
            lengths = state.lengths[links.pair].astype(float)
            graph = csr_array((lengths, links.peers, links.starts), (count, count))
            found = dijkstra(searchable(graph), indices=[self.rows[c] for c in destinations]).T
            columns = [self.columns[c] for c in destinations]
            self.table[:, columns] = np.where(np.isinf(found), np.nan, found)

    def rewire(self, network: LinkMap) -> None:
        """A node keeps what it knew, unless it has left."""
        state, old = network.state, self.table
        rows = {node: row for row, node in enumerate(state.nodes.tolist())}
        columns = {c: at for at, c in enumerate(sorted({*self.columns, *state.destinations}))}
        stay = [node for node in self.rows if node in rows and node not in state.left]
        self.table = np.full((len(rows), len(columns)), np.nan)
        kept = np.ix_([rows[node] for node in stay], [columns[c] for c in self.columns])
        self.table[kept] = old[[self.rows[node] for node in stay]]
        self._map, self.rows, self.columns, self._settled = network, rows, columns, False

    def repair(self, facts: RoundFacts) -> Iterator[Violation]:
        """Each slot is one round of distance vector, and a node tells of all that it changes."""
        if not self._repairs:
            return
        changes = [
            (self.rows[node], self.columns[destination], distance)
            for node in self.rows
            for message in facts.broadcasts(node, _CARRIERS)
            for destination, distance in message.distances.items()
        ]
        if self._settled and not changes:
            return
        best, horizons = self._one_round()
        told = self.table.copy()
        for row, column, distance in changes:
            told[row, column] = np.nan if distance is None else distance
        alone = np.diff(self._map.state.neighbours.starts) == 0  # so they tell nobody
        told[alone] = best[alone]
        right = (told == best) | (np.isnan(told) & ~(best <= horizons[:, None]))
        for row, column in np.argwhere(~right).tolist():
            said, due = (_in_words(table[row, column]) for table in (told, best))
            problem = (
                f"its distance to node {list(self.columns)[column]} is {said}, "
                f"and its neighbours' give {due}"
            )
            yield facts.violation("routing", int(self._map.state.nodes[row]), problem)
        self.table, self._settled = told, not changes

    def _one_round(self) -> tuple[Floats, Floats]:
        state = self._map.state
        links, lengths = state.neighbours, state.lengths[state.neighbours.pair]
        best, longest = np.full(self.table.shape, np.nan), np.zeros(len(self.rows))
        np.fmin.at(best, links.owners, self.table[links.peers] + lengths[:, None])
        np.maximum.at(longest, links.owners, lengths)
        for destination in state.destinations:
            best[self.rows[destination], self.columns[destination]] = 0
        return best, _HORIZON * longest


def _in_words(distance: float) -> str:
    return "unknown" if np.isnan(distance) else f"{distance:.0f}"
