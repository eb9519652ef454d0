"""What some packets carry: their connection, and the bytes of a real one.

A node keeps these beside its queues, so that no queueing discipline needs to know of them.
"""

from typing import Any, Protocol

from node_agent.mac.mailbox import Post, Waiting
from node_agent.mac.plane import Plane, WindowStats
from node_agent.state.node import Node
from node_agent.wire.messages import Arrival, Message

Payload = tuple[int, int, bytes]  # flow, seq, the IP packet


class Port(Protocol):
    """What the slot loop asks of a live node's device. `LivePort` documents each member."""

    def await_slot(self, offset: int) -> Waiting[None]: ...

    def arrivals(self, plane: Plane, tick: int, post: Post) -> list[Arrival]: ...

    def deliver(self, payloads: list[Payload], tick: int, post: Post) -> None: ...


def with_contents(node: Node, fields: tuple[Any, ...]) -> tuple[Any, ...]:
    """The fields of a `data` message, with the contents of its packets, which leave the node."""
    packets, *sources = fields
    found = [node.contents.pop(p[:2], None) if p.trail is None else None for p in packets]
    if not any(found):
        return fields
    connections, payloads = zip(*[content or (None, None) for content in found], strict=True)
    return packets, *(sources or [{}]), connections, *[payloads] * any(payloads)


def take_contents(node: Node, data: Message) -> list[Payload]:
    """Keep those of the packets that go on, and return the payloads that are for this node."""
    arrived, payloads = [], data.payloads or [None] * len(data.packets)
    for packet, connection, payload in zip(data.packets, data.connections, payloads, strict=True):
        flow, seq, destination = packet[:3]
        if connection is not None and destination != node.id:
            node.contents[flow, seq] = connection, payload
        elif payload:
            arrived.append((flow, seq, payload))
    return arrived


def forget_dropped(node: Node, stats: WindowStats) -> None:
    for flow, seq, _ in stats.drops:
        node.contents.pop((flow, seq), None)
    for flow, first, count, _, _ in stats.discards:
        for seq in range(first, first + count):
            node.contents.pop((flow, seq), None)
