"""Waits for the other containers to stop, so that Compose's notices of that precede the results."""

import time

from antbp.compose.shared_volume import close_run, running_nodes

_PATIENCE = 30.0  # seconds for the nodes' processes to end


def see_nodes_off() -> None:
    close_run()
    deadline = time.monotonic() + _PATIENCE
    while running_nodes() and time.monotonic() < deadline:
        time.sleep(0.1)
