"""A connection to someone's Dask scheduler, whose troubles we report in our own words."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import distributed

from coordinator.errors import InputError, quoted

# Dask sets a level on each of these, so that silencing a parent is not enough.
_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado", "tornado.application")
_dask: Any = distributed  # whose annotations are too few for a strict check


@contextmanager
def silenced() -> Iterator[None]:
    with ExitStack() as stack:
        for name in _LOGGERS:
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


def client_of(address: str) -> Any:
    try:
        return _dask.Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"--scheduler {quoted(address)}: cannot connect ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints, as tcp://HOST:PORT."
        ) from None
