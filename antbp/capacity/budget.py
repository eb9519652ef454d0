"""How much work a bound may take. It is counted, so that every machine stops at the same point."""

import time


class Exhausted(Exception):
    pass


class Budget:
    """A step of work is about a microsecond's. The clock is a last guard, for a slow machine."""

    def __init__(self, steps: float, seconds: float) -> None:
        self.steps, self._deadline = steps, time.monotonic() + seconds

    @property
    def seconds(self) -> float:
        return max(self._deadline - time.monotonic(), 0)

    def spend(self, steps: float) -> None:
        """Before the work that it pays for, where its amount is known."""
        self.steps -= steps
        if self.steps < 0 or not self.seconds:
            raise Exhausted
