"""The system calls for namespaces, which Python 3.11 lacks."""

import ctypes
import os

# In the order in which a process enters them.
KINDS = {
    "user": 0x10000000,
    "net": 0x40000000,
    "uts": 0x04000000,
    "pid": 0x20000000,
    "mnt": 0x00020000,
}


def call(function: str, *arguments: int | str | None) -> None:
    given = [os.fsencode(each) if isinstance(each, str) else each for each in arguments]
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*given):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
