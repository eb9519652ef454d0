"""Translates a rule's expressions. Python works out at once whatever no argument enters into."""

import ast
import builtins
import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any, NoReturn

import numpy as np

from antbp.compiled.rules.arithmetic import EXACT, FUNCTIONS, OPERATORS, uniform
from antbp.compiled.rules.program import Program
from antbp.compiled.rules.sources import Uncompilable
from node_agent.rules.classes import METHODS

_FIELDS = {
    name for views in METHODS.values() for view in views.values() for name in view.__annotations__
}
_MOST_ITEMS = 256  # of a list of numbers
# Besides those of `math` and NumPy's ufuncs, these give the same for the same arguments.
_PURE = (
    *(function for function, _ in FUNCTIONS if function not in (zip, enumerate)),  # no iterators
    *(range, sorted, tuple, list, str, getattr, type),
)


@dataclass(frozen=True)
class Known:
    """A value that is the same in every call: `self`, a parameter, a constant or a function."""

    value: Any
    literal: bool = False


Value = Known | ast.expr
# Translates a call of a user's function, given its positional and its named arguments.
Callee = Callable[[FunctionType, list[Value], dict[str, Value], ast.Call], ast.expr]


class Expressions:
    """Those of one function."""

    def __init__(self, program: Program, function: FunctionType, callee: Callee) -> None:
        self._program, self._function, self._callee = program, function, callee
        self.known: dict[str, Known] = {}
        self.assigned: set[str] = set()  # on every path that leads here

    def refuse(self, node: ast.AST, reason: str) -> NoReturn:
        code = self._function.__code__
        raise Uncompilable(code.co_filename, getattr(node, "lineno", code.co_firstlineno), reason)

    def compiled(self, node: ast.expr) -> ast.expr:
        return self.lower(self.value(node), node)

    def value(self, node: ast.expr) -> Value:
        translate = getattr(self, f"_{type(node).__name__.lower()}", None)
        if translate is None:
            self.refuse(node, f"compiled rules have no expression like {_shown(node)}")
        result: Value = translate(node)
        return result if isinstance(result, Known) else ast.copy_location(result, node)

    def sequence(self, node: ast.expr) -> ast.expr:
        return self._program.call(uniform, self.compiled(node))

    def lower(self, value: Value, node: ast.AST) -> ast.expr:
        """As code. `node` is where it came from."""
        if not isinstance(value, Known):
            return value
        thing = value.value
        if isinstance(thing, np.ndarray | np.generic) and thing.dtype in (float, int, bool):
            thing = thing.tolist()
        if type(thing) in (bool, float) or (type(thing) is int and abs(thing) < EXACT):
            return ast.Constant(thing) if value.literal else self._program.read(thing)
        if thing is None:
            return ast.Constant(None)
        if isinstance(thing, range):
            ends = (self.lower(Known(end), node) for end in (thing.start, thing.stop, thing.step))
            return self._program.call(range, *ends)
        if isinstance(thing, tuple | list) and 0 < len(thing) <= _MOST_ITEMS:
            return ast.Tuple([self.lower(Known(item), node) for item in thing], ast.Load())
        self.refuse(
            node,
            f"{_shown(node)} is {thing!r:.40}, and only numbers below 2**53, and lists of up to "
            f"{_MOST_ITEMS} of them, can be mixed with a rule's argument",
        )

    def bind(self, target: ast.expr) -> ast.expr:
        if isinstance(target, ast.Tuple | ast.List):
            return ast.Tuple([self.bind(part) for part in target.elts], ast.Store())
        if not isinstance(target, ast.Name):
            self.refuse(target, f"it changes {_shown(target)}, and compiled rules keep no state")
        self.assigned.add(target.id)
        return ast.Name(target.id, ast.Store())

    def operate(self, operator: ast.AST, node: ast.AST, *operands: ast.expr) -> ast.expr:
        if type(operator) not in OPERATORS:
            self.refuse(node, f"{_shown(node)} is not arithmetic on numbers")
        return self._program.call(OPERATORS[type(operator)], *operands)

    def _evaluate(self, node: ast.expr, work: Callable[[], object]) -> Known:
        try:
            return Known(work())
        except Exception as error:
            self.refuse(node, f"{_shown(node)} raises {type(error).__name__}: {error}")

    def _folded(
        self, node: ast.expr, shape: Callable[..., ast.expr], *parts: Value
    ) -> Known | None:
        """The expression of that shape, if all its parts are known."""
        known = {f"part{i}": part.value for i, part in enumerate(parts) if isinstance(part, Known)}
        if len(known) < len(parts):
            return None
        tree = ast.Expression(shape(*(ast.Name(name, ast.Load()) for name in known)))
        code = compile(ast.fix_missing_locations(tree), "<rule>", "eval")
        return self._evaluate(node, lambda: eval(code, known))

    def _constant(self, node: ast.Constant) -> Value:
        return Known(node.value, literal=True)

    def _name(self, node: ast.Name) -> Value:
        name, function, code = node.id, self._function, self._function.__code__
        if name in self.assigned:
            return self.known.get(name) or ast.Name(name, ast.Load())
        if name in (*code.co_varnames, *code.co_cellvars):
            self.refuse(node, f"{name} may have no value here. Give it one at the top")
        if name in code.co_freevars and function.__closure__:
            cell = function.__closure__[code.co_freevars.index(name)]
            return self._evaluate(node, lambda: cell.cell_contents)
        if name not in function.__globals__ and not hasattr(builtins, name):
            self.refuse(node, f"{name} is not defined")
        return Known(function.__globals__.get(name, getattr(builtins, name, None)))

    def _attribute(self, node: ast.Attribute) -> Value:
        owner = self.value(node.value)
        if isinstance(owner, Known):
            return self._evaluate(node, lambda: getattr(owner.value, node.attr))
        if node.attr not in _FIELDS:
            self.refuse(
                node, f"{node.attr} is no field of a rule's argument, nor of anything fixed"
            )
        return ast.Attribute(owner, node.attr, ast.Load())

    def _subscript(self, node: ast.Subscript) -> Value:
        items, index = self.value(node.value), self.value(node.slice)
        if folded := self._folded(node, lambda a, b: ast.Subscript(a, b, ast.Load()), items, index):
            return folded
        tuple_ = self.lower(items, node.value)
        if not (isinstance(index, Known) and index.literal):
            tuple_ = self._program.call(uniform, tuple_)
        return ast.Subscript(tuple_, self.lower(index, node.slice), ast.Load())

    def _slice(self, node: ast.Slice) -> Value:
        ends = [
            self.value(end) if end else Known(None) for end in (node.lower, node.upper, node.step)
        ]
        if not all(isinstance(end, Known) for end in ends):
            self.refuse(node, "a slice's ends must be fixed")
        return Known(slice(*(end.value for end in ends if isinstance(end, Known))))

    def _tuple(self, node: ast.Tuple | ast.List) -> Value:
        items = [self.value(item) for item in node.elts]
        kind = ast.List if isinstance(node, ast.List) else ast.Tuple
        return self._folded(
            node, lambda *parts: kind(list(parts), ast.Load()), *items
        ) or ast.Tuple(
            [self.lower(item, at) for item, at in zip(items, node.elts, strict=True)], ast.Load()
        )

    _list = _tuple

    def _binop(self, node: ast.BinOp) -> Value:
        left, right = self.value(node.left), self.value(node.right)
        return self._folded(
            node, lambda a, b: ast.BinOp(a, node.op, b), left, right
        ) or self.operate(node.op, node, self.lower(left, node.left), self.lower(right, node.right))

    def _unaryop(self, node: ast.UnaryOp) -> Value:
        operand = self.value(node.operand)
        if folded := self._folded(node, lambda a: ast.UnaryOp(node.op, a), operand):
            return folded
        assert not isinstance(operand, Known)
        if isinstance(node.op, ast.Not):
            return ast.UnaryOp(node.op, operand)
        return self.operate(node.op, node, operand)

    def _compare(self, node: ast.Compare) -> Value:
        places = [node.left, *node.comparators]
        parts = [self.value(place) for place in places]
        if folded := self._folded(node, lambda a, *b: ast.Compare(a, node.ops, list(b)), *parts):
            return folded
        nothing = any(isinstance(part, Known) and part.value is None for part in parts)
        if not nothing and any(isinstance(op, ast.Is | ast.IsNot) for op in node.ops):
            self.refuse(node, "it compares numbers with `is`. Use ==")
        first, *rest = (self.lower(part, at) for part, at in zip(parts, places, strict=True))
        if isinstance(node.ops[-1], ast.In | ast.NotIn):
            rest[-1] = self._program.call(uniform, rest[-1])
        return ast.Compare(first, node.ops, rest)

    def _boolop(self, node: ast.BoolOp) -> Value:
        kept: list[ast.expr] = []
        for place in node.values:
            value = self.value(place)
            if isinstance(value, Known):
                decides = self.truth(value, place) == isinstance(node.op, ast.Or)
                if not decides and place is not node.values[-1]:
                    continue
                if not kept:
                    return value
                kept.append(self.lower(value, place))
                break
            kept.append(value)
        return ast.BoolOp(node.op, kept) if len(kept) > 1 else kept[0]

    def truth(self, value: Known, node: ast.expr) -> bool:
        return bool(self._evaluate(node, lambda: bool(value.value)).value)

    def _ifexp(self, node: ast.IfExp) -> Value:
        test = self.value(node.test)
        if isinstance(test, Known):
            return self.value(node.body if self.truth(test, node.test) else node.orelse)
        return ast.IfExp(test, self.compiled(node.body), self.compiled(node.orelse))

    def _listcomp(self, node: ast.ListComp | ast.GeneratorExp) -> Value:
        inner = copy(self)
        inner.assigned, loops = set(self.assigned), []
        for loop in node.generators:
            items, target = inner.sequence(loop.iter), inner.bind(loop.target)
            own = {name.id for name in ast.walk(target) if isinstance(name, ast.Name)}
            inner.known = {name: known for name, known in inner.known.items() if name not in own}
            loops.append(ast.comprehension(target, items, [*map(inner.compiled, loop.ifs)], 0))
        return ast.ListComp(inner.compiled(node.elt), loops)

    _generatorexp = _listcomp

    def _call(self, node: ast.Call) -> Value:
        called = self.value(node.func)
        if not isinstance(called, Known) or any(named.arg is None for named in node.keywords):
            self.refuse(node, f"the call of {_shown(node.func)} cannot be compiled")
        function = called.value
        given = [self.value(argument) for argument in node.args]
        named = {str(keyword.arg): self.value(keyword.value) for keyword in node.keywords}
        if function is super:
            return self._super(node, given)
        function, given = unbound(function, given)
        if _is_pure(function) and not named and all(isinstance(part, Known) for part in given):
            values = [part.value for part in given if isinstance(part, Known)]
            return self._evaluate(node, lambda: function(*values))
        if isinstance(function, FunctionType):
            return self._callee(function, given, named, node)
        arguments = [self.lower(part, node) for part in given]
        if function in (min, max) and len(arguments) > 1:
            arguments = [ast.Tuple(arguments, ast.Load())]
        if function in (zip, enumerate):
            arguments = [self._program.call(uniform, argument) for argument in arguments]
        twin = range if function is range else _twin_of(function, len(arguments))
        if twin is None or named:
            self.refuse(node, _why_not(function, _shown(node.func)))
        return self._program.call(twin, *arguments)

    def _super(self, node: ast.Call, given: list[Value]) -> Known:
        implied = ("__class__", *self._function.__code__.co_varnames[:1])
        names = (ast.copy_location(ast.Name(name, ast.Load()), node) for name in implied)
        parts = given or [self._name(name) for name in names]
        return self._evaluate(node, lambda: super(*(part.value for part in parts)))  # type: ignore[union-attr]


