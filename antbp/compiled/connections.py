"""The table in which the kernels look up a packet's connection."""

import numpy as np

from coordinator.arrays import Ints
from coordinator.world.world import World


def new_connections(world: World) -> Ints:
    """See `forwarding.Setup`. Until a packet is named, its connection is its flow."""
    trace, flows = world.traced.trace, len(world.flows)
    if world.scenario.routing.split == "packet":
        return np.empty(0, np.int64)
    if not trace:
        return np.full(flows, -1)
    rows = trace.during(range(world.scenario.slots))
    totals = np.bincount(rows.flow, rows.packets, flows).astype(np.int64)
    firsts = np.where(totals > 0, flows + np.cumsum(totals) - totals, -1)
    return np.concatenate([firsts, np.repeat(np.arange(flows), totals)])


def name_connections(table: Ints, rows: Ints) -> None:
    """From those of `Arrivals.connections`."""
    _, flow, first, packets, connection = rows.T
    places = np.repeat(table[flow] + first - (np.cumsum(packets) - packets), packets)
    table[places + np.arange(len(places))] = np.repeat(connection, packets)
