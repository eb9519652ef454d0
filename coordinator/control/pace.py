"""Real time, as a thin layer over virtual time."""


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

    def passed(self) -> None:
        self.steps = max(self.steps - 1, 0)
