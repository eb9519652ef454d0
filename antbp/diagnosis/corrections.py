"""Warnings that a correction changes a stored scenario's results, or is off where it would."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from antbp.diagnosis.readings import changed_reading
from coordinator.scenario.corrections import Correction
from coordinator.world.channel import slow_links
from coordinator.world.world import World

_MEANINGS: dict[Correction, str] = {
    "slow-links": "a slow link keeps its mean rate",
    "least-length": "a link's length is at least 1",
}


def missing_corrections(world: World) -> Iterator[str]:
    off = _MEANINGS.keys() - set(world.scenario.corrections)
    for name in _corrections_that_matter(world) if off else ():
        if name in off:
            yield f"these results lack {_named(name)}, so they are wrong on this network."


def corrected_reading(world: World) -> Iterator[str]:
    """Unlike the others, this correction is told of even where the digest stays."""
    scenario = world.scenario
    old, origin = scenario.reads_as_first_release, scenario.origin
    if (old or origin.replays_first_release) and (change := changed_reading(world)):
        if old:
            yield f"these results lack the correction input-reading, so they misread {change}."
        else:
            yield (
                f"{origin.name} was stored before the correction input-reading, and the reading has "
                f"been corrected of {change}. For the results that it gave then, add --set 'corrections=[]'."
            )


def new_corrections(world: World) -> Iterator[str]:
    """Those that a stored scenario did not have when it was first run."""
    origin = world.scenario.origin
    for name in _corrections_that_matter(world) if origin.predates_corrections else ():
        if name in world.scenario.corrections:
            yield (
                f"{origin.name} was stored before {_named(name)}. For the results that it gave "
                "then, add --set 'corrections=[]'."
            )


def _named(name: Correction) -> str:
    return f"the correction {name}, by which {_MEANINGS[name]}"


def corrections_may_matter(world: World) -> bool:
    """Under any seed: other seeds draw other rates."""
    channel = world.scenario.channel
    drawn = slow_links(channel, np.linspace(*channel.mean_rate, 1000)).any()
    return bool(
        drawn
        or world.traits.takes_parts
        or _corrections_that_matter(world)
        or changed_reading(world)
    )


def _corrections_that_matter(world: World) -> list[Correction]:
    """Of those to the world: the ones that touch some link at some time of the run."""
    found: set[Correction] = set()
    for state in world.states():
        if slow_links(world.scenario.channel, state.means).any():
            found.add("slow-links")
        if state.means.min(initial=1) < 1 and not replace(state, least_length=0).lengths.all():
            found.add("least-length")
        if found == _MEANINGS.keys():
            break
    return [name for name in _MEANINGS if name in found]
