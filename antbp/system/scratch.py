"""Where temporary folders go. Brokers, Docker and Dask take their paths as UTF-8 text."""

import os
import tempfile
from pathlib import Path

from coordinator.errors import InputError
from coordinator.scenario.text import is_utf8


def private_folder() -> Path:
    """A new one, which only this user can enter."""
    return Path(tempfile.mkdtemp(prefix="antbp-", dir=scratch_home()))


def scratch_home() -> str:
    """`TMPDIR`, or the system's own folder if its name is not UTF-8."""
    for folder in (tempfile.gettempdir(), "/tmp", "/var/tmp"):
        if is_utf8(folder) and os.access(folder, os.W_OK | os.X_OK):
            return folder
    raise InputError(f"TMPDIR {tempfile.gettempdir()}: the name is not UTF-8. Set it to another.")
