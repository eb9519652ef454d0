"""A network state as arrays, and the greedy schedule on it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from antbp.compiled.kernel import kernel
from coordinator.arrays import Floats, Ints, searchable
from coordinator.world.network_state import Adjacency, NetworkState


class Graph(NamedTuple):
    """Nodes are indices into all the run's node ids. Arcs are sorted by sender and then receiver."""

    starts: Ints  # node i sends on the arcs starts[i]:starts[i + 1]
    senders: Ints
    receivers: Ints
    links: Ints  # the arc's column in the rates
    reverse: Ints
    lengths: Ints
    interferer_starts: Ints
    interferers: Ints
    sources: Ints  # by flow
    columns: Ints  # by flow: its destination's place among all destinations
    sinks: Ints  # by column: the node


def graph_of(state: NetworkState, node_ids: Ints, destinations: Ints) -> Graph:
    arcs = Adjacency.of(len(node_ids), np.searchsorted(node_ids, state.links))
    interferers = Adjacency.of(len(node_ids), np.searchsorted(node_ids, state.interference))
    ends = np.array([flow.ends for flow in state.flows], np.int64).reshape(-1, 2)
    return Graph(
        arcs.starts,
        arcs.owners,
        arcs.peers,
        arcs.pair,
        np.searchsorted(arcs.owners << 32 | arcs.peers, arcs.peers << 32 | arcs.owners),
        state.lengths[arcs.pair],
        interferers.starts,
        interferers.peers,
        np.searchsorted(node_ids, ends[:, 0]),
        np.searchsorted(destinations, ends[:, 1]),
        np.searchsorted(node_ids, destinations),
    )


def distances_on(graph: Graph, columns: Ints) -> Floats:
    """Equation M3: B by node and column. NaN is no distance, and loses every comparison."""
    count = len(graph.starts) - 1
    table = np.full((count, len(graph.sinks)), np.nan)
    if len(columns):
        lengths = csr_array(
            (graph.lengths.astype(float), graph.receivers, graph.starts), (count, count)
        )
        table[:, columns] = dijkstra(searchable(lengths), indices=graph.sinks[columns]).T
    table[np.isinf(table)] = np.nan
    return table


@kernel
def schedule(graph: Graph, arcs: Ints, count: int, utility: Floats, best: Ints, taken: Ints) -> int:
    """Equation M4: fill `taken` from the first `count` of `arcs`, and return how many.

    An arc that beats every conflicting one still standing is one that the sorted greedy takes, so passes of
    that test need no sorting. `arcs` ascend, which is the order of the tie-break. `best` is
    scratch by node, all −1 on the way in and out.
    """
    senders, receivers = graph.senders, graph.receivers
    interferer_starts, interferers = graph.interferer_starts, graph.interferers
    silenced = np.zeros(len(best), np.bool_)
    chosen = 0
    while count:
        for k in range(count):
            arc = arcs[k]
            for node in (senders[arc], receivers[arc]):
                if best[node] < 0 or utility[arc] > utility[best[node]]:
                    best[node] = arc
        for k in range(count):
            arc = arcs[k]
            ends = (senders[arc], receivers[arc])
            if best[ends[0]] != arc or best[ends[1]] != arc:
                continue
            wins = True
            for node in ends:
                for at in range(interferer_starts[node], interferer_starts[node + 1]):
                    other = best[interferers[at]]
                    if other >= 0 and (-utility[other], other) < (-utility[arc], arc):
                        wins = False
            if wins:
                taken[chosen] = arc
                chosen += 1
                for node in ends:
                    silenced[node] = True
                    for at in range(interferer_starts[node], interferer_starts[node + 1]):
                        silenced[interferers[at]] = True
        standing = 0
        for k in range(count):
            arc = arcs[k]
            best[senders[arc]] = best[receivers[arc]] = -1
            arcs[standing] = arc
            standing += not (silenced[senders[arc]] | silenced[receivers[arc]])
        count = standing
    return chosen
