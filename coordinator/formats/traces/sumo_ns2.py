"""SUMO's export for ns-2. Its lines are not orders: each says where a vehicle is at that step."""

import numpy as np

from coordinator.arrays import Floats
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.parsed.trace import ParsedTrace, stays_of
from coordinator.formats.syntax.document import Document

_MOST = 0.9  # of the steps, since vehicles may be teleported


def as_sumo(document: Document, settings: Settings, rows: dict[str, Floats]) -> ParsedTrace | None:
    """Of the rows of an ns-2 file. None if it is to be played as ns-2 does."""
    if settings.dialect == "ns-2" or not rows:
        return None
    if settings.dialect == "auto":
        if not _looks_sampled(rows):
            return None
        document.warn(
            "this looks like SUMO's export, so each node is in the network from its first line to its "
            "last, at the places that they give. Set mobility.dialect to sumo to confirm that, or to "
            "ns-2 to undo it."
        )
    samples = {}
    for name, table in rows.items():
        samples[name] = table[1:][~np.isnan(table[1:, 4]), :4]
        samples[name][:, 3] = np.nan_to_num(samples[name][:, 3], nan=table[0, 3])
        if not len(samples[name]):
            raise document.error(
                None, f"node {name} has no setdest, as SUMO's all do. Leave out mobility.dialect."
            )
    times = np.unique(np.concatenate([table[:, 0] for table in samples.values()]))
    gaps = np.diff(times)  # a step with no vehicle has no line
    empty = times[:-1][gaps > 1.5 * gaps.min(initial=np.inf)] + gaps.min(initial=np.inf)
    return ParsedTrace(samples, stays_of(samples, np.union1d(times, empty)), "lon-lat")


def _looks_sampled(rows: dict[str, Floats]) -> bool:
    """Each node first heads for its own start, and then has a line at every step, within reach."""
    for table in rows.values():
        if len(table) < 2 or (table[0, 1:3] != table[1, 1:3]).any() or np.isnan(table[1:, 4]).any():
            return False
    before, after = (
        np.concatenate([table[part] for table in rows.values()])
        for part in (slice(1, -1), slice(2, None))
    )
    waits, ways = after[:, 0] - before[:, 0], np.hypot(*(after - before)[:, 1:3].T)
    if not len(waits) or not waits.min():
        return False
    regular = np.isclose(waits, waits.min(), rtol=0.01)
    reachable = ways <= 1.5 * np.maximum(before[:, 4], after[:, 4]) * waits + 0.1
    times = np.unique(np.concatenate([table[1:, 0] for table in rows.values()]))
    in_step = np.diff(times).min() > 0.9 * waits.min()
    return bool(in_step and (regular & reachable).mean() >= _MOST)
