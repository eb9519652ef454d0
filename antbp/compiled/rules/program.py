"""What rules are translated into: functions for Numba, and a table of the numbers that they read."""

import ast
import struct
from dataclasses import dataclass, field
from typing import Any

from llvmlite import ir
from numba import extending, types

VALUES = "values·"  # the dot keeps it apart from a user's names. Every function takes it first
_types: Any = types
_extending: Any = extending


def _reader(kind: Any) -> Any:
    def read(typing: Any, address: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            table = builder.inttoptr(arguments[0], ir.PointerType(context.get_value_type(kind)))
            return builder.load(builder.gep(table, arguments[1:]))

        return kind(_types.int64, _types.int64), generate

    return _extending.intrinsic(read)


int_at, float_at = _reader(_types.int64), _reader(_types.float64)


@dataclass
class Program:
    """Parameters are in the table, so that other values of them need no compiling."""

    table: list[bytes]  # eight bytes each. The methods of one class share it
    functions: list[tuple[str, ast.FunctionDef]] = field(default_factory=list)  # with their files
    linked: dict[Any, str] = field(default_factory=dict)  # our functions, and their names here

    def call(self, function: Any, *arguments: ast.expr) -> ast.expr:
        name = self.linked.setdefault(function, f"linked·{len(self.linked)}")
        return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])

    def add(self, number: int | float) -> int:
        self.table.append(struct.pack("d" if isinstance(number, float) else "q", number))
        return len(self.table) - 1

    def read(self, number: int | float) -> ast.expr:
        reader = float_at if isinstance(number, float) else int_at
        return self.call(reader, ast.Name(VALUES, ast.Load()), ast.Constant(self.add(number)))

    @property
    def identity(self) -> object:
        """Programs that share it compile to the same code."""
        trees = tuple(
            (file, ast.dump(tree, include_attributes=True)) for file, tree in self.functions
        )
        return trees, tuple(self.linked)
