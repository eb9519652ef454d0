"""`ant-bp-plus` far from the rates that it was tuned on."""

import networkx as nx
import pytest

from antbp.compiled import pacing, plus, repair
from benchmarks.causes import odd_scenario
from benchmarks.plus_scale import Case, delivered
from benchmarks.shapes import read_graph
from coordinator.scenario.loading import load_scenario
from node_agent.routing.pacing import FASTEST, NEAR
from node_agent.routing.repair import HORIZON, RISES, repair_distances
from node_agent.schemes.ant_bp_plus import MAX_WAIT
from node_agent.state.node import SCALE_FREE, Node, Settings
from tests.antbp.compiled.test_compiled import compare
from tests.support import ROOT, cases, line

SAMPLES = ROOT.parent / "shared" / "samples"
SHAPES = {"line": nx.path_graph(31), "grid": nx.grid_2d_graph(3, 9), "star": nx.star_graph(12)}
RATES = [(0.1, 0.1), (1, 1), (3, 3), (20, 20), (10_000, 10_000), (0.1, 10_000), (1, 100)]
PLUS = {"scheme": "ant-bp-plus"}


@pytest.mark.parametrize(
    "shape", cases([*SHAPES, "ninux-roma.json", "freifunk-leipzig.json"], quick=len(SHAPES))
)
def test_it_delivers_what_ant_bp_does_under_a_light_load(shape):
    if shape not in SHAPES and not SAMPLES.is_dir():
        pytest.skip("needs the sample files")
    graph = SHAPES.get(shape) or read_graph(str(SAMPLES / shape))
    for rates in RATES:
        case = Case(graph, rates, flows=1, busy=0.4)
        base = delivered(case.scenario("ant-bp"))
        assert delivered(case.scenario("ant-bp-plus")) >= 0.97 * base > 0, rates


def test_the_window_shrinks_with_the_rates_and_so_still_paces():
    events = [{"slot": 0, "action": "set-rate", "link": [a, a + 1], "rate": 20} for a in (0, 1)]
    traffic = {"flows": [{"source": 0, "destination": 2, "rate": 60}]}
    scenario = line(3, 5000, slots=1000, events=events, traffic=traffic, routing=PLUS)
    assert delivered(load_scenario(scenario)) > 7000
    assert delivered(load_scenario(scenario | {"corrections": []})) < 100


def test_a_far_link_is_believed_and_counting_up_still_ends():
    node, highs = Node(0, Settings(parts=("repair", SCALE_FREE))), {}
    node.lengths, known = {1: 1}, []
    for rise in range(RISES + 2):
        node.neighbour_distances = {1: {9: 1000 * HORIZON + rise}}
        repair_distances(node, highs)
        known.append(9 in node.distances)
    assert known == [True] * RISES + [False] * 2


def test_the_engines_agree_while_distances_count_up_and_after():
    links = [[0, 1, 2000], [1, 2, 2000], [2, 3, 1]]
    events = [
        {"slot": at, "action": f"link-{to}", "link": [2, 3]}
        for at, to in ((9, "down"), (700, "up"))
    ]
    traffic = {"flows": [{"source": 0, "destination": 3, "rate": 0.1}]}
    tables = {"topology": {"links": links}, "routing": PLUS | {"update_every": 0}}
    scenario = load_scenario(line(4, slots=900, events=events, traffic=traffic, **tables))
    compare(scenario)
    assert delivered(scenario) > 80


@pytest.mark.parametrize("first", cases(range(0, 120, 8), quick=1))
def test_the_engines_agree_where_the_window_binds(first):
    for seed in range(first, first + 8):
        scenario = odd_scenario(seed)
        for flow in scenario["traffic"]["flows"]:
            flow["rate"] = min(8 * flow["rate"], 20)
        scenario["routing"] |= PLUS | {"virtual_steps": 30}
        events = [event for event in scenario["events"] if event["slot"] < 300]
        compare(load_scenario(scenario | {"slots": 300, "events": events}))


@pytest.mark.parametrize(("nodes", "rate", "load"), [(23, 100, 40), (31, 10, 3), (46, 30, 40)])
def test_the_engines_agree_on_the_first_window_of_a_long_path(nodes, rate, load):
    traffic = {"flows": [{"source": 0, "destination": nodes - 1, "rate": load}]}
    compare(load_scenario(line(nodes, rate, slots=150, traffic=traffic, routing=PLUS)))


def test_the_kernels_have_the_agents_constants():
    assert (plus.MAX_WAIT, repair.HORIZON, repair.RISES) == (MAX_WAIT, HORIZON, RISES)
    assert (pacing.FASTEST, pacing.NEAR) == (FASTEST, NEAR)
