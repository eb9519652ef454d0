"""Signals, rates and conflicts, against ns-3's values and the stated distributions."""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from antbp.capacity.bound import bound_at
from antbp.network.inspection import describe, state_at
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.support import cases, in_memory

NS3 = {"power_dbm": 10 * math.log10(50.35702), "frequency": 299_792_458 / 0.125}
DEAF_TO_NOTHING = [[-200, 6]]


def scenario(positions, model="log-distance", **radio):
    return {
        "topology": {"positions": positions},
        "radio": {"model": model, **radio},
        "channel": {"sigma": 0},
        "traffic": {"flows": []},
    }


def world(*arguments, changes=None, **radio):
    return World(load_scenario(scenario(*arguments, **radio), changes))


def pair(distance):
    return [[0, 0], [distance, 0]]


def plain(loss):
    """Keys under which a pair within a metre has a signal of −`loss` dBm."""
    return {"power_dbm": 0, "reference_loss_db": loss}


@pytest.mark.parametrize(
    ("model", "metres", "watts"),
    [
        ("friis", 100, 4.98265e-10),
        ("friis", 2000, 1.24566e-12),
        ("two-ray", 100, 4.98265e-10),
        ("two-ray", 500, 4.07891862e-12),
        ("log-distance", 10, 4.98265e-9),
        ("log-distance", 80, 9.73173e-12),
    ],
)
def test_the_values_of_ns3(model, metres, watts):
    keys = {"reference_loss_db": 40.045997} if model == "log-distance" else {}
    found = world(pair(metres), model, rates=DEAF_TO_NOTHING, **NS3, **keys)
    [[_, _, signal]] = describe(found, 0)["signals"]
    assert signal == pytest.approx(10 * math.log10(watts * 1000), abs=0.01)


@pytest.mark.parametrize(
    ("model", "signal"), [("friis", 16.02), ("two-ray", 16.02), ("log-distance", -30.66)]
)
def test_nodes_at_one_place_have_the_top_rate(model, signal):
    start = world([[5, 5]] * 3, model).initial
    assert start.signals.tolist() == [signal] * 3 and start.means.tolist() == [45] * 3


@pytest.mark.parametrize("model", ["friis", "two-ray", "log-distance"])
def test_the_reach_is_where_the_link_ends(model):
    keys = {"antenna_height": 0.5} if model == "two-ray" else {}
    reach = world(pair(1), model, **keys).reach
    links = [len(world(pair(reach * x), model, **keys).initial.links) for x in (0.9999, 1.0001)]
    assert links == [1, 0]


@pytest.mark.parametrize(
    ("loss", "mbps"),
    [
        (82.006, None),
        (82.004, 6),
        (81.01, 6),
        (81, 9),
        (74.004, 24),
        (65.01, 48),
        (65, 54),
        (9, 54),
    ],
)
def test_a_rounded_signal_picks_the_highest_step(loss, mbps):
    means = world(pair(1), efficiency=0.6, **plain(loss)).initial.means
    assert means.tolist() == ([] if mbps is None else [pytest.approx(mbps * 0.6 / 1.2)])


@pytest.mark.parametrize(("dbm", "gap"), [(-82, 51), (-91, 102), (-70, 20)])
def test_links_conflict_when_their_ends_hear_each_other(dbm, gap):
    def heard(distance):
        line = [[0, 0], [30, 0], [30 + distance, 0], [60 + distance, 0]]
        return [1, 2] in world(line, interference_dbm=dbm).initial.interference.tolist()

    assert heard(gap) and not heard(gap + 1)


def test_shadowing_is_normal_for_each_pair_and_follows_the_seed():
    def offsets(seed):
        keys = {"rates": DEAF_TO_NOTHING, "shadowing_db": 7, **plain(50)}
        return world([[0, 0]] * 150, changes={"seed": seed}, **keys).initial.signals + 50

    first, second = offsets(1), offsets(2)
    assert stats.kstest(first, stats.norm(0, 7).cdf).pvalue > 0.001
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.05


@pytest.mark.parametrize(("model", "width"), [("log-distance", 3000), ("friis", 90_000)])
def test_the_search_finds_every_pair_that_shadowing_links(model, width):
    places = np.random.RandomState(1).uniform(0, width, (700, 2))
    found = world(places.tolist(), model, shadowing_db=9)
    pairs = np.array(list(combinations(range(700), 2)))
    signals = found.medium.between(np.arange(700), places, pairs)
    assert found.initial.links.tolist() == pairs[signals >= -82].tolist() != []


def test_shadowing_stays_with_a_pair_that_moves():
    away, back = ({"action": "move", "node": 1, "position": [x, 0]} for x in (100, 10))
    events = [{"slot": 1, **away}, {"slot": 2, **back}]
    found = world(pair(10), rates=DEAF_TO_NOTHING, shadowing_db=8, changes={"events": events})
    near, far, again = (state.signals[0] for state in found.states(until=2))
    assert near == again == pytest.approx(far + 30, abs=0.011)


