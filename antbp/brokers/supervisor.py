"""A process that keeps a broker running, and ends it when the coordinator's pipe closes."""

import resource
import select
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

from antbp.brokers.configs import CONFIG, LOG, find_mosquitto

_RESTARTS = 5  # in a row that each end within a second


def raise_file_limit() -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in (10240, 65536):  # macOS may refuse more than the first, whatever its hard limit
        with suppress(ValueError, OSError):
            most = wanted if hard == resource.RLIM_INFINITY else min(hard, wanted)
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


def supervise(
    kind: str, home: Path, wanted: Callable[[], bool], log: IO[bytes] | None = None
) -> bool:
    """Run the broker, again if it dies, while `wanted()`, which should block for a moment."""
    raise_file_limit()
    if kind == "mosquitto":
        command = [find_mosquitto() or "mosquitto", "-c", str(home / CONFIG)]
    else:
        command = [sys.executable, "-P", "-m", "antbp.brokers.embedded", str(home / CONFIG)]
    failures = 0
    while failures < _RESTARTS:
        started = time.monotonic()
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as broker:
            try:
                while broker.poll() is None:
                    if not wanted():
                        return True
            finally:
                broker.kill()
        failures = failures + 1 if time.monotonic() - started < 1 else 0
    return False


def main(kind: str, home: Path) -> None:
    with (home / LOG).open("wb") as log:
        stopped = supervise(kind, home, lambda: not select.select([0], [], [], 0.2)[0], log)
    if stopped:
        shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
