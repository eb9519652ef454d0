"""Distance-vector rounds: each node repeats to its neighbours what it has just learned."""

from node_agent.mac.mailbox import Mailbox, Post, Waiting
from node_agent.state.node import Node
from node_agent.wire.messages import BROADCAST, DISTANCES


def forget_distances(node: Node) -> dict[int, int]:
    """Start from scratch, and return the distances to announce."""
    node.distances = {node.id: 0} if node.is_destination else {}
    node.neighbour_distances = {neighbour: {} for neighbour in node.neighbours}
    return dict(node.distances)


def spread_distances(
    node: Node, changes: dict[int, int], ticks: range, mailbox: Mailbox, post: Post
) -> Waiting[dict[int, int]]:
    """Equation M3, B: run some rounds, and return the distances that the last one changed."""
    own = dict(node.distances)
    theirs = {neighbour: dict(table) for neighbour, table in node.neighbour_distances.items()}
    for tick in ticks:
        heard = mailbox.turn_to(tick)
        if node.neighbours:
            post(BROADCAST, DISTANCES, tick, (changes,))
        changes = {}
        for neighbour, length in node.lengths.items():
            while neighbour not in heard:
                yield neighbour
            announced = heard[neighbour].distances
            theirs[neighbour].update(announced)
            for destination, distance in announced.items():
                if destination not in own or distance + length < own[destination]:
                    own[destination] = changes[destination] = distance + length
    node.distances, node.neighbour_distances = dict(sorted(own.items())), theirs
    return changes
