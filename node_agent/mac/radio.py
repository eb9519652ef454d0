"""The radio holds a window of the world, and shows the protocol one round of it at a time."""

from collections.abc import Iterator, Sequence
from itertools import count

from node_agent.state.node import Content
from node_agent.wire.messages import Arrival, Window


class Radio:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._failures = set(window.failures)
        self._arrivals: dict[int, list[Arrival]] = {}
        for offset, flow, destination, seq, packets in window.arrivals:
            self._arrivals.setdefault(offset, []).append((flow, destination, seq, packets))
        self._connections: dict[int, list[list[int]]] = {}
        for offset, *row in window.connections:
            self._connections.setdefault(offset, []).append(row)

    def rounds(self) -> Iterator[tuple[int, Sequence[int], list[Arrival] | None]]:
        """Each round's offset, its rates in order of neighbour, and any arrivals in order of flow."""
        return zip(count(), self._window.rates, map(self._arrivals.get, count()), strict=False)

    def contents(self, offset: int) -> Iterator[tuple[tuple[int, int], Content]]:
        """Of a round's arrivals that belong to a connection."""
        for flow, first, packets, connection in self._connections.get(offset, ()):
            for seq in range(first, first + packets):
                yield (flow, seq), (connection, None)

    def fails(self, offset: int, neighbour: int) -> bool:
        """Whether a transmission is lost. Only a link that has been scheduled may ask."""
        return (offset, neighbour) in self._failures
