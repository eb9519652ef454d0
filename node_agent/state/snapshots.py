"""Quick copies of a node's state, which is copied at every window."""

from typing import TypeVar

T = TypeVar("T")


def shallow(original: T) -> T:
    """As `copy.copy`, without its detour through the pickle protocol."""
    twin = object.__new__(type(original))
    twin.__dict__ = dict(original.__dict__)
    keep_quick(original)
    return twin


def keep_quick(thing: object) -> None:
    """Once its `__dict__` has been read, an object's attributes are several times slower to reach
    in Python 3.11, unless it is given a dictionary of its own.
    """
    thing.__dict__ = dict(thing.__dict__)
