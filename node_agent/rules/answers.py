"""What a scheme may return: `DROP` for a packet, and numbers within bounds."""

from enum import Enum
from math import inf
from numbers import Real
from sys import float_info
from typing import Final

from node_agent.errors import SchemeError


class Drop(Enum):
    DROP = "drop"

    def __repr__(self) -> str:
        return "antbp.DROP"


DROP: Final = Drop.DROP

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
    if getattr(value, "shape", None) == ():  # NumPy's true and false are not Real
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, Real) and least <= value <= float_info.max:  # type: ignore[operator]
        return float(value)
    shown = f"{value!r:.200}" + ("" if asked is None else f" for {asked}")
    raise SchemeError(f"{method}() returned {shown}; it must be {wanted}")
