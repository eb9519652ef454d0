"""Whatever a scheme announced, in a form that can be printed and that JSON can hold."""

from itertools import islice
from math import isfinite
from typing import Any

import msgpack

from node_agent.wire.announcements import unpack_announcement

_DEPTH = 30  # of nesting: with the pairs below, still within what JSON's readers take


def announced(packed: bytes, most: int | None) -> Any:
    """With at most so many items of each list or table. What cannot be unpacked stays bytes."""
    try:
        return _cut(unpack_announcement(packed), _DEPTH, most)
    except (ValueError, TypeError, OverflowError, RecursionError, msgpack.UnpackException):
        return packed


def _cut(value: Any, depth: int, most: int | None) -> Any:
    if type(value) not in (list, tuple, dict):
        return value
    if not depth:
        return "..."
    if type(value) is dict:
        pairs = islice(value.items(), most)
        return {_cut(key, depth - 1, most): _cut(item, depth - 1, most) for key, item in pairs}
    return type(value)(_cut(item, depth - 1, most) for item in value[:most])


def for_json(value: Any) -> Any:
    """What JSON lacks becomes text, as Python writes it: bytes, NaN and keys of other types."""
    if type(value) in (list, tuple):
        return [for_json(item) for item in value]
    if type(value) is dict:
        table = {k if type(k) is str else repr(k): for_json(item) for k, item in value.items()}
        return table if len(table) == len(value) else for_json(list(value.items()))
    plain = isfinite(value) if type(value) is float else isinstance(value, int | str | None)
    return value if plain else repr(value)
