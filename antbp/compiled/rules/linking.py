"""Compiles translated rules, and hands the kernels their addresses."""

import ast
import ctypes
import inspect
import math
import re
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any

import numba

from antbp.compiled.calls import FIELDS, SIGNATURE, Calls, call
from antbp.compiled.rules.arithmetic import as_float
from antbp.compiled.rules.program import Program, int_at
from antbp.compiled.rules.sources import Uncompilable
from antbp.compiled.rules.translation import translate_rule
from coordinator.arrays import Ints
from coordinator.errors import RunError
from node_agent.errors import fault_in_words, place_of_fault
from node_agent.rules.answers import LEAST, checked_number
from node_agent.rules.classes import Rules, overridden

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 3, *[ctypes.c_double] * FIELDS)
_REMEMBERED = 64
_compiled: OrderedDict[object, Any] = OrderedDict()
_lock = threading.Lock()  # a Dask worker may have many threads
_numba: Any = numba

# What a kernel calls. It leaves to Python whatever raises, and any answer that is out of bounds.
_ENTRY = """
def entry(values, node, slot, f0, f1, f2, f3, f4, f5):
    try:
        answer = as_float(rule(values, View({fields})))
        if least <= answer < inf:
            return answer
    except Exception:
        pass
    return call(int_at(values, {callback}), values, node, slot, f0, f1, f2, f3, f4, f5)
"""


class CompiledRules(Calls):
    """Raises Uncompilable, which names the line."""

    def __init__(self, scheme: type[Rules], params: Mapping[str, Any]) -> None:
        self._scheme = scheme
        self._fault: tuple[int, int, BaseException] | None = None  # with its slot and node's row
        try:
            self._rules = scheme.with_params(params)
        except (Exception, SystemExit) as error:
            raise RunError(f"class {scheme.__name__}: {fault_in_words(error)}") from None
        table: list[bytes] = []
        self._callbacks, self._entries = [], {}
        for method, view in overridden(scheme).items():
            program = Program(table)
            self._callbacks.append(_CALLBACK(self._in_python(method, view)))
            callback = program.add(ctypes.cast(self._callbacks[-1], ctypes.c_void_p).value or 0)
            try:
                rule = translate_rule(program, getattr(self._rules, method))
            except (TypeError, RecursionError) as error:
                raise Uncompilable(*_place_of(scheme), f"{method}: {error}") from None
            self._entries[method] = _entry(program, rule, method, view, callback)
        self._table = (ctypes.c_int64 * len(table)).from_buffer_copy(b"".join(table))
        self.values = ctypes.addressof(self._table)

    def address_of(self, method: str) -> int:
        return int(self._entries[method].address) if method in self._entries else 0

    def raise_fault(self, node_ids: Ints) -> None:
        if self._fault:
            slot, row, error = self._fault
            place = place_of_fault(self._scheme, int(node_ids[row]), f"slot {slot}")
            raise RunError(f"{place}: {fault_in_words(error)}")

    def _in_python(self, method: str, view: type) -> Callable[..., float]:
        kinds, rule = list(view.__annotations__.values()), getattr(self._rules, method)

        def answer(values: int, row: int, slot: int, *fields: float) -> float:
            try:
                if self._fault is None:
                    shown = view(*(kind(field) for kind, field in zip(kinds, fields, strict=False)))
                    return checked_number(rule(shown), method, shown)
            except BaseException as error:  # nothing can be raised through a kernel
                self._fault = slot, row, error
            return 0.0

        return answer


def _entry(program: Program, rule: str, method: str, view: type, callback: int) -> Any:
    key = program.identity, method, callback
    with _lock:
        if key not in _compiled:
            _compiled[key] = _compile(program, rule, method, view, callback)
            if len(_compiled) > _REMEMBERED:
                _compiled.popitem(last=False)
        return _compiled[key]


def _compile(program: Program, rule: str, method: str, view: type, callback: int) -> Any:
    names: dict[str, Any] = {name: function for function, name in program.linked.items()}
    names["__name__"] = __name__
    inner = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "boundscheck": True}
    for file, tree in program.functions:
        exec(compile(ast.Module([tree], []), file, "exec"), names)
        names[tree.name] = _numba.njit(**inner)(names[tree.name])
    names |= {"rule": names[rule], "View": view, "least": LEAST[method][0], "inf": math.inf}
    names |= {"as_float": as_float, "call": call, "int_at": int_at}
    kinds = view.__annotations__.values()
    fields = ", ".join(f"{kind.__name__}(f{index})" for index, kind in enumerate(kinds))
    exec(_ENTRY.format(fields=fields, callback=callback), names)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _numba.cfunc(SIGNATURE)(names["entry"])
    except Exception as error:  # Numba's faults have no one base
        raise _refusal(program, str(error)) from None


def _refusal(program: Program, message: str) -> Uncompilable:
    """Numba names the innermost place first, though not in the same words each time."""
    files = {file for file, _ in program.functions}
    found = re.findall(r'File "(.+)", line (\d+)| at (\S.*) \((\d+)\)', message)
    places = [(a or b, int(line or other)) for a, line, b, other in found]
    whole_rule = program.functions[-1][0], program.functions[-1][1].lineno
    file, line = next(
        ((file, line) for name, line in places for file in files if file.endswith(name)), whole_rule
    )
    return Uncompilable(file, line, "Numba cannot make plain numbers of the values here")


def _place_of(scheme: type) -> tuple[str, int]:
    try:
        return inspect.getfile(scheme), inspect.getsourcelines(scheme)[1]
    except (OSError, TypeError):
        return f"{scheme.__module__}.py", 1