@pytest.mark.parametrize(("fading", "m"), [("rayleigh", 1), (0.5, 0.5), (4, 4), (100, 100)])
def test_fading_is_gamma_and_new_in_each_slot(fading, m):
    steps = [[-100 + step / 4, 1.2 * (step + 1)] for step in range(200)]  # step + 1 packets a slot
    found = world(pair(1), fading=fading, rates=steps, **plain(62))
    rates = found.rates(found.initial, range(100_000))[:, 0]
    reached = np.array([(rates > step).mean() for step in range(200)])
    gains = 10 ** ((np.array(steps)[:, 0] + 62) / 10)
    assert abs(reached - stats.gamma(m, scale=1 / m).sf(gains)).max() < 0.008
    assert abs(np.corrcoef(rates[1:], rates[:-1])[0, 1]) < 0.02
    assert found.rates(found.initial, range(7, 13))[:, 0].tolist() == rates[7:13].tolist()
    assert found.rates(found.initial, range(50), 0)[:, 0].tolist() != rates[:50].tolist()


def test_fading_replaces_the_noise_and_spares_a_rate_that_was_set():
    event = {"slot": 0, "action": "set-rate", "link": [0, 1], "rate": "120 Mbit/s"}
    changes = {"events": [event], "channel.sigma": 1}
    found = world([[0, 0], [25, 0], [50, 0]], fading="rayleigh", changes=changes)
    given, _, faded = found.rates(state_at(found, 0), range(2000)).T
    assert given.mean() == pytest.approx(100, abs=0.1) and given.std() == pytest.approx(1, abs=0.1)
    assert set(faded.tolist()) == {0, 5, 7, 8, 10, 15, 20, 30, 40, 45}


@pytest.mark.parametrize("slot_seconds", [0.0001, 0.01])
def test_the_bound_and_inspect_know_what_a_fading_link_carries(slot_seconds):
    flows = [{"source": 0, "destination": 1, "rate": "100 Mbit/s"}]
    changes = {"traffic.flows": flows, "units.slot_seconds": slot_seconds}
    found = world(pair(30), fading="rayleigh", changes=changes)
    drawn = found.rates(found.initial, range(400_000)).mean()
    assert bound_at(found).goodput == pytest.approx(drawn, rel=0.015)
    assert describe(found, 0)["faded_rates"][0][2] == pytest.approx(drawn, rel=0.015)


@pytest.mark.parametrize("sigma", [0, 3])
@pytest.mark.parametrize("slot_seconds", [0.0001, 0.0007, 0.001, 0.01, 0.1])
@pytest.mark.parametrize(("metres", "mbps"), [(5, 54), (47, 9)])
def test_a_link_has_its_tables_rate_at_any_slot(metres, mbps, slot_seconds, sigma):
    changes = {"units.slot_seconds": slot_seconds, "channel.sigma": sigma}
    found = world(pair(metres), efficiency=0.7, changes=changes)
    rates = found.rates(found.initial, range(2_000_000))
    assert found.scenario.units.mbps(rates.mean()) == pytest.approx(0.7 * mbps, rel=0.01)


@pytest.mark.parametrize(
    "length", cases([(0.1, 100), (0.001, 5000), (0.01, 1000), (0.0001, 60_000)], 2)
)
def test_a_saturated_link_carries_it(length):
    slot_seconds, slots = length
    changes = {
        "slots": slots,
        "units.slot_seconds": slot_seconds,
        "channel.sigma": 3,
        "routing.scheme": "shortest-path",
        "traffic.flows": [{"source": 0, "destination": 1, "rate": "60 Mbit/s"}],
    }
    summary = in_memory(scenario(pair(5), efficiency=0.8), overrides=changes, logs="none").summary
    assert summary["goodput_mbps"] == pytest.approx(54 * 0.8, rel=0.02)


def drive_away(fading):
    Path("away.movements").write_text("0 0 0\n0 5 0 1 55 0\n")  # half a metre a slot
    keys = {"mobility": {"file": "away.movements"}, "slots": 100, "channel": {"sigma": 0}}
    radio = {"model": "log-distance", "fading": fading}
    return World(load_scenario({**keys, "radio": radio, "traffic": {"flows": []}}))


def test_rates_follow_a_trace():
    states = list(drive_away("none").states())
    assert [state.means.tolist() for state in states] == [
        *([rate] for rate in (45, 40, 30, 20, 15, 10, 7.5, 5)),
        [],
    ]
    assert states[-1].slot == 93  # at 51.5 m


def test_fading_follows_a_trace_within_a_step():
    moving = drive_away("rayleigh")
    rates = moving.rates(moving.initial, range(18))[:, 0].tolist()
    still = (world(pair(5 + slot / 2), fading="rayleigh") for slot in range(18))
    assert rates == [w.rates(w.initial, range(18))[slot, 0] for slot, w in enumerate(still)]
    assert len(set(rates)) > 1


@pytest.mark.parametrize("shadowing", [0, 8])
def test_a_drawn_network_fits_the_radio_and_a_walk_keeps_it_whole(shadowing):
    radio = {"model": "friis", "shadowing_db": shadowing}
    mobility = {"nodes": 40, "at": [1], "steps": 200}
    found = World(load_scenario({"topology": {"nodes": 40}, "radio": radio, "mobility": mobility}))
    before, after = found.states(until=1)
    assert before.connected and after.connected and found.warnings == []
    assert 80 < len(before.links) < 500
    assert np.median(np.hypot(*(after.positions - before.positions).T)) > found.reach / 2


def test_a_link_that_is_made_out_of_reach_has_the_slowest_rate():
    changes = {"events": [{"slot": 0, "action": "link-up", "link": [0, 1]}]}
    found = world(pair(900), fading="rayleigh", changes=changes)
    state = state_at(found, 0)
    assert state.means.tolist() == [5]
    assert (found.rates(state, range(9000)) > 0).mean() == pytest.approx(1 / math.e, abs=0.02)
