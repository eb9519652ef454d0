"""Ways to read a file as a scenario does, and to look at the result by label."""

import re
from pathlib import Path

import pytest

from antbp.network.inspection import state_at
from coordinator.errors import InputError
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World


def key_for(name):
    if re.search(r"walk|tcl|movements|fcd|\.one", str(Path(name).name).lower()):
        return "mobility.file"
    return "traffic.file" if "flows" in Path(name).name.lower() else "topology.file"


def read(path, **settings):
    """Keywords are keys, with __ for the dot."""
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return World(load_scenario("small", {key_for(path): path, **changes}))


def typed(content, name="net.txt", **settings):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read(name, **settings)


def refused(content, name="net.txt", **settings):
    with pytest.raises(InputError) as caught:
        typed(content, name, **settings)
    assert str(caught.value).startswith(name)
    return str(caught.value)


def called(world, node):
    return world.names.aliases.get(node) or world.names.label(node)


def nodes_of(world, slot=0):
    return sorted(called(world, node) for node in state_at(world, slot).nodes.tolist())


def rates_of(world, slot=0):
    state = state_at(world, slot)
    return {
        "-".join(sorted(called(world, end) for end in ends)): round(rate, 6)
        for ends, rate in zip(state.links.tolist(), state.means.tolist(), strict=True)
    }


def links_of(world, slot=0):
    return sorted(rates_of(world, slot))


def flows_of(world):
    return [tuple(map(world.names.label, flow.ends)) for flow in world.flows]


def warned(world, words):
    return any(words in warning for warning in world.warnings)
