"""What `antbp inspect` says of a radio: each link's distance, signal and rate, and the reach."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from coordinator.geometry import distances
from coordinator.scenario.measures import metres_text, rate_text
from coordinator.world.network_state import NetworkState
from coordinator.world.radio.medium import Medium
from coordinator.world.world import World

_LINKS_SHOWN = 1000


def radio_facts(world: World, state: NetworkState, slot: int) -> dict[str, Any]:
    positions, medium = world.positions(state, slot), world.medium
    if medium is None or positions is None:
        return {}
    rows = state.index(state.links)
    columns = {
        "signals": medium.between(state.nodes, positions, rows),
        "distances": distances(positions[rows[:, 0]], positions[rows[:, 1]]),
    }
    if medium.table.shape:
        faded = medium.table.chances(columns["signals"]) @ medium.table.rates
        columns["faded_rates"] = np.where(state.has_set_rate, state.means, faded)
    return {"reach": world.reach} | {
        name: [
            [*ends, value if math.isfinite(value) else None]
            for ends, value in zip(state.links.tolist(), column.tolist(), strict=True)
        ]
        for name, column in columns.items()
    }


def link_table(world: World, facts: dict[str, Any]) -> Iterator[str]:
    units, shown = world.scenario.units, facts["links"][:_LINKS_SHOWN]
    names = [" - ".join(map(world.names.describe, link[:2])) for link in shown]
    width, fading = max(map(len, [*names, "link"])), "faded_rates" in facts
    yield (
        f"  {'link':<{width}}  {'distance':>9}  {'signal':>11}  {'rate':>12}"
        + "   with fading" * fading
    )
    for row, (name, (_, _, rate)) in enumerate(zip(names, shown, strict=True)):
        distance, signal = facts["distances"][row][2], facts["signals"][row][2]
        heard = "none" if signal is None else f"{signal:.2f} dBm"
        line = f"  {name:<{width}}  {metres_text(distance):>9}  {heard:>11}  {rate_text(rate, units):>12}"
        yield line + (f"  {rate_text(facts['faded_rates'][row][2], units):>12}" if fading else "")
    if len(facts["links"]) > _LINKS_SHOWN:
        yield f"  and {len(facts['links']) - _LINKS_SHOWN:,} more, which --json lists"


def radio_in_words(world: World, medium: Medium) -> str:
    radio, slowest = medium.radio, rate_text(medium.table.rates[0], world.scenario.units)
    text = f"{radio.model}: the slowest rate, {slowest}, reaches {metres_text(world.reach)}"
    text += " eastwards" * radio.own + " before shadowing" * (radio.shadowing_db > 0)
    if radio.interference_dbm != medium.table.weakest:
        text += f", and conflicts {metres_text(medium.reach(radio.interference_dbm))}"
    return text
