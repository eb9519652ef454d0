"""How a kernel calls a user's rule: by its address, so that one cached kernel serves all rules."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from coordinator.arrays import Ints

FIELDS = 6  # the most that a rule's argument has
_types: Any = types
# The address of the run's values, the node's row and the slot; then the argument's fields.
SIGNATURE = _types.float64(*[_types.int64] * 3, *[_types.float64] * FIELDS)


class Calls:
    """The compiled rules of one run. This has none, as for a built-in scheme."""

    values = 0

    def address_of(self, method: str) -> int:
        return 0

    def raise_fault(self, node_ids: Ints) -> None:
        """A kernel cannot stop for a rule that fails, so this is asked when it has returned."""


def _call(
    typing: Any,
    rule: Any,
    values: Any,
    node: Any,
    slot: Any,
    a: Any,
    b: Any,
    c: Any,
    d: Any,
    e: Any,
    f: Any,
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _types.ExternalFunctionPointer(SIGNATURE, id)
        function = builder.inttoptr(arguments[0], context.get_function_pointer_type(pointer))
        return builder.call(function, arguments[1:])

    return _types.float64(_types.int64, *SIGNATURE.args), generate


call: Any = intrinsic(_call)
