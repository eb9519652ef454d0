"""Gives up root for the user who owns the checkout, so that the run folder is theirs."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from antbp.launchers.image import GROUP, USER


def become_owner(checkout: Path, runs: Path) -> None:
    """If root owns both folders, the image's user will do: root can delete anyone's files."""
    if os.getuid() != 0:
        return
    found = runs.stat()
    owners = [(s.st_uid, s.st_gid or GROUP) for s in (checkout.stat(), found) if s.st_uid]
    user, group = owners[0] if owners else (USER, GROUP)
    if found.st_uid != user and not found.st_mode & stat.S_IWOTH:
        with suppress(OSError):  # some shared file systems refuse, and let everyone write
            os.chown(runs, user, group)
    os.setgroups([GROUP])
    os.setgid(group)
    os.setuid(user)
    if not found.st_mode & stat.S_IXOTH:  # the nodes must pass through it to reach their logs
        with suppress(OSError):
            runs.chmod(stat.S_IMODE(found.st_mode) | stat.S_IXGRP | stat.S_IXOTH)
