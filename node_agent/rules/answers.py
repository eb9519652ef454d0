"""The check on a number that a scheme returns."""

from math import inf
from numbers import Real
from sys import float_info

from node_agent.errors import SchemeError

# By method: the least that it may return, and that in words. Infinity is too much for all.
_AT_LEAST_0 = 0.0, "a finite number, 0 or more"
LEAST = {
    "backlog": (-float_info.max, "a finite number"),
    "pressure": (-inf, "a number below infinity"),
    "utility": _AT_LEAST_0,
    "weight": _AT_LEAST_0,
    "weights": _AT_LEAST_0,
}


def checked_number(value: object, method: str, asked: object = None) -> float:
    least, wanted = LEAST[method]
    if type(value) is float and least <= value < inf:  # without the slow test for Real
        return value
    if isinstance(value, Real) and least <= value <= float_info.max:  # type: ignore[operator]
        return float(value)
    shown = f"{value!r:.200}" + ("" if asked is None else f" for {asked}")
    raise SchemeError(f"{method}() returned {shown}; it must be {wanted}")
