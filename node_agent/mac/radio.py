"""The radio holds a window of the world, and shows the protocol one round of it at a time."""

from collections.abc import Iterator
from itertools import count, repeat

from node_agent.wire.messages import Arrival, Window


class Radio:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._failures = set(window.failures)
        self._arrivals: dict[int, list[Arrival]] = {}
        for offset, flow, destination, seq, packets in window.arrivals:
            self._arrivals.setdefault(offset, []).append((flow, destination, seq, packets))

    def rounds(self) -> Iterator[tuple[int, dict[int, int], list[Arrival] | None]]:
        """Each round's offset, its rates by neighbour, and any arrivals in order of flow."""
        pairs = map(zip, repeat(self._window.neighbours), self._window.rates)
        return zip(count(), map(dict, pairs), map(self._arrivals.get, count()), strict=False)

    def fails(self, offset: int, neighbour: int) -> bool:
        """Whether a transmission is lost. Only a link that has been scheduled may ask."""
        return (offset, neighbour) in self._failures
