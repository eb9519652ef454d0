"""Reads the run folder's CSV files as arrays."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import InputError

_UNDELIVERED = {b",,\n": b",-1,-1\n"}


def read_table(path: Path, columns: int, numbers: Mapping[bytes, bytes] = _UNDELIVERED) -> Floats:
    """A file that is not there yet has no rows. `numbers` stand in for its blanks and words."""
    try:
        body = path.read_bytes().replace(b"\r\n", b"\n").partition(b"\n")[2]
    except FileNotFoundError:
        body = b""
    if not body.strip():
        return np.empty((0, columns))
    for text, number in numbers.items():
        body = body.replace(text, number)
    try:
        return np.loadtxt(
            io.BytesIO(body),
            comments=None,
            delimiter=",",
            usecols=range(columns),
            ndmin=2,
        )
    except ValueError:
        raise damaged(path) from None


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged. Run its scenario.toml again.")
