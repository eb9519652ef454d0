"""The volumes that the containers share. By their files, each knows when to start and stop."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

VOLUME = Path("/run/antbp")  # which nodes only read
PASSWORD = VOLUME / "password"
SOCKET = VOLUME / "socket"
RUNTIME = VOLUME / "runtime"
OPEN = VOLUME / "open"  # the nodes start when it comes, and stay for as long as it exists
OVER = VOLUME / "over"  # takes its place, for a node that comes too late to see it
PRESENCE = VOLUME / "coordinator"  # locked while the coordinator lives
NODES = Path("/run/antbp-nodes")  # a file for each node container, locked while that runs
BROKER_PORT = 1883


def announce_coordinator() -> None:
    """Hold the lock until this process ends, however it ends."""
    scratch = PRESENCE.with_suffix(".new")
    scratch.unlink(missing_ok=True)
    handle = os.open(scratch, os.O_CREAT | os.O_WRONLY, 0o644)
    fcntl.flock(handle, fcntl.LOCK_EX)
    scratch.replace(PRESENCE)  # only now, or the broker could find it unlocked


def close_run() -> None:
    with suppress(FileNotFoundError):
        OPEN.replace(OVER)


def coordinator_ended() -> bool:
    """False both while it runs and before it has come."""
    return PRESENCE.exists() and not _is_locked(PRESENCE)


def running_nodes() -> int:
    return sum(map(_is_locked, NODES.iterdir()))


def _is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
