"""The figures of `summary.json`, and `pheromones.csv`."""

from collections.abc import Iterator
from typing import Any

from coordinator.results.measurements import Measurements
from coordinator.results.packets import KINDS, Packets

_ROWS = 1 << 14  # formatted at a time


def figures(measurements: Measurements, packets: Packets) -> dict[str, Any]:
    slots = max(measurements.slots, 1)
    found: dict[str, Any] = {
        "slots_done": measurements.slots,
        "packets": {
            "injected": measurements.injected,
            "delivered": measurements.delivered,
            "queued": measurements.queued,
            "lost": measurements.lost,
        },
        "goodput": measurements.delivered / slots,
        "routing_cost": measurements.cost / slots,
        **packets.by_kind(),
    }
    if units := measurements.history.world.scenario.units:
        found["goodput_mbps"] = units.mbps(found["goodput"])
        for kind in KINDS:
            latency = found[kind]["latency"]
            found[kind]["latency_ms"] = None if latency is None else units.ms(latency)
    return found


def costs(measurements: Measurements) -> dict[str, Any]:
    messages, sizes = (
        measurements.by_phase(measurements.messages),
        measurements.by_phase(measurements.bytes),
    )
    return {
        "messages": {phase: sum(kinds.values()) for phase, kinds in messages.items()},
        "bytes": {phase: sum(kinds.values()) for phase, kinds in sizes.items()},
        "receptions": {
            phase: measurements.received[number] for number, phase in enumerate(messages)
        },
        "by_type": {
            phase: {kind: {"messages": n, "bytes": sizes[phase][kind]} for kind, n in kinds.items()}
            for phase, kinds in messages.items()
        },
    }


def pheromone_csv(measurements: Measurements) -> Iterator[bytes]:
    yield b"slot,node,neighbour,destination,pheromone\n"
    for slot, (keys, levels) in sorted(measurements.pheromones.items()):
        for at in range(0, len(keys), _ROWS):
            rows = zip(
                keys[at : at + _ROWS].tolist(), levels[at : at + _ROWS].tolist(), strict=True
            )
            yield "".join(f"{slot},{i},{j},{c},{level!r}\n" for (i, j, c), level in rows).encode()
