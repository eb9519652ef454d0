"""`drops.csv`: the packets that a scheme dropped, with when and where."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from antbp.store.folder import DROPS
from antbp.store.tables import damaged, read_table
from coordinator.arrays import Ints
from coordinator.results.measurements import Measurements

_ROWS = 1 << 14  # formatted at a time


def drops_csv(measurements: Measurements) -> Iterator[bytes]:
    yield b"flow,seq,slot,node,cause\n"
    drops = sorted(measurements.drops)
    for at in range(0, len(drops), _ROWS):
        yield b"".join(b"%d,%d,%d,%d,scheme\n" % drop for drop in drops[at : at + _ROWS])


def drops_by_cause(measurements: Measurements) -> dict[str, int]:
    """They add up to the packets that were lost."""
    dropped = len(measurements.drops)
    counts = {"scheme": dropped, "node-left": measurements.lost - dropped}
    return {cause: count for cause, count in counts.items() if count}


def read_drops(folder: Path, summary: Mapping[str, Any]) -> Ints:
    """Rows of (flow, seq, slot, node), for the slots of the summary: a live run's file is newer."""
    if "drops" not in summary:  # in an earlier release's folder, a file of that name is the user's
        return np.empty((0, 4), np.int64)
    rows = read_table(folder / DROPS, 4).astype(np.int64)
    try:
        rows = rows[rows[:, 2] < summary["slots_done"]]
        whole = len(rows) == summary["drops"]["scheme"] and (rows >= 0).all()
    except (KeyError, TypeError):
        whole = False
    if not whole:
        raise damaged(folder / DROPS)
    return rows
