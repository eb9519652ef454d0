"""Where the pheromones of a learning phase lead, and how failures wear them."""

import math
from bisect import bisect
from itertools import accumulate
from random import Random

from antbp.diagnosis.paths import Paths
from coordinator.results.measurements import Table
from coordinator.world.traffic import Flow
from coordinator.world.world import World

_WALKS, _STRETCH = 24, 1.6  # a trail misleads if so many packets take so many times the hops
_LEAK = 0.02  # a few may still go far astray if a packet has this chance of taking a link that has only epsilon


class Trail:
    """One destination's pheromones, followed at random as its packets would."""

    def __init__(self, world: World, paths: Paths, table: Table, flow: Flow) -> None:
        self._world, self._paths, self._flow = world, paths, flow
        keys, levels = table
        rows = keys[:, 2] == flow.destination
        ends = zip(keys[rows, 0].tolist(), keys[rows, 1].tolist(), strict=True)
        self.levels = dict(zip(ends, levels[rows].tolist(), strict=True))
        self._choices: dict[int, tuple[list[int], list[float], float]] = {}

    def misleads(self, hops: int, even_a_few: bool) -> bool:
        """`hops` are those of the shortest path."""
        chance, arrived, leak, node = Random(0), 0, 0.0, self._flow.source
        for step in range(int(_WALKS * _STRETCH * hops)):
            if step > (arrived + _WALKS / 4) * _STRETCH * hops:  # too far behind to catch up
                break
            neighbours, totals, unmarked = self._choices.get(node) or self._choice(node)
            node = neighbours[bisect(totals, chance.random() * totals[-1], hi=len(totals) - 1)]
            leak += unmarked
            if node == self._flow.destination:
                arrived, node = arrived + 1, self._flow.source
                if arrived == _WALKS:
                    return even_a_few and leak > _LEAK * _WALKS
        return True

    def _choice(self, node: int) -> tuple[list[int], list[float], float]:
        """The neighbours, the running totals of their weights, and the unmarked links' share."""
        routing, (neighbours, lengths) = self._world.scenario.routing, self._paths.around(node)
        weights = [self.levels.get((node, j), routing.epsilon) for j in neighbours]
        if self._world.traits.forwards_by == "net pheromone":
            back = (self.levels.get((j, node), routing.epsilon) for j in neighbours)
            weights = [max(out - into, 0) for out, into in zip(weights, back, strict=True)]
        elif self._world.traits.forwards_by == "power law":
            weights = [
                level**routing.alpha / max(length, 1) ** routing.beta
                for level, length in zip(weights, lengths, strict=True)
            ]
        weights = weights if any(weights) else [1.0] * len(weights)
        unmarked = sum(
            w for j, w in zip(neighbours, weights, strict=True) if (node, j) not in self.levels
        )
        self._choices[node] = neighbours, list(accumulate(weights)), unmarked / sum(weights)
        return self._choices[node]


def follows_pheromones(world: World) -> bool:
    """Whether packets go by them alone, and so go astray where they mislead."""
    return bool(world.traits.forwards_by) and "repair" not in world.parts


def failures_to_wear_out(world: World, level: float) -> float:
    """How often a link may fail before a pheromone of this level no longer stands out."""
    routing = world.scenario.routing
    if not routing.failure_decay:
        return math.inf
    if routing.failure_decay == 1:
        return 1
    # A net pheromone is soon gone, and the others last until they are near epsilon.
    margin = 2 if world.traits.learns_by == "ants" else level / max(10 * routing.epsilon, 1e-300)
    return max(math.log(max(margin, 1)) / -math.log1p(-routing.failure_decay), 1)
