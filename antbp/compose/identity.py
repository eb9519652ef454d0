"""Gives up root for the user who owns the checkout, so that the run folder is theirs."""

import ctypes
import os
import stat
from contextlib import suppress
from pathlib import Path

from antbp.launchers.image import GROUP, USER

_CAPABILITIES_V3 = 0x20080522


def become_owner(checkout: Path, runs: Path) -> None:
    if os.getuid() != 0:
        return
    found = runs.stat()
    user, group = _owner(checkout.stat(), found)
    if found.st_uid != user and not found.st_mode & stat.S_IWOTH:
        with suppress(OSError):  # some shared file systems refuse, and let everyone write
            os.chown(runs, user, group)
    os.setgroups([GROUP])
    os.setgid(group)
    os.setuid(user)
    if user == 0:  # which, unlike any other user, keeps its capabilities
        ctypes.CDLL(None).capset(
            (ctypes.c_uint32 * 2)(_CAPABILITIES_V3, 0), (ctypes.c_uint32 * 6)()
        )
    if not found.st_mode & stat.S_IXOTH:  # the nodes must pass through it to reach their logs
        with suppress(OSError):
            runs.chmod(stat.S_IMODE(found.st_mode) | stat.S_IXGRP | stat.S_IXOTH)


def _owner(checkout: os.stat_result, runs: os.stat_result) -> tuple[int, int]:
    """If the host's root owns both folders, the image's user will do, provided that it may enter."""
    shut_out = not checkout.st_mode & stat.S_IXOTH and runs.st_uid in (0, USER)
    if checkout.st_uid == 0 and (shut_out or _is_rootless()):
        return 0, checkout.st_gid
    owners = [(found.st_uid, found.st_gid or GROUP) for found in (checkout, runs) if found.st_uid]
    return owners[0] if owners else (USER, GROUP)


def _is_rootless() -> bool:
    """Whether root in here is an ordinary user outside, to whom every other user is a stranger."""
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/uid_map").read_text().split()[2]) < 2**32 - 1
    return False
