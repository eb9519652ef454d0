"""The share of transmissions that interference would have broken, had it added up."""

import math

import pytest

from antbp.diagnosis.summed_interference import summed_interference
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.support import cli, in_memory, summary_of

# Node 1 hears node 0 at −72.6 dBm, 1.4 dB over its step, so it bears −95.2 dBm beside the noise.
# Each of the senders 2 and 4 brings it −97.1 dBm, and their own links have 13 dB to spare.
PLACES = [[-25, 0], [0, 0], [0, 164], [0, 169], [0, -164], [0, -169]]


def judged(*senders, **radio):
    keys = {"topology": {"positions": PLACES}, "radio": {"model": "log-distance", **radio}}
    sent = [(0, sender, sender + 1, 1) for sender in senders]
    return summed_interference(World(load_scenario(keys)), sent, 1)


def test_two_interferers_break_what_neither_does_alone():
    assert [judged(*senders)["broken"] for senders in ([], [0], [0, 2], [0, 4])] == [0] * 4
    both = judged(0, 2, 4)
    assert (both["transmissions"], both["broken"], both["below_slowest_rate"]) == (3, 1, 0)
    assert both["suggested_interference_dbm"] == math.floor(-97.1)
    assert judged(0, 2)["suggested_interference_dbm"] is None


def test_the_noise_sets_what_a_link_bears():
    assert judged(0, 2, 4, noise_dbm=-85)["broken"] == 0
    quiet = judged(0, 2, noise_dbm=-110)
    assert (quiet["broken"], quiet["below_slowest_rate"]) == (1, 1)


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
def test_the_suggestion_cures_a_run(fading):
    keys = {"slots": 100, "topology.nodes": 30, "routing.scheme": "sp-bp", "radio.fading": fading}
    keys["traffic.streaming_load"] = 3
    flags = (f"--set={key}={value}" for key, value in keys.items())
    printed = cli("run", "wifi", "--engine=memory", "--out=first", *flags).stdout
    found = summary_of("first")["summed_interference"]
    suggestion = found["suggested_interference_dbm"]
    assert found["share"] > 0.3 and f"{found['share']:.1%}" in printed
    assert f"--set radio.interference_dbm={suggestion}" in printed
    cured = in_memory("wifi", overrides={**keys, "radio.interference_dbm": suggestion})
    assert cured.summary["summed_interference"]["share"] < 0.1
