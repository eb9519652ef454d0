"""Progress and warnings, on standard error: bars in a terminal, and plain lines elsewhere."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from coordinator.errors import printable

if TYPE_CHECKING:
    import rich.progress

CHECKING = "checking the scenario"
_PATIENCE = 3.0  # seconds of silence


def say(text: str) -> None:
    with suppress(OSError):  # a closed terminal is no reason to lose a run
        print(printable(text, lines=True), file=sys.stderr, flush=True)


@contextmanager
def still_busy(task: str, note: Callable[[str], None] = say) -> Iterator[Callable[[str], None]]:
    """Says now and then that a task is taking long. It yields a way to name the present step."""
    done, steps, start = threading.Event(), [task], time.monotonic()

    def remind() -> None:
        wait = _PATIENCE
        while not done.wait(wait):
            note(f"{steps[-1]} ({time.monotonic() - start:.0f} s so far)")
            wait = min(2 * wait, 4 * _PATIENCE)

    def name_step(step: str) -> None:
        steps[:] = [f"{task}: {step}"]

    thread = threading.Thread(target=remind, daemon=True)
    thread.start()
    try:
        yield name_step
    finally:
        done.set()
        thread.join()


class Progress:
    """Shows warnings only."""

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        say(f"warning: {text}")

    def update(self, phase: str, done: int, total: int | None) -> None:
        pass


class Lines(Progress):
    INTERVAL = 5.0  # seconds

    def __init__(self) -> None:
        self._starts: dict[str, tuple[float, int]] = {}
        self._shown: tuple[str, int, int | None] | None = None
        self._shown_at = 0.0

    def note(self, text: str) -> None:
        say(text)

    def update(self, phase: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        due = phase not in self._starts or done == total or now - self._shown_at >= self.INTERVAL
        start, first = self._starts.setdefault(phase, (now, done))
        if not due or self._shown == (phase, done, total):
            return
        self._shown, self._shown_at = (phase, done, total), now
        line = f"{phase}: {done}" if total is None else f"{phase}: {done}/{total}"
        if done == total:
            line += f", done in {now - start:.1f} s"
        elif total and done > first:
            line += f", {(now - start) * (total - done) / (done - first):.0f} s left"
        say(line)


class Bars(Progress):
    def __init__(self, bars: "rich.progress.Progress") -> None:
        self._bars = bars
        self._tasks: dict[str, rich.progress.TaskID] = {}

    def note(self, text: str) -> None:
        say(text)

    def update(self, phase: str, done: int, total: int | None) -> None:
        if phase not in self._tasks:
            self._tasks[phase] = self._bars.add_task(phase, total=total, completed=done)
        elif total != done and self._bars.tasks[self._tasks[phase]].finished:
            self._bars.reset(self._tasks[phase], total=total)  # a later learning phase
        self._bars.update(self._tasks[phase], completed=done, total=total)


@contextmanager
def show_progress(wanted: bool) -> Iterator[Progress]:
    if not wanted or not sys.stderr.isatty():
        yield Lines() if wanted else Progress()
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bars:
        yield Bars(bars)
