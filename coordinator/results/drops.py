"""The packets that were lost, as rows of (flow, seq, slot, node, cause).

A cause is an index into `node_agent.wire.messages.DROP_CAUSES`.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from coordinator.arrays import Ints
from coordinator.world.network_state import codes_of
from node_agent.wire.messages import SCHEME, Report

FLOW, SEQ, SLOT, NODE, CAUSE = range(5)
UNKNOWN_NODE = -1  # one of several whose processes ended in the same slot
NO_DROPS = np.empty((0, 5), np.int64)


def reported_drops(reports: Mapping[int, Report]) -> Ints:
    rows = [(*drop, node, SCHEME) for node, report in reports.items() for drop in report.drops]
    ranges = [
        (flow, first, count, slot, node, cause)
        for node, report in reports.items()
        for flow, first, count, slot, cause in report.discards
    ]
    if not rows and not ranges:
        return NO_DROPS
    return np.concatenate([np.array(rows, np.int64).reshape(-1, 5), from_ranges(ranges)])


def from_ranges(ranges: Sequence[tuple[int, ...]]) -> Ints:
    """From rows of (flow, first seq, packets, slot, node, cause)."""
    table = np.array(ranges, np.int64).reshape(-1, 6)
    counts = table[:, 2]
    drops: Ints = np.repeat(np.delete(table, 2, axis=1), counts, axis=0)
    drops[:, SEQ] += np.arange(len(drops)) - np.repeat(np.cumsum(counts) - counts, counts)
    return drops


def in_order(drops: Ints) -> Ints:
    """By flow and seq."""
    return drops[np.argsort(codes_of(drops), kind="stable")]


def other_packets(rows: Ints, known: Ints) -> Ints:
    """The rows whose packets are not among the `known`. Both begin with a flow and a seq."""
    return rows[~np.isin(codes_of(rows), codes_of(known))]
