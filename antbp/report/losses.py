"""From `drops.csv`: the lost packets by cause, over time, by flow and by node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coordinator.arrays import Ints
from coordinator.results.drops import CAUSE, FLOW, NODE, SLOT
from node_agent.wire.messages import DROP_CAUSES

_BUDGET = 100_000  # places, over all flows, and as many over all stretches of time


def losses(drops: Ints, width: int, ends: Ints) -> dict[str, Any] | None:
    """Time is cut into stretches of `width` slots, which end before `ends`."""
    if not len(drops):
        return None
    stretch, node, cause = drops[:, SLOT] // width, drops[:, NODE], drops[:, CAUSE]
    rates = {
        name: np.bincount(stretch[cause == code], minlength=len(ends)) / np.diff(ends, prepend=0)
        for code, name in enumerate(DROP_CAUSES)
    }
    return {
        "ofFlow": np.bincount(drops[:, FLOW]).tolist(),
        "rates": {name: rate.tolist() for name, rate in rates.items() if rate.any()},
        "byNode": _places(node, node, cause, room=len(DROP_CAUSES)),
        "byFlow": _places(drops[:, FLOW], node, cause),
        "byStretch": _places(stretch, node, cause),
    }


def _places(
    groups: Ints, nodes: Ints, causes: Ints, room: int = 0
) -> dict[int, list[Sequence[object]]]:
    """For each group, rows of (node, cause, packets): the greatest first, as many as have room."""
    ids, rows = np.unique(nodes, return_inverse=True)
    shape = int(groups.max()) + 2, len(ids), len(DROP_CAUSES)  # a node of −1 is one not known
    cells, counts = np.unique(
        np.ravel_multi_index((groups + 1, rows, causes), shape), return_counts=True
    )
    order = np.argsort(-counts, kind="stable")
    group, row, cause = np.unravel_index(cells[order], shape)
    room = room or max(_BUDGET // len(np.unique(group)), 1)
    found: dict[int, list[Sequence[object]]] = {}
    for key, node, code, count in np.stack([group - 1, ids[row], cause, counts[order]], 1).tolist():
        if len(places := found.setdefault(key, [])) < room:
            places.append((node, DROP_CAUSES[code], count))
    return found
