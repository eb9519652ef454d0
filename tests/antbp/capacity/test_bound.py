"""`antbp bound`: known values, what it names, what it leaves out, and that no run beats it."""

import json
from pathlib import Path

import networkx as nx
import pytest
import tomli_w

import antbp
from antbp.capacity import bound as bounding
from antbp.capacity import solver
from antbp.capacity.bound import TooLarge, TooSlow, bound_at, bound_of_run
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from node_agent.schemes import BUILT_IN
from tests.support import cli, line, refusal

OVERLOAD = {"traffic.bursty_share": 0, "traffic.streaming_load": 40}


def world_of(scenario, overrides=None):
    return World(load_scenario(scenario, overrides or {}))


def flows(*listed):
    keys = ("source", "destination", "rate", "start", "length")
    return {"flows": [dict(zip(keys, flow, strict=False)) for flow in listed]}


def one_hop_flows(graph, rate):
    links = [[a, b, 30] for a, b in graph.edges]
    traffic = flows(*((a, b, rate) for a, b in graph.edges))
    return world_of(line(2, topology={"links": links}, traffic=traffic))


def printed(scenario, *flags):
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    return cli("bound", "s.toml", *flags).stdout


def named(bound):
    return [(each.kind, each.nodes, each.flows, each.limits) for each in bound.bottlenecks]


def test_two_links_in_a_line_carry_half_their_rate():
    bound = bound_at(world_of(line(3, 20, traffic=flows((0, 2, 50)))))
    assert (bound.goodput, bound.scale) == (10, 0.2)
    assert named(bound) == [("node", [1], [0], "goodput")]


def test_a_ring_of_five_is_an_odd_set():
    bound = bound_at(one_hop_flows(nx.cycle_graph(5), 1))
    assert (bound.goodput, bound.scale) == (5, 12)
    assert named(bound) == [("odd-set", [0, 1, 2, 3, 4], [0, 1, 2, 3, 4], "scale")]
    assert bound_at(one_hop_flows(nx.cycle_graph(5), 100)).goodput == 60


def test_the_petersen_graph():
    assert bound_at(one_hop_flows(nx.petersen_graph(), 1)).scale == 10


def test_links_within_the_interference_range_are_a_clique():
    row = {"positions": [[x, 0] for x in range(4)], "interference_range": 1}
    scenario = {**line(4, channel={"mean_rate": 30}), "topology": row}
    bound = bound_at(world_of(scenario))
    assert (bound.scale, named(bound)) == (10, [("clique", [0, 1, 2, 3], [0], "scale")])


def test_a_slow_link_is_its_own_bottleneck_and_carries_its_whole_mean():
    slow = line(3, topology={"links": [[0, 1, 0.1], [1, 2, 1e5]]})
    bound = bound_at(world_of(slow))
    assert (bound.goodput, named(bound)) == (0.1, [("link", [0, 1], [0], "goodput")])
    assert bound_at(world_of(slow, {"corrections": []})).goodput == 0  # its rate rounds to 0


@pytest.mark.parametrize("rate", [1e-300, 1e-6, 1e5])
@pytest.mark.parametrize("mean", [2, 1e5])
def test_any_size_of_load_on_a_long_line(mean, rate):
    bound = bound_at(world_of(line(60, mean, traffic=flows((0, 59, rate)))))
    assert bound.goodput == pytest.approx(min(rate, mean / 2), rel=1e-6, abs=0)
    assert bound.scale == pytest.approx(mean / 2 / rate, rel=1e-6)


def test_both_directions_and_all_the_links_of_a_hub_share_its_time():
    star = {"links": [[0, leaf, 12] for leaf in range(1, 201)]}
    traffic = flows((0, 1, 1), (1, 0, 1), *((leaf, 0, 1) for leaf in range(2, 200)))
    bound = bound_at(world_of(line(2, topology=star, traffic=traffic)))
    assert (bound.goodput, bound.scale) == (12, 0.06)
    assert named(bound) == [("node", [0], list(range(200)), "goodput")]


