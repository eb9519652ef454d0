"""Keeps a live node's slots to the wall clock."""

import time

from node_agent.wire.messages import Lateness

_EARLY = 0.0005  # seconds. An event loop's timers are no finer, and waiting for less would spin


class SlotTimer:
    """A slot is late if its time is over before it can begin. It then takes the present slot's time,
    and the rest move back with it. A smaller delay is made up for.
    """

    def __init__(self) -> None:
        self._late = self._delay = 0  # slots, in this window
        self._seconds = self._due = 0.0
        self._offset = 0.0  # from the coordinator's clock to this process's

    def open(self, start: float, seconds: float, follows: bool) -> None:
        """A window that `follows` was dealt before the delays of the last were known."""
        if not follows:  # it is never over a slot away, whatever this machine's clock says
            self._due = time.monotonic() + min(start - time.time(), seconds)
            self._offset = self._due - start
        self._due = max(self._due, start + self._offset)
        self._late, self._delay, self._seconds = 0, 0, seconds

    @property
    def wait(self) -> float:
        """The seconds until the next slot may begin."""
        wait = self._due - time.monotonic()
        return wait if wait > min(_EARLY, self._seconds / 10) else 0.0

    @property
    def lateness(self) -> Lateness | None:
        return Lateness(self._late, self._delay, self._due - self._offset) if self._late else None

    def finish_slot(self) -> None:
        self._due += self._seconds
        if (slots := int((time.monotonic() - self._due) / self._seconds)) > 0:
            self._late, self._delay = self._late + 1, self._delay + slots
            self._due += slots * self._seconds
