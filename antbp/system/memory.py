"""How much memory there is to be had."""

import os
import resource
from contextlib import suppress
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def free_memory() -> int:
    """On this machine, or in this container."""
    free = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    free = _bytes_in("/proc/meminfo", "MemAvailable") or free
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):  # what is in use includes the page cache
            free = min(free, int((_CGROUP / name).read_text()))
    return free


def room_in_process() -> int:
    """The free memory, or what `ulimit` leaves this process if that is less."""
    room = free_memory()
    for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            room = min(room, max(limit - _bytes_in("/proc/self/status", used), 0))
    return room


def _bytes_in(file: str, field: str) -> int:
    with suppress(OSError, IndexError):
        return (
            int(Path(file).read_text(errors="replace").partition(f"{field}:")[2].split()[0]) << 10
        )
    return 0