def test_it_covers_the_streaming_flows_that_offer_packets_at_the_slot():
    traffic = flows((0, 1, 1), (1, 2, 2, 5), (0, 1, 4, 0, 3), (0, 3, 0.5), (2, 3, 0))
    world = world_of(
        line(4, 50, traffic=traffic, events=[{"slot": 9, "action": "leave", "node": 3}])
    )
    assert [bound_at(world, slot).goodput for slot in (0, 5, 9)] == [1.5, 3.5, 3]


def test_a_flow_with_no_path_leaves_no_scale():
    cut = [{"slot": 3, "action": "link-down", "link": [2, 3]}]
    bound = bound_at(world_of(line(4, 20, traffic=flows((0, 3, 1), (0, 2, 50)), events=cut)), 3)
    assert (bound.goodput, bound.scale) == (10, 0)
    assert named(bound) == [("no-path", [0, 3], [0], "scale"), ("node", [1], [1], "goodput")]


def test_the_command_names_nodes_and_says_what_it_leaves_out():
    links = [["west", "[b]mid\x1b", 20], ["[b]mid\x1b", "east", 20]]
    traffic = flows(("west", "east", 50), ("east", "west", 1, 7))
    scenario = line(2, topology={"links": links}, traffic=traffic, failures={"model": "all-links"})
    text, facts = printed(scenario), json.loads(printed(scenario, "--json", "--slot=7"))
    assert "([b]mid\\x1b): flow 0\n" in text and "goodput  10 packets" in text
    assert "flow 1 (not started yet" in text and "loose: link failures" in text
    assert (facts["goodput"], facts["left_out"], facts["notes"]) == (10, ["link failures"], [])
    assert [(each["labels"], each["flows"]) for each in facts["bottlenecks"]] == [
        (["[b]mid\x1b"], [0, 1])
    ]


def test_with_no_streaming_flow_there_is_no_scale():
    facts = json.loads(cli("bound", "small", "--set=traffic.bursty_share=1", "--json").stdout)
    assert (facts["goodput"], facts["scale"], facts["bottlenecks"]) == (0, None, [])


def test_bad_input_is_refused():
    assert "slots are 0 to 199" in refusal("bound", "small", "--slot=200")
    message = refusal("bound", "--set=topology.nodes=3000")
    assert "too large to solve" in message and "Lower topology.nodes" in message


def test_a_large_network_is_refused_before_its_nodes_walk(monkeypatch):
    world = world_of("mobility", {"topology.nodes": 400})
    monkeypatch.setitem(bounding.STEPS, "goodput", 0)
    monkeypatch.setattr(bounding, "state_at", lambda *_: pytest.fail("it walked"))
    with pytest.raises(TooLarge):
        bound_at(world, 1000)


def test_a_users_scheme_is_never_loaded():
    Path("mine.py").write_text("raise SystemExit('loaded')")
    assert "goodput" in printed(line(3, routing={"scheme": "mine.py:Mine"}))


def test_a_search_that_is_cut_short_stays_true_and_says_so(monkeypatch):
    world = world_of("small", {**OVERLOAD, "topology.nodes": 30, "topology.interference_range": 1})
    whole, cut = bound_of_run(world), []
    for steps in range(0, 60_000, 10_000):
        monkeypatch.setitem(bounding.STEPS, "goodput", steps)
        try:
            cut.append(bound_of_run(world))
        except TooLarge as error:
            assert not isinstance(error, TooSlow)
    unfinished = [each for each in cut if each != whole]
    assert unfinished and len(cut) < 6
    for goodput, (note,) in unfinished:
        assert goodput >= whole.goodput * (1 - 1e-6) and "limit of work" in note
    with pytest.raises(TooSlow):
        bound_at(world, seconds=0)


def test_packets_that_wait_for_a_link_count_in_the_bound_of_a_run():
    events = [
        {"slot": 0, "action": "link-down", "link": [1, 2]},
        {"slot": 5, "action": "link-up", "link": [1, 2]},
        {"slot": 5, "action": "link-down", "link": [0, 1]},
    ]
    world = world_of(line(3, 20, traffic=flows((0, 2, 50)), events=events))
    assert [bound_at(world, slot).goodput for slot in (0, 5)] == [0, 0]
    assert bound_of_run(world).goodput == 20 * 5 / 20


