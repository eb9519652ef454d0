"""Where temporary folders go. Brokers, Docker and Dask take their paths as UTF-8 text."""

import os
import tempfile

from coordinator.errors import InputError


def is_utf8(path: str | os.PathLike[str]) -> bool:
    text = os.fspath(path)
    return text.encode(errors="replace").decode() == text


def scratch_home() -> str:
    """`TMPDIR`, or the system's own folder if its name is not UTF-8."""
    for folder in (tempfile.gettempdir(), "/tmp", "/var/tmp"):
        if is_utf8(folder) and os.access(folder, os.W_OK | os.X_OK):
            return folder
    raise InputError(f"TMPDIR {tempfile.gettempdir()}: the name is not UTF-8. Set it to another.")
