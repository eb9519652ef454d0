"""A child process and its descendants, which end when we do, however we end."""

import os
import selectors
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

from antbp.system.imports import path_for_children


class ProcessGroup:
    """The child's standard input is a pipe from us: it exits when that closes."""

    def __init__(
        self,
        module: str,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        handles: Sequence[int] = (),
    ) -> None:
        # Each descendant inherits one end of this pipe, so the other sees when the last has gone.
        self._presence, inherited = os.pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=2,  # a scheme's prints are not results
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(path_for_children()),
                **environment,
            },
            pass_fds=[inherited, *handles],
            start_new_session=True,  # Ctrl-C is for us to handle
        )
        os.close(inherited)

    def ended(self, wait: float = 0.0) -> bool:
        with selectors.DefaultSelector() as waiting:
            waiting.register(self._presence, selectors.EVENT_READ)
            return bool(waiting.select(wait))

    def end(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        self.ended(wait=2)
        # The child has not been waited for, so its group's id is still ours and no one else's.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self.ended(wait=5)
        self._process.wait()
        os.close(self._presence)
