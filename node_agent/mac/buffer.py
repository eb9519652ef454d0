"""A node's limits on the packets that it holds and on their hops, for any queueing discipline."""

from node_agent.mac.plane import Plane, WindowStats
from node_agent.wire.messages import BUFFER, TTL, Arrival, Message


def arrivals_that_fit(
    plane: Plane, arrivals: list[Arrival], now: int, stats: WindowStats
) -> list[Arrival]:
    """The rest are dropped. A paced source takes them all, since they wait outside the limit."""
    if plane.paces:
        return arrivals
    room, admitted = plane.room(), []
    for flow, destination, first, count in arrivals:
        fit = min(count, room)
        room -= fit
        if fit:
            admitted.append((flow, destination, first, fit))
        if fit < count:
            stats.discards.append((flow, first + fit, count - fit, now, BUFFER))
    return admitted


def packets_that_fit(plane: Plane, data: Message, now: int, stats: WindowStats) -> Message:
    """A neighbour's message, less what is dropped on landing. A probe takes no room."""
    node, ttl, room, kept = plane.node.id, plane.node.settings.ttl, plane.room(), []
    for packet in data.packets:
        flow, seq, destination, _, hops, _, trail = packet
        expired = ttl is not None and hops + 1 >= ttl
        if destination == node:
            kept.append(packet)
        elif room and not expired:
            kept.append(packet)
            room -= trail is None
        elif trail is None:
            _note(stats, flow, seq, now, TTL if expired else BUFFER)
            plane.discarded(flow, seq)
    return data if len(kept) == len(data.packets) else data._replace(packets=kept)


def _note(stats: WindowStats, flow: int, seq: int, now: int, cause: int) -> None:
    """Consecutive packets share a row."""
    count = stats.discards[-1][2] if stats.discards else 0
    if count and stats.discards[-1] == (flow, seq - count, count, now, cause):
        stats.discards[-1] = flow, seq - count, count + 1, now, cause
    else:
        stats.discards.append((flow, seq, 1, now, cause))
