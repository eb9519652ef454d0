"""The radio holds a window of the world, and shows the protocol one round of it at a time."""

from collections.abc import Iterator, Sequence
from itertools import count

from node_agent.wire.messages import Arrival, Window


class Radio:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._failures = set(window.failures)
        self._arrivals: dict[int, list[Arrival]] = {}
        for offset, flow, destination, seq, packets in window.arrivals:
            self._arrivals.setdefault(offset, []).append((flow, destination, seq, packets))

    def rounds(self) -> Iterator[tuple[int, Sequence[int], list[Arrival] | None]]:
        """Each round's offset, its rates in order of neighbour, and any arrivals in order of flow."""
        return zip(count(), self._window.rates, map(self._arrivals.get, count()), strict=False)

    def fails(self, offset: int, neighbour: int) -> bool:
        """Whether a transmission is lost. Only a link that has been scheduled may ask."""
        return (offset, neighbour) in self._failures
