"""`drops.csv`: the packets that were lost, with when, where and why."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from antbp.store.folder import DROPS
from antbp.store.tables import damaged, read_table
from coordinator.arrays import Ints
from coordinator.results.drops import CAUSE, NO_DROPS, NODE, SLOT, UNKNOWN_NODE
from coordinator.results.measurements import Measurements
from coordinator.results.packets import csv_lines
from node_agent.wire.messages import DROP_CAUSES, NODE_LEFT

_ROWS = 1 << 14  # formatted at a time
_ENDINGS = {f",{name}\n".encode(): b",%d\n" % code for code, name in enumerate(DROP_CAUSES)}


def drops_csv(measurements: Measurements) -> Iterator[bytes]:
    yield b"flow,seq,slot,node,cause\n"
    drops = measurements.drops
    for at in range(0, len(drops), _ROWS):
        lines = csv_lines(list(drops[at : at + _ROWS].T))
        for name, code in _ENDINGS.items():
            lines = lines.replace(code, name)
        yield lines


def drop_figures(measurements: Measurements) -> dict[str, Any]:
    """For the summary. Agents of other code do not say which packets were in a node that left."""
    counts = _by_cause(measurements.drops, measurements.lost)
    return {"drops": counts, "drops_listed": len(measurements.drops)}


def _by_cause(drops: Ints, lost: int) -> dict[str, int]:
    counts = np.bincount(drops[:, CAUSE], minlength=len(DROP_CAUSES)).tolist()
    counts[NODE_LEFT] += lost - len(drops)
    return {cause: count for cause, count in zip(DROP_CAUSES, counts, strict=True) if count}


def read_drops(folder: Path, summary: Mapping[str, Any]) -> Ints:
    """The rows of `Measurements.drops`, for the summary's slots: a live run's file is newer.

    Earlier code counted the packets that were lost with a node, and gave them no rows.
    """
    if "drops" not in summary:  # in an earlier release's folder, a file of that name is the user's
        return NO_DROPS
    blanks = {b",,": b",%d," % UNKNOWN_NODE}
    rows = read_table(folder / DROPS, 5, {**blanks, **_ENDINGS}).astype(np.int64)
    try:
        rows, counts = rows[rows[:, SLOT] < summary["slots_done"]], summary["drops"]
        nameless = (rows[:, NODE] == UNKNOWN_NODE) & (rows[:, CAUSE] == NODE_LEFT)
        whole = (
            len(rows) == summary.get("drops_listed", counts.get("scheme"))
            and (rows < 0).sum() == nameless.sum()
            and (rows[:, CAUSE] < len(DROP_CAUSES)).all()
            and _by_cause(rows, summary["packets"]["lost"]) == counts
        )
    except (KeyError, TypeError, AttributeError):
        whole = False
    if not whole:
        raise damaged(folder / DROPS)
    return rows
