"""Runs a program on a live node: within its namespaces, or in its container."""

import os
import re
import secrets
import shutil
import socket
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from antbp.live.child import in_foreground, supervise
from antbp.store.folder import SUMMARY
from coordinator.errors import InputError, quoted
from node_agent.live.config import Location
from node_agent.live.linux import KINDS, call

_CONTAINER = re.compile(r"\w[\w.-]*", re.ASCII)


def run_program(folder: Path, where: Location, command: Sequence[str]) -> int:
    """Its status, as a shell gives it. With no command, the program is a shell."""
    owner = (folder / SUMMARY).stat().st_uid
    if os.geteuid() != owner and (where.process or os.geteuid()):  # root's Compose runs as another
        raise InputError(
            f"{folder} is the run of user {owner}, who alone may run programs on its nodes. "
            "Do so as that user, or start a run of your own."
        )
    if not where.process:
        return _in_container(where, command or ["bash"])
    _enter(where)
    return supervise(command or [os.environ.get("SHELL") or "sh"])


def _enter(where: Location) -> None:
    """The process namespace is only for children."""
    if where.machine != socket.gethostname():
        raise InputError(
            f"node {where.node} is on {quoted(where.machine)}. Do `antbp exec` there, with the "
            "run's folder on a disk that both share, and not from within a node."
        )
    folder, handle = os.readlink("/proc/self/cwd"), os.open(".", os.O_PATH)
    try:
        with ExitStack() as stack:
            theirs = {k: stack.enter_context(open(f"/proc/{where.process}/ns/{k}")) for k in KINDS}
            inodes = {kind: os.fstat(file.fileno()).st_ino for kind, file in theirs.items()}
            if inodes["net"] != where.network:
                raise ProcessLookupError
            for kind in [k for k in KINDS if inodes[k] != os.stat(f"/proc/self/ns/{k}").st_ino]:
                call("setns", theirs[kind].fileno(), KINDS[kind])
    except (FileNotFoundError, ProcessLookupError):
        raise InputError(f"node {where.node} has ended. See what its run says.") from None
    except OSError as error:
        raise InputError(
            f"cannot enter node {where.node}: {error.strerror}. "
            "Do `antbp exec` as the user who started its agent."
        ) from None
    try:
        os.chdir(folder)
    except OSError:  # its user may be in a folder without the right to come there again
        os.fchdir(handle)


def _in_container(where: Location, command: Sequence[str]) -> int:
    """`docker exec` passes on no signal, so the program leaves its id where another can find it."""
    if not shutil.which("docker") or not _CONTAINER.fullmatch(where.machine):
        raise InputError(
            f"node {where.node} is the container {quoted(where.machine)}, and `docker` is not here. "
            "Do `antbp exec` on the containers' host."
        )
    mark = f"/tmp/antbp-{secrets.token_hex(8)}"

    def send(client: int, number: int) -> None:
        script = 'kill -"$1" "$(cat "$0")"'
        words = ["docker", "exec", where.machine, "sh", "-c", script, mark, str(int(number))]
        subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, check=False)

    reads = not os.isatty(0) or in_foreground()  # or it would take what is typed for another
    terminal = os.isatty(0) and os.isatty(1) and reads
    flags = [*["--interactive"] * reads, *["--tty"] * terminal]
    script = ["sh", "-c", 'echo $$ >"$0" && exec "$@"', mark]
    words = ["docker", "exec", *flags, where.machine, *script, *command]
    return supervise(words, send, own_session=not terminal)