def unbound(function: Any, given: list[Value]) -> tuple[Any, list[Value]]:
    """The function behind a method or a cache, and the arguments that it then gets."""
    if isinstance(function, MethodType):
        given, function = [Known(function.__self__), *given], function.__func__
    if hasattr(function, "cache_info"):  # of functools, which changes no result
        function = function.__wrapped__
    return function, given


def _twin_of(function: object, arguments: int) -> Any:
    return next((t for (f, n), t in FUNCTIONS.items() if f is function and n == arguments), None)


def _is_pure(function: Any) -> bool:
    owner = getattr(function, "__self__", None)
    looks_up = isinstance(owner, Mapping | str) and function.__name__ in ("get", "lower", "upper")
    listed = any(function is pure for pure in _PURE)
    return listed or looks_up or owner is math or isinstance(function, np.ufunc)


def _why_not(function: object, shown: str) -> str:
    if isinstance(function, np.ufunc) and _twin_of(getattr(math, function.__name__, None), 1):
        return f"{shown} may round otherwise once compiled. Use math.{function.__name__}"
    return f"{shown}, with these arguments, is not among the functions that compiled rules have"


def _shown(node: ast.AST) -> str:
    text = ast.unparse(node)
    return text if len(text) <= 40 else f"{text[:37]}..."
