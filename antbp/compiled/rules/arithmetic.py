"""Python's arithmetic for compiled rules.

Numba's own differs: its whole numbers wrap round, `2 ** -1` is 0, `log(0)` raises nothing, and
LLVM rewrites powers. Each function here gives exactly Python's result or raises, and a rule that
raises is asked again in Python. None of them is ever called from Python.
"""

import ast
import math
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

EXACT = 2**53  # below this, a whole number is also a float
_COMPENSATED_SUM = sys.version_info >= (3, 12)
_types: Any = types
_extending: Any = extending
_WHOLE = _types.Integer | _types.Boolean
_NUMBER = _WHOLE | _types.Float

Function = Callable[..., Any]


def _compiled(function: Function) -> Any:
    return _extending.register_jitable(function)


def _by_type(whole: Function | None, real: Function | None) -> Function:
    """One function of two numbers for whole ones, and another if either is a float."""

    def stub(a: Any, b: Any) -> Any:
        raise NotImplementedError

    def choose(a: Any, b: Any) -> Function | None:
        if isinstance(a, _WHOLE) and isinstance(b, _WHOLE):
            return whole
        return real if isinstance(a, _NUMBER) and isinstance(b, _NUMBER) else None

    _extending.overload(stub, strict=False)(choose)
    return stub


@_compiled
def _exact(number: Any) -> int:
    if not -EXACT < number < EXACT:
        raise OverflowError
    return int(number)


def _from_libm(name: str, arguments: int) -> Function:
    """The C function that Python calls, hidden from LLVM so that it is not rewritten."""
    signature = _types.float64(*[_types.float64] * arguments)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * arguments)
        function = cgutils.get_or_insert_function(builder.module, shape, name)  # type: ignore[no-untyped-call]
        function.attributes.add("nobuiltin")
        return builder.call(function, values)

    def one(typing: Any, x: Any) -> Any:
        return signature, generate

    def two(typing: Any, x: Any, y: Any) -> Any:
        return signature, generate

    raw: Function = _extending.intrinsic(one if arguments == 1 else two)
    return raw


def _finite(name: str) -> Any:
    raw = _from_libm(name, 1)

    def checked(x: Any) -> Any:
        result = raw(as_float(x))
        if not math.isfinite(result):
            raise ValueError
        return result

    return _compiled(checked)


@_compiled
def as_float(x: Any) -> Any:
    return add(x, -0.0)  # which leaves every number as it is, and takes nothing else


_pow, _log = _from_libm("pow", 2), _finite("log")


def _real_power(a: Any, b: Any) -> Any:
    x, y = a * 1.0, b * 1.0
    whole = x == np.floor(x) and y == np.floor(y)
    if whole and y == 2 and abs(x) < 2**26:
        return x * x
    result = _pow(x, y)
    # Numba makes a float of a name that is whole on one path only, and Python would be exact.
    if not abs(result) < (EXACT if whole else math.inf):
        raise OverflowError
    return result


def _whole_product(a: Any, b: Any) -> Any:
    _exact(a * 1.0 * b)
    return int(a) * int(b)


def _shifted_left(a: Any, b: Any) -> Any:
    if not 0 <= b < 53:
        raise OverflowError
    return multiply(a, 1 << int(b))


def _shifted_right(a: Any, b: Any) -> Any:
    if not 0 <= b < 53:
        raise OverflowError
    return int(a) >> int(b)


def _plain(operation: Function, real: bool = True) -> Function:
    return _by_type(
        lambda a, b: _exact(operation(int(a), int(b))),
        (lambda a, b: operation(a * 1.0, b * 1.0)) if real else None,
    )


add, subtract = _plain(operator.add), _plain(operator.sub)
multiply = _by_type(_whole_product, lambda a, b: a * b)
divide = _by_type(lambda a, b: (a * 1.0) / (b * 1.0), lambda a, b: (a * 1.0) / (b * 1.0))
floor_divide, modulo = _plain(operator.floordiv), _plain(operator.mod)
power = _by_type(_real_power, _real_power)  # a float either way, since an exponent may be negative

OPERATORS: dict[type[ast.AST], Function] = {
    ast.Add: add,
    ast.Sub: subtract,
    ast.Mult: multiply,
    ast.Div: divide,
    ast.FloorDiv: floor_divide,
    ast.Mod: modulo,
    ast.Pow: power,
    ast.LShift: _by_type(_shifted_left, None),
    ast.RShift: _by_type(_shifted_right, None),
    ast.BitAnd: _plain(operator.and_, real=False),
    ast.BitOr: _plain(operator.or_, real=False),
    ast.BitXor: _plain(operator.xor, real=False),
    ast.USub: _compiled(lambda x: multiply(x, -1)),
    ast.UAdd: _compiled(lambda x: multiply(x, 1)),
    ast.Invert: _compiled(lambda x: subtract(-1, x | 0)),
}