def test_a_flow_counts_in_the_bound_of_a_run_while_it_offers_packets():
    assert bound_of_run(world_of(line(3, 20, traffic=flows((0, 2, 4, 15))))).goodput == 1
    assert bound_of_run(world_of(line(3, 20, traffic=flows((0, 2, 80, 15))))).goodput == 2.5
    gone = [{"slot": 10, "action": "leave", "node": 2}]
    assert bound_of_run(world_of(line(3, 20, events=gone))).goodput == 0.5


def test_with_units_it_is_in_mbits():
    links = {"links": [[0, 1, "24 Mbit/s"], [1, 2, "24 Mbit/s"]]}
    scenario = line(3, units={}, topology=links, traffic=flows((0, 2, "25 Mbit/s")))
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    text = cli("bound", "s.toml", "--set=queues.limit=9").stdout
    assert "offered  25 Mbit/s" in text and "goodput  12 Mbit/s at most" in text
    assert "may be loose: the drops by queues.limit" in text
    found = json.loads(cli("bound", "s.toml", "--json").stdout)
    assert (found["goodput_mbps"], found["offered_mbps"]) == (12, 25)
    assert found["goodput"] == 10


def test_a_scheduler_beats_the_mean_rates_and_nearly_reaches_the_bound():
    star = {"links": [[0, leaf, 12] for leaf in range(1, 5)]}
    traffic = flows(*((leaf, 0, 5) for leaf in range(1, 5)))
    scenario = line(2, slots=1000, topology=star, traffic=traffic, channel={"sigma": 3})
    goodput = antbp.run(scenario, engine="memory", logs="none").summary["goodput"]
    assert 12 * 1.15 < goodput < bound_at(world_of(scenario)).goodput < goodput * 1.1


@pytest.mark.long
@pytest.mark.parametrize("scheme", BUILT_IN)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"channel.mean_rate": 0.1, "traffic.streaming_load": 0.3},
        {"channel.sigma": 30, "channel.max_deviation": 90},
        {"topology.interference_range": 1},
        {"mobility.nodes": 6, "mobility.every": 400, "routing.update_pause": 0},
    ],
    ids=["plain", "slow", "noisy", "interference", "mobile"],
)
def test_no_run_beats_it_by_more_than_chance(scheme, changes):
    changes = {**OVERLOAD, "slots": 2000, "routing.scheme": scheme, **changes}
    summary = antbp.run("small", overrides=changes, engine="compiled", logs="none").summary
    bound = bound_of_run(world_of("small", changes)).goodput
    assert summary["goodput"] <= bound + 3 * (bound / 2000) ** 0.5


BUSY_WIFI = {
    "topology.nodes": 16,
    "traffic.flow_count": 5,
    "traffic.bursty_share": 0,
    "traffic.streaming_load": "30 Mbit/s",
    "routing.virtual_steps": 100,
}


@pytest.mark.long
@pytest.mark.parametrize("scheme", ["ant-bp", "sp-bp", "sp-bp-shared", "shortest-path"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"radio.fading": "rayleigh"},
        {"radio.fading": 3, "radio.shadowing_db": 6, "topology.density": 0.01},
        {"radio.fading": "rayleigh", "units.slot_seconds": 2e-4},
        {"radio.fading": "rayleigh", "mobility.nodes": 6, "mobility.every": 400},
    ],
    ids=["steady", "fading", "dense", "short slots", "mobile"],
)
def test_no_run_with_a_radio_beats_it(scheme, changes):
    changes = {**BUSY_WIFI, "slots": 2000, "routing.scheme": scheme, **changes}
    summary = antbp.run("wifi", overrides=changes, engine="compiled", logs="none").summary
    bound = bound_of_run(world_of("wifi", changes)).goodput
    assert 0 < summary["goodput"] <= bound + 3 * (bound / 2000) ** 0.5


def test_detours_and_cliques_find_the_best_plan_of_a_fading_radio(monkeypatch):
    world = world_of("wifi", {**BUSY_WIFI, "radio.fading": "rayleigh"})
    found = bound_at(world, seconds=120)
    assert found.goodput < found.offered and found.left_out == ["the drops by queues.limit"]
    assert found.bottlenecks[0].kind == "clique"
    monkeypatch.setattr(solver, "_DETOURS", 0)
    plain = bound_at(world, seconds=120)
    assert (plain.goodput, plain.scale) == pytest.approx((found.goodput, found.scale), rel=1e-5)
