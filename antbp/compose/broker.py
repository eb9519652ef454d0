"""The broker's container: Mosquitto with a password for this run, until the coordinator ends."""

import os
import secrets
import signal
import sys
import tempfile
import time
from pathlib import Path

from antbp.brokers.configs import configure
from antbp.brokers.supervisor import supervise
from antbp.compose.runtime import share_runtime
from antbp.compose.shared_volume import (
    BROKER_PORT,
    OPEN,
    OVER,
    PASSWORD,
    PRESENCE,
    RUNTIME,
    SOCKET,
    close_run,
    coordinator_ended,
)
from antbp.store.files import replace_file
from node_agent.runtime.process import say

_STARTUP_TIMEOUT = 3600.0  # seconds for Compose to start every node and then the coordinator


def _password() -> str:
    """A new one, unless this container was restarted in the middle of a run."""
    if not OPEN.exists():
        OVER.unlink(missing_ok=True)
        share_runtime(RUNTIME)
        replace_file(PASSWORD, secrets.token_urlsafe(24))
        OPEN.touch()
    return PASSWORD.read_text()


def main() -> int:
    # Being stopped leaves the run open, so that it survives a restart of this container.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(0))
    deadline = time.monotonic() + _STARTUP_TIMEOUT

    def wanted() -> bool:
        time.sleep(0.2)
        awaited = PRESENCE.exists() or time.monotonic() < deadline
        return OPEN.exists() and awaited and not coordinator_ended()

    with tempfile.TemporaryDirectory() as home:
        configure("mosquitto", Path(home), "0.0.0.0", BROKER_PORT, _password(), SOCKET)
        os.umask(0o007)  # the coordinator reaches the socket as a member of our group
        stopped = supervise("mosquitto", Path(home), wanted)
    close_run()
    if stopped and PRESENCE.exists():
        PRESENCE.unlink()
        return 0
    problem = "no coordinator came" if stopped else "Mosquitto keeps failing"
    say(f"error: {problem}. See `docker compose logs`, then do `docker compose up` again.")
    return 1


if __name__ == "__main__":
    sys.exit(main())