def _uniform(typing: Any, items: Any) -> Any:
    """A tuple of numbers in one type, since Numba cannot go through a mixed one."""
    mixed = isinstance(items, _types.BaseTuple) and len(set(items)) > 1
    if not mixed or not all(isinstance(item, _NUMBER) for item in items):
        return items(items), lambda context, builder, _, values: _kept(
            context, builder, items, values[0]
        )
    whole = all(isinstance(item, _WHOLE) for item in items)
    result = _types.UniTuple(_types.int64 if whole else _types.float64, len(items))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cast = [
            context.cast(builder, builder.extract_value(values[0], index), item, result.dtype)
            for index, item in enumerate(items)
        ]
        return context.make_tuple(builder, result, cast)

    return result(items), generate


def _kept(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    context.nrt.incref(builder, kind, value)
    return value


uniform: Function = _extending.intrinsic(_uniform)


def _extreme(beats: Function) -> Any:
    """The first item that no later one beats, which settles what a NaN does."""

    def extreme(items: Any) -> Any:
        items = uniform(items)
        best = items[0]
        for item in items:
            if beats(item, best):
                best = item
        return best

    return _compiled(extreme)


@_compiled
def _sum(items: Any) -> Any:
    total = 0
    for item in uniform(items):
        after = add(total, item)
        if _COMPENSATED_SUM and (after - total != item or after - item != total):
            raise FloatingPointError
        total = after
    return total


@_compiled
def _no_nan(x: Any) -> Any:
    if math.isnan(as_float(x)):
        raise ValueError
    return x


@_compiled
def _sqrt(x: Any) -> Any:
    if not x >= 0:
        raise ValueError
    return math.sqrt(as_float(x))


_min, _max = _extreme(operator.lt), _extreme(operator.gt)
_abs = _compiled(lambda x: abs(multiply(x, 1)))
_truncated = _compiled(lambda x: _exact(as_float(x)))
_LIBM = (
    *("exp", "exp2", "expm1", "log2", "log10", "log1p", "cbrt", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("asinh", "acosh", "atanh"),
)

# By a function and its number of arguments. `min` and `max` are given several as one tuple.
FUNCTIONS: dict[tuple[object, int], Function] = {
    **{(getattr(math, name), 1): _finite(name) for name in _LIBM},
    (math.log, 1): _log,
    (math.log, 2): _compiled(lambda x, base: _log(x) / _log(base)),
    (math.floor, 1): _compiled(lambda x: _exact(np.floor(as_float(x)))),
    (math.ceil, 1): _compiled(lambda x: _exact(np.ceil(as_float(x)))),
    (round, 1): _compiled(lambda x: _exact(np.rint(as_float(x)))),
    (np.floor, 1): _compiled(lambda x: np.floor(as_float(x))),
    (np.ceil, 1): _compiled(lambda x: np.ceil(as_float(x))),
    (np.minimum, 2): _compiled(lambda a, b: _min((_no_nan(a), _no_nan(b)))),
    (np.maximum, 2): _compiled(lambda a, b: _max((_no_nan(a), _no_nan(b)))),
    (np.clip, 3): _compiled(lambda x, a, b: _min((_max((_no_nan(x), _no_nan(a))), _no_nan(b)))),
    (divmod, 2): _compiled(lambda a, b: (floor_divide(a, b), modulo(a, b))),
    (any, 1): _compiled(lambda items: len([1 for item in uniform(items) if item]) > 0),
    (all, 1): _compiled(lambda items: len([1 for item in uniform(items) if not item]) == 0),
    (min, 1): _min,
    (max, 1): _max,
    (sum, 1): _sum,
    (float, 1): as_float,
    **dict.fromkeys([(pow, 2), (math.pow, 2)], power),
    **dict.fromkeys([(math.sqrt, 1), (np.sqrt, 1)], _sqrt),
    **dict.fromkeys([(abs, 1), (np.abs, 1)], _abs),
    (math.fabs, 1): _compiled(lambda x: abs(as_float(x))),
    **dict.fromkeys([(int, 1), (math.trunc, 1)], _truncated),
    **{
        (getattr(module, name), 1): getattr(math, name)
        for module in (math, np)
        for name in ("isinf", "isnan", "isfinite")
    },
    (bool, 1): bool,
    (len, 1): len,
    (enumerate, 1): enumerate,
    **{(zip, count): zip for count in (2, 3, 4)},
}
