"""A stored run's results, read back into the form in which they were measured."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from antbp.store.drops import read_drops
from antbp.store.folder import DROPS, PACKETS, PHEROMONES, QUEUED, SUMMARY, StoredRun
from antbp.store.tables import damaged, read_table
from coordinator.arrays import Ints
from coordinator.results.history import History
from coordinator.results.measurements import Measurements
from coordinator.results.packets import Packets
from coordinator.world.traffic import Flow
from coordinator.world.world import World


def read_packets(folder: Path, flows: Sequence[Flow], slots: int) -> Packets:
    rows = read_table(folder / PACKETS, 7).astype(np.int64)
    rows = rows[(rows[:, 0] >= 0) & (rows[:, 0] < len(flows))]  # a live run may have added one
    flow, seq, _, _, injected, delivered, hops = rows.T
    slots = max(slots, int(rows[:, 4:6].max(initial=0)) + 1)
    return Packets(flows, slots, flow, seq, injected, delivered, hops)


def read_results(run: StoredRun, world: World) -> tuple[Measurements, Packets]:
    summary, measurements = run.summary(), Measurements(world)
    try:
        slots, totals = int(summary["slots_done"]), summary["packets"]
        measurements.queued, measurements.lost = int(totals["queued"]), int(totals["lost"])
        injected = int(totals["injected"])
    except (KeyError, TypeError, ValueError):
        raise damaged(run.path / SUMMARY) from None
    packets = read_packets(run.path, world.flows, slots)
    firsts = np.searchsorted(packets.flow, packets.flow)
    in_order = np.array_equal(packets.seq, np.arange(len(firsts)) - firsts)
    whole = len(firsts) == injected or summary["status"] != "complete"
    if not in_order or not whole or packets.slots > world.scenario.slots:
        raise damaged(run.path / PACKETS)
    drops = read_drops(run.path, summary)
    if not _all_missing(drops, packets):
        raise damaged(run.path / DROPS)
    measurements.list_drops(drops)
    measurements.history = History.replayed(world, packets.slots)
    levels = read_table(run.path / PHEROMONES, 5)
    for slot in (0, *measurements.history.updates):
        rows = levels[levels[:, 0] == slot]
        measurements.pheromones[slot] = rows[:, 1:4].astype(np.int64), rows[:, 4]
    # In an earlier release's folder, a file of that name is the user's.
    if "bad_flows" in summary and (run.path / QUEUED).exists():
        census = measurements.census = read_table(run.path / QUEUED, 3).astype(np.int64)
        known = (census >= 0).all() and (census[:, 0] < len(world.flows)).all()
        if not known or not measurements.has_census:
            raise damaged(run.path / QUEUED)
    return measurements, packets


def _all_missing(drops: Ints, packets: Packets) -> bool:
    """Whether they are distinct packets of the run, none of which arrived."""
    rows = np.searchsorted(packets.flow, drops[:, 0]) + drops[:, 1]
    if (rows >= np.searchsorted(packets.flow, drops[:, 0], "right")).any():
        return False
    return len(np.unique(rows)) == len(rows) and bool((packets.delivered[rows] < 0).all())
