"""A child that stands in for this process: it has its terminal and its signals, and ends with it."""

import os
import signal
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress

from antbp.system.progress import say
from coordinator.errors import quoted
from node_agent.live.linux import call

_PASSED_ON = ("HUP", "INT", "QUIT", "TERM", "USR1", "USR2", "ALRM", "WINCH")
_FROM_TERMINAL = 0x80  # SI_KERNEL: the whole job gets such a signal, the child included
_SET_DEATH_SIGNAL = 1
_SHELLS = {"sh", "ash", "bash", "dash", "ksh", "zsh", "csh", "tcsh", "fish"}


def supervise(
    command: Sequence[str], send: Callable[[int, int], None] = os.kill, own_session: bool = False
) -> int:
    """Its status, as a shell gives it. `send` passes a signal on, given the child's id."""
    awaited = {signal.SIGCHLD, *(signal.Signals[f"SIG{name}"] for name in _PASSED_ON)}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {*awaited, signal.SIGTTOU})
    had_terminal = in_foreground()

    def prepare() -> None:
        call("prctl", _SET_DEATH_SIGNAL, signal.SIGKILL)
        if had_terminal and _is_interactive_shell(command):
            os.setpgrp()  # its job control cannot name our group, which is outside its namespace
            os.tcsetpgrp(0, os.getpid())
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        child = subprocess.Popen(
            command, close_fds=False, preexec_fn=prepare, start_new_session=own_session
        )
        while (status := child.poll()) is None:
            heard = signal.sigwaitinfo(awaited)
            has_it = heard.si_code == _FROM_TERMINAL and not own_session
            if heard.si_signo != signal.SIGCHLD and not has_it:
                send(child.pid, heard.si_signo)
    except OSError as error:
        say(f"error: {quoted(command[0])}: {error.strerror}. Name a program of this machine.")
        return 127 if isinstance(error, FileNotFoundError) else 126
    finally:
        if had_terminal:
            _take_terminal_back()
    return status if status >= 0 else 128 - status


def in_foreground() -> bool:
    with suppress(OSError):
        return os.tcgetpgrp(0) == os.getpgrp()
    return False


def _is_interactive_shell(command: Sequence[str]) -> bool:
    flags_alone = all(word.startswith("-") for word in command[1:])
    return os.path.basename(command[0]) in _SHELLS and flags_alone


def _take_terminal_back() -> None:
    """If the child has left it to a group that is gone."""
    with suppress(OSError):
        try:
            os.killpg(os.tcgetpgrp(0), 0)
        except ProcessLookupError:
            os.tcsetpgrp(0, os.getpgrp())
