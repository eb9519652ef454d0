"""Which methods a user's class really overrides."""

from collections.abc import Callable
from typing import Any


def override_of(scheme: type, base: type, name: str) -> Callable[..., Any] | None:
    """The class's own function of that name, which takes the instance first.

    A scheme that is older than a method may use its name for something else, such as a counter or
    a helper with other arguments. That is no override.
    """
    import inspect  # slow to import, and only a user's scheme needs it

    function, ours = getattr(scheme, name), getattr(base, name)
    if function is ours or not callable(function):
        return None
    takes_self = not isinstance(inspect.getattr_static(scheme, name), staticmethod | classmethod)
    try:
        inspect.signature(function).bind(*range(not takes_self, ours.__code__.co_argcount))
    except (TypeError, ValueError):
        return None
    return function if takes_self else lambda _, *arguments: function(*arguments)
