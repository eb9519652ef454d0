"""Time that stands still while the process does, as under Ctrl-Z or in a laptop that sleeps."""

import time
from collections.abc import Callable

GAP = 5.0  # seconds between two readings that are taken for a suspension
_COUNTED = 0.5  # seconds of each: a slow process still ages, but by less than a pace warns of


class AwakeClock:
    """Its owner reads it every second or so, which is how it knows that the process runs."""

    def __init__(self, source: Callable[[], float] = time.monotonic) -> None:
        self._source = source
        self._last, self._asleep = source(), 0.0

    def now(self) -> float:
        reading = self._source()
        if reading - self._last > GAP:
            self._asleep += reading - self._last - _COUNTED
        self._last = reading
        return reading - self._asleep
