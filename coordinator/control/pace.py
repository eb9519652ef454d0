"""Real time, as a thin layer over virtual time."""

import time
from collections.abc import Mapping

from node_agent.wire.messages import Lateness, Report

_LONGEST_WINDOW = 0.5  # seconds of a live run, which is how long steering may have to wait


class Pace:
    """Each slot is due at a fixed offset from the first, so that delays do not add up."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.paused = False
        self.steps = 0  # slots that may run although it is paused
        self.lag = 0.0
        self._origin: tuple[int, float] | None = None

    @property
    def deals_ahead(self) -> bool:
        return False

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

    def timing(self, slot: int, now: float) -> tuple[float, ...]:
        """A live node's window's field of that name."""
        return ()

    def most(self, window: int) -> int:
        return 1 if self.paused or self.seconds else window

    def passed(self, slot: int, reports: Mapping[int, Report], now: float) -> None:
        """A window of data slots counts, up to `slot`."""
        self.steps = max(self.steps - 1, 0)


class WallClock(Pace):
    """The pace of a live run. It deals whole windows, and live nodes keep each slot to its time.

    Programs do not wait for a learning phase or a recovery, so those make a slot late too.
    """

    def __init__(self, seconds: float, real_time: float) -> None:
        super().__init__(seconds or real_time)
        self._real_time = real_time
        self._offset = 0.0  # from `now` to Unix time

    def set(self, seconds: float) -> None:
        self.seconds, self._origin = seconds or self._real_time, None

    def restart(self) -> None:
        pass

    @property
    def deals_ahead(self) -> bool:
        """Long slots need not be, and nodes that waited for one would seem to have stalled."""
        return not self.paused and self.seconds <= _LONGEST_WINDOW

    def due(self, slot: int, now: float) -> float:
        """When a window may be dealt that follows no other, which is a little before its time."""
        self._offset = time.time() - now
        if self.paused:
            self._origin = None
            return now if self.steps else float("inf")
        return self._start(slot, now) - self._lead

    def timing(self, slot: int, now: float) -> tuple[float, ...]:
        return self._start(slot, now) + self._offset, float(self.seconds)

    def most(self, window: int) -> int:
        return 1 if self.paused else min(max(int(_LONGEST_WINDOW / self.seconds), 1), window)

    def passed(self, slot: int, reports: Mapping[int, Report], now: float) -> None:
        super().passed(slot, reports, now)
        if (late := lateness(reports)).slots:  # a node whose own clock is wrong holds nobody up
            delayed = min(late.next_start - self._offset, now + self.seconds)
            self._origin = slot, max(self._start(slot, now), delayed)

    @property
    def _lead(self) -> float:
        return min(self.seconds, _LONGEST_WINDOW)

    def _start(self, slot: int, now: float) -> float:
        first, start = self._origin = self._origin or (slot, now + self._lead)
        return start + (slot - first) * self.seconds


def lateness(reports: Mapping[int, Report]) -> Lateness:
    """A window's. One hold-up shows at every live node, so each figure is the greatest of theirs."""
    rows = [(0, 0, 0.0), *(report.late for report in reports.values() if report.late)]
    return Lateness(*map(max, zip(*rows, strict=True)))
