"""Distances that repair themselves while data flows: one round of distance vector a slot."""

from node_agent.state.node import SCALE_FREE, Node

HORIZON = 1024  # times the node's longest link: where counting towards infinity ends
RISES = 256  # new highs beyond it that are believed, since a far link may really be that long

Highs = dict[int, tuple[int, int]]  # by destination: the greatest distance, and how often it rose


def repair_distances(node: Node, highs: Highs) -> dict[int, int | None]:
    """Work the distances out again from the neighbours', and return those that changed."""
    best = {node.id: 0} if node.is_destination else {}
    for neighbour, length in node.lengths.items():
        for destination, distance in node.neighbour_distances[neighbour].items():
            if destination not in best or distance + length < best[destination]:
                best[destination] = distance + length
    horizon = HORIZON * max(node.lengths.values(), default=0)
    for destination in [c for c, distance in best.items() if distance > horizon]:
        high, rises = highs.get(destination, (0, 0))
        if best[destination] <= high:
            continue
        if SCALE_FREE in node.settings.parts and rises < RISES:
            highs[destination] = best[destination], rises + 1
        else:
            del best[destination]
    old, node.distances = node.distances, best
    return {c: best.get(c) for c in sorted({*old, *best}) if old.get(c) != best.get(c)}


def hear_distances(node: Node, neighbour: int, changes: dict[int, int | None]) -> None:
    merged = {**node.neighbour_distances[neighbour], **changes}
    table = {c: distance for c, distance in merged.items() if distance is not None}
    node.neighbour_distances = {**node.neighbour_distances, neighbour: table}
