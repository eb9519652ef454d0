"""Keeps a live node's slots to the wall clock."""

import math
import time

_EARLY = 0.0005  # seconds. An event loop's timers are no finer, and waiting for less would spin


class SlotTimer:
    """A slot that is not over in its time is late, and moves the rest back by whole slots."""

    def __init__(self, start: float = 0.0, seconds: float = 1.0) -> None:
        """`start` is a Unix time. It is never over a slot away, whatever this machine's clock says."""
        self.late = self.delay = 0  # slots
        self._seconds = seconds
        self._due = time.monotonic() + min(start - time.time(), seconds)

    @property
    def wait(self) -> float:
        """The seconds until the next slot may begin."""
        wait = self._due - time.monotonic()
        return wait if wait > min(_EARLY, self._seconds / 10) else 0.0

    def finish_slot(self) -> None:
        self._due += self._seconds
        if (over := time.monotonic() - self._due) > 0:
            slots = math.ceil(over / self._seconds)
            self.late, self.delay = self.late + 1, self.delay + slots
            self._due += slots * self._seconds
