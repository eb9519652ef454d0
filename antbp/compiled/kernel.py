"""How the kernels are compiled and cached.

Each does its floating-point operations in the agents' order, so that the results agree bit for bit.
Fast-math stays off, since it would reorder them.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> str:
    """One for each version of the sources: Numba misses a change in a function from another file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    base = os.environ.get("NUMBA_CACHE_DIR") or os.path.join(home, "antbp")
    return os.path.join(base, sha256(sources).hexdigest()[:16])


_CACHE = _cache_folder()


class _ForgivingCache:
    """Numba's cache, in which a file that a crash or a full disk has spoilt counts as missing."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: object) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments)


def kernel(function: F) -> F:
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _CACHE
    try:
        compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        if hasattr(compiled, "_cache"):  # not under NUMBA_DISABLE_JIT
            compiled._cache = _ForgivingCache(compiled._cache)
        return cast(F, compiled)
    except RuntimeError:  # there is nowhere to write a cache
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = theirs


class _Announcer(event.Listener):
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say: Callable[[str], None] | None = say

    def on_start(self, event: object) -> None:
        if self._say:
            self._say("compiling the kernels, which is needed only the first time")
        self._say = None

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announce_compiling(say: Callable[[str], None]) -> Iterator[None]:
    with event.install_listener("numba:compile", _Announcer(say)):
        yield
