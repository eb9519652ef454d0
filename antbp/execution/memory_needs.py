"""Refuses a run that its memory cannot hold, before it starts."""

import numpy as np

from antbp.execution.options import Options
from antbp.system.memory import free_memory, room_in_process
from coordinator.errors import InputError
from coordinator.world.traffic import virtual_twins
from coordinator.world.world import World

# Bytes, from the peaks of large runs. They err low, so that no run is refused which would fit.
# For each direction of a link and each destination, by what the scheme learns from:
_ROUTE_BYTES = {
    "compiled": {"counts": 28, "ants": 70, None: 0},
    "agents": {"counts": 200, "ants": 400, None: 150},
}
_DISTANCE_BYTES = 60  # on compiled, for each node and destination
_RECORD_BYTES = 50  # for each packet, and again for each that arrives
_COMPILED_ARRIVAL_BYTES = 70
_DROP_BYTES = 40
_QUEUED_BYTES = {"compiled": 32, "agents": 110}
_ANT_BYTES = {"compiled": 32, "agents": 110}
_TRIFLE = 50 << 20


def check_memory(world: World, options: Options) -> None:
    side = "compiled" if options.engine == "compiled" else "agents"
    routes, (record, queues) = _routes(world, side), _packets(world, side)
    if routes + record + queues < _TRIFLE:
        return
    if options.engine != "mqtt":
        limits = [(routes, record + queues, room_in_process())]
    else:
        limits = [(0, record, room_in_process())]
        if options.launcher in ("process", "docker"):
            limits.append((routes, record + queues, free_memory()))
    for for_routes, for_packets, room in limits:
        if for_routes + for_packets > room:
            cure = _fewer_routes(world, side) if for_routes > for_packets else _fewer_packets(world)
            raise InputError(
                f"{world.scenario.origin.name}: the run needs about "
                f"{(for_routes + for_packets) / 1e9:.1f} GB of memory, and {room / 1e9:.1f} GB is "
                f"to be had. Most is for {cure}"
            )


def _routes(world: World, side: str) -> float:
    state, destinations = world.fullest, len({flow.destination for flow in world.flows})
    each = 2 * len(state.links) * _ROUTE_BYTES[side][world.traits.learns_by]
    return destinations * max(each, len(state.nodes) * _DISTANCE_BYTES)


def _packets(world: World, side: str) -> tuple[float, float]:
    """For the record, and for the queues."""
    scenario, state = world.scenario, world.fullest
    offered: dict[int, float] = {}
    for flow in world.flows:
        packets = flow.expected_packets(scenario.foreseen_slots)
        offered[flow.destination] = offered.get(flow.destination, 0) + packets
    # A destination takes in no more than its best link brings.
    best = np.zeros(len(state.nodes))
    np.maximum.at(best, state.neighbours.owners, state.means[state.neighbours.pair])
    rates = dict(zip(state.nodes.tolist(), best.tolist(), strict=True))
    injected = sum(offered.values())
    arriving = sum(min(n, rates.get(c, 0) * scenario.foreseen_slots) for c, n in offered.items())
    record = (injected + arriving) * _RECORD_BYTES
    record += arriving * _COMPILED_ARRIVAL_BYTES * (side == "compiled")
    left, limit = injected - arriving, scenario.queues.limit
    if limit and "pacing" not in world.parts:
        record += max(left - limit * len(state.nodes), 0) * _DROP_BYTES
    if limit and ("pacing" not in world.parts or side == "agents"):  # which only count what waits
        left = min(left, limit * len(state.nodes))
    queues = left * _QUEUED_BYTES[side]
    if world.traits.learns_by == "ants":
        twins = virtual_twins(scenario, world.flows, world.traits.virtual_flows)
        ants = sum(twin.expected_packets(scenario.routing.virtual_steps) for twin in twins)
        share = 1 if side == "compiled" else 1 - arriving / max(injected, 1)
        queues = max(queues, ants * share * _ANT_BYTES[side])
    return record, queues


def _fewer_routes(world: World, side: str) -> str:
    destinations, links = {flow.destination for flow in world.flows}, len(world.fullest.links)
    drawn = any(flow.base is not None for flow in world.flows)
    return (
        f"the routes to {len(destinations):,} destinations over {links:,} links. Lower "
        f"{'traffic.flow_count' if drawn else 'the number of destinations'} or topology.nodes"
        f"{'' if side == 'compiled' else ', or use --engine compiled'}."
    )


def _fewer_packets(world: World) -> str:
    packets = sum(flow.expected_packets(world.scenario.foreseen_slots) for flow in world.flows)
    ants = " and their ants" * (world.traits.learns_by == "ants")
    steps = ", routing.virtual_steps" * bool(ants)
    return f"{packets:,.0f} packets{ants}. Lower the flows' rates{steps} or slots."
