"""Real time, as a thin layer over virtual time."""

import time
from collections.abc import Mapping

from node_agent.wire.messages import Report

_LONGEST_WINDOW = 0.5  # seconds of a live run, which is how long steering may have to wait


class Pace:
    """Each slot is due at a fixed offset from the first, so that delays do not add up."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.paused = False
        self.steps = 0  # slots that may run although it is paused
        self.lag = 0.0
        self._origin: tuple[int, float] | None = None

    def set(self, seconds: float) -> None:
        self.seconds = seconds
        self.restart()

    def restart(self) -> None:
        """Count from the next slot, after a pause, a learning phase or a lost connection."""
        self._origin, self.lag = None, 0.0

    def due(self, slot: int, now: float) -> float:
        """When the slot may begin."""
        if self.paused:
            self.restart()
            return now if self.steps else float("inf")
        if not self.seconds:
            return now
        first, start = self._origin = self._origin or (slot, now)
        due = start + (slot - first) * self.seconds
        self.lag = max(now - due, 0.0)
        return due

    def most(self, window: int) -> int:
        return 1 if self.paused or self.seconds else window

    def passed(self, reports: Mapping[int, Report]) -> None:
        """A window of data slots counts."""
        self.steps = max(self.steps - 1, 0)


class WallClock(Pace):
    """The pace of a live run. It deals whole windows, and live nodes keep each slot to its time.

    Programs do not wait for a learning phase or a recovery, so those make a slot late too.
    """

    def __init__(self, seconds: float, real_time: float) -> None:
        super().__init__(seconds or real_time)
        self._real_time, self._delay = real_time, 0

    def set(self, seconds: float) -> None:
        self.seconds, self._origin = seconds or self._real_time, None

    def restart(self) -> None:
        pass

    def due(self, slot: int, now: float) -> float:
        """When the slot's window may be dealt, which is a little before its time."""
        if self.paused:
            self._origin = None
            return now if self.steps else float("inf")
        return self._start(slot, now) - self._lead

    def timing(self, slot: int, now: float) -> tuple[float, float]:
        """A window's field of that name."""
        return time.time() + self._start(slot, now) - now, float(self.seconds)

    def most(self, window: int) -> int:
        return 1 if self.paused else min(max(int(_LONGEST_WINDOW / self.seconds), 1), window)

    def passed(self, reports: Mapping[int, Report]) -> None:
        super().passed(reports)
        _, self._delay = lateness(reports)

    @property
    def _lead(self) -> float:
        return min(self.seconds, _LONGEST_WINDOW)

    def _start(self, slot: int, now: float) -> float:
        first, origin = self._origin or (slot, now + self._lead)
        start = origin + (slot - first) * self.seconds
        if self._origin and self._delay:  # a node whose own clock is wrong holds nobody up
            start = max(min(start + self._delay * self.seconds, now + self.seconds), start)
        self._origin, self._delay = (slot, start), 0
        return start


def lateness(reports: Mapping[int, Report]) -> tuple[int, int]:
    """A window's late slots, and the slots' time that they cost, by the node that had the most."""
    rows = [(0, 0), *(report.late for report in reports.values() if report.late)]
    return max(row[0] for row in rows), max(row[1] for row in rows)
