"""The packets that were lost, as rows of (flow, seq, slot, node, cause).

A cause is an index into `node_agent.wire.messages.DROP_CAUSES`.
"""

from collections.abc import Mapping

import numpy as np

from coordinator.arrays import Ints
from node_agent.wire.messages import SCHEME, Report

FLOW, SEQ, SLOT, NODE, CAUSE = range(5)
UNKNOWN_NODE = -1  # one of several whose processes ended in the same slot
NO_DROPS = np.empty((0, 5), np.int64)


def reported_drops(reports: Mapping[int, Report]) -> Ints:
    rows = [(*drop, node, SCHEME) for node, report in reports.items() for drop in report.drops]
    return np.array(rows, np.int64) if rows else NO_DROPS


def in_order(drops: Ints) -> Ints:
    """By flow and seq."""
    return drops[np.argsort(drops[:, FLOW] << 32 | drops[:, SEQ], kind="stable")]
