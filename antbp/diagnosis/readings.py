"""Whether the first release read a scenario's files and names as they are read now."""

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import InputError, counted
from coordinator.scenario.layout import Layout
from coordinator.world.world import World


def changed_reading(world: World) -> str | None:
    """What the two readings differ on, in words."""
    scenario = world.scenario
    if not scenario.file_names and not world.names.labels:
        return None
    file = scenario.topology.file or scenario.mobility.file or "the nodes' names"
    try:
        other = World(scenario.read_the_other_way())
    except InputError:
        return file
    if other.scenario.corrections == scenario.corrections:  # a replay falls back to the old reading
        return file
    old, new = (world, other) if scenario.reads_as_first_release else (other, world)
    sizes = [
        f"{counted(len(state.nodes), 'node')} and {counted(len(state.links), 'link')}"
        for state in (old.initial, new.initial)
    ]
    if sizes[0] != sizes[1]:
        return f"{file}, which starts with {sizes[1]}, and not {sizes[0]}"
    if not _same(old.layout, new.layout):
        return f"the rates or positions in {file}"
    if old.flows != new.flows:
        return scenario.traffic.file or "the names in the flows"
    events = [[event.renamed(it.names.resolve) for event in it.events] for it in (old, new)]
    return "the names in the events" if events[0] != events[1] else None


def _same(old: Layout, new: Layout) -> bool:
    if not np.array_equal(old.nodes, new.nodes) or old.links != new.links:
        return False
    if old.trace and new.trace:
        return not new.trace.has_churn and _close(old.trace.waypoints, new.trace.waypoints)
    return _close(old.positions, new.positions)


def _close(old: Floats | None, new: Floats | None) -> bool:
    if old is None or new is None:
        return old is new
    return old.shape == new.shape and np.allclose(old, new, rtol=0, atol=0.002)  # their rounding
