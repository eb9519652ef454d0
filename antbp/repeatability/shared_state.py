"""What a user's code keeps outside its instances, where the nodes of a process would share it."""

import random
import re
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

RANDOM_MODULE, NUMPY_RANDOM = "the module random", "numpy.random"
_DEEPEST = 4  # a module's table of nodes may reach all that they hold


def shared_state(scheme: type, files: Mapping[str, str]) -> dict[str, object]:
    """By name, a value that differs once the named thing has changed. `files` are the scheme's."""
    state: dict[str, object] = {
        RANDOM_MODULE: random.getstate(),
        NUMPY_RANDOM: _content(np.random.get_state()),
    }
    for name, value in _members(scheme, files):
        state[name] = _content(value)
    return state


def _members(scheme: type, files: Mapping[str, str]) -> Iterator[tuple[str, object]]:
    """Of the scheme's class, and of each class, function and module of the user's that it reaches."""
    tops = {file.partition("/")[0].removesuffix(".py") for file in files}
    waiting: list[tuple[str, Any]] = [("", scheme)]
    seen: dict[int, object] = {}  # which keeps them alive, so that no id is used again
    while waiting:
        name, thing = waiting.pop()
        if not isinstance(thing, type | FunctionType | ModuleType | staticmethod | classmethod):
            yield name, thing
            continue
        thing = getattr(thing, "__func__", thing)
        home = thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)
        if home.partition(".")[0] not in tops or id(thing) in seen:
            continue
        seen[id(thing)] = thing
        spaces = {getattr(thing, "__qualname__", home): vars(thing)}
        if isinstance(thing, FunctionType):
            spaces[home] = thing.__globals__
            yield f"a default argument of {name}", (thing.__defaults__, thing.__kwdefaults__)
            yield f"the closure of {name}", [*map(_held_by, thing.__closure__ or ())]
        elif isinstance(thing, type):
            waiting += (("", base) for base in thing.__bases__)
            if home in sys.modules:
                waiting.append(("", sys.modules[home]))
        for owner, space in spaces.items():
            if id(space) not in seen:
                seen[id(space)] = space
                waiting += ((f"{owner}.{k}", v) for k, v in space.items() if not _is_pythons(k, v))


def _is_pythons(name: str, value: object) -> bool:
    return name.startswith("__") and name.endswith("__") and not isinstance(value, FunctionType)


def _held_by(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # it has no value yet
        return None


def _content(value: Any, within: tuple[int, ...] = ()) -> object:
    if isinstance(value, type | FunctionType | ModuleType) or id(value) in within:
        return None
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, np.random.Generator):
        value = value.bit_generator.state
    elif isinstance(value, np.random.RandomState):
        value = value.get_state()
    elif type(value) is random.Random:
        return value.getstate()
    if isinstance(value, set | frozenset):
        return sorted(repr(_content(part, within)) for part in value)
    if isinstance(value, Mapping):
        parts = [*value.keys(), *value.values()]
    elif isinstance(value, list | tuple | deque):
        parts = list(value)
    elif hasattr(value, "__dict__") and not type(value).__module__.startswith("logging"):
        parts = list(vars(value).values())
    else:
        return re.sub(r" at 0x\w+", "", repr(value))  # two loads of a module differ in addresses
    if len(within) == _DEEPEST:
        return len(parts)
    return [_content(part, (*within, id(value))) for part in parts]
