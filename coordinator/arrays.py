"""The types of the arrays that every layer passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def searchable(graph: Any) -> Any:
    """A sparse array with indices of 32 bits, the only ones that SciPy 1.14 finds paths in."""
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    return graph
