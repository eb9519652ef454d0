"""Distances that repair themselves while data flows."""

from typing import NamedTuple

import numpy as np

from antbp.compiled.graph import Graph
from antbp.compiled.kernel import kernel
from coordinator.arrays import Flags, Floats, Ints

HORIZON, RISES = 1024, 256


class Repair(NamedTuple):
    wanted: Flags  # by column: the destination knows that it is one
    highs: Floats  # by node and column: the greatest distance beyond the horizon
    rises: Ints  # how often that has risen
    most_rises: int


@kernel
def repair_round(graph: Graph, distances: Floats, announced: Floats, repair: Repair) -> bool:
    """One round of distance vector from what was announced. True if anything changed."""
    changed, row = False, np.empty(distances.shape[1])
    for i in range(len(distances)):
        row[:], longest = np.inf, 0
        for arc in range(graph.starts[i], graph.starts[i + 1]):
            longest = max(longest, graph.lengths[arc])
            for c in range(len(row)):
                through = graph.lengths[arc] + announced[graph.receivers[arc], c]
                row[c] = through if through < row[c] else row[c]
        for c in range(len(row)):
            new = 0.0 if graph.sinks[c] == i and repair.wanted[c] else row[c]
            if new > HORIZON * longest and new > repair.highs[i, c]:
                if new < np.inf and repair.rises[i, c] < repair.most_rises:
                    repair.highs[i, c] = new
                    repair.rises[i, c] += 1
                else:
                    new = np.nan
            if new != distances[i, c] and not (np.isnan(new) and np.isnan(distances[i, c])):
                distances[i, c], changed = new, True
    return changed
