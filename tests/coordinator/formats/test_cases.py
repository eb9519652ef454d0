"""The files of `data/formats` and `data/tables`, each with an answer worked out without antbp."""

import json
import shutil

import numpy as np
import pytest

from antbp.network.inspection import state_at
from tests.coordinator.formats.reading import flows_of, links_of, nodes_of, rates_of, read, warned
from tests.support import DATA, cli, refusal, summary_of

OLSR = {"192.0.2.1-192.0.2.2": 42, "192.0.2.2-192.0.2.3": 21, "192.0.2.3-192.0.2.4": 10.5}
FREIFUNK = {"bakery-mill": 42, "bakery-school": 16.8, "gw-one-mill": 42, "barn-school": 21}
ZOO = ["Eastby-Northby", "Eastby-Southby", "Northby-Westby", "Southby-Westby"]
BOTH_WAYS = {"192.0.2.1-192.0.2.2": 10.5, "192.0.2.2-192.0.2.3": 21}
M, H, SQUARE = "02:ab:00:00:00:0", "02ab0000000", ["0-1", "0-3", "1-2", "2-3"]

# Its nodes, its links with any rates that are not drawn, and words of a warning.
NETWORKS = {
    "01-meshviewer.json": (6, FREIFUNK, "1 dead link: 'mill–school'"),
    "03-dead-etx.netjson.json": (4, dict([*OLSR.items()][:2]), "1 dead link"),
    "03-dead-tq.json": (4, {"ash-elm": 42, "oak-yew": 21}, "2 dead links"),
    "04-both-ways-a.json": (3, BOTH_WAYS, "worse direction"),
    "04-both-ways-b.json": (3, BOTH_WAYS, "worse direction"),
    "05-etx-1024.netjson.json": (4, OLSR, "divided by 1024"),
    "06-zoo.gml": (4, ZOO, "rate_column=LinkSpeedRaw"),
    "07-meshnet-degrees.json": (3, {"ash-elm": 42, "ash-oak": 42}, "x is taken as the latitude"),
    "09-dict.edgelist": (4, SQUARE, "'weight'"),
    "09-plain.edgelist": (4, SQUARE, None),
    "09-weighted.edgelist": (4, SQUARE, "'weight'"),
    "10-batadv-vis.dot": (3, {f"{M}1-{M}2": 42, f"{M}2-{M}3": 16.8}, None),
    "10-batadv-vis.json": (4, {f"{M}1-{M}2": 42, f"{M}2-{M}3": 42, f"{M}3-{M}4": 16.8}, None),
    "10-bmx6.json": (4, {"ash-0a01-elm-0a02": 42, "elm-0a02-oak-0a03": 21, "oak-0a03-yew-0a04": 42}, "1 dead link"),
    "10-cooja.csc": (4, ["1-2", "2-3", "2-4"], "interference_range=100"),
    "10-core.xml": (4, ["n1-n2", "n2-n4", "n4-n5"], "'bandwidth'"),
    "10-hopglass-graph.json": (4, {f"{H}1-{H}2": 42, f"{H}2-{H}3": 16.8, f"02:ab:00:00:01:04-{H}1": 42}, "1 dead link"),
    "10-olsr-jsoninfo-old.json": (4, OLSR, "1 dead link"),
    "10-olsr-txtinfo.txt": (4, OLSR, "1 dead link"),
    "10-olsr.dot": (4, OLSR, "1 dead link"),
    "10-plain.dot": (5, ["bakery-mill", "bakery-school", "old barn-school"], None),
    "10-points.geojson": (4, ["bakery-mill", "mill-school"], None),
    "02-comment.csv": (2, ["gate-roof"], None),
    "02b-comment-spaces.txt": (3, ["0-1", "1-2"], None),
    "03-matrix.csv": (3, ["A-B", "A-C", "B-C"], None),
    "04-mac-case.csv": (3, ["AA:00:00:00:00:01-AA:00:00:00:00:02", "AA:00:00:00:00:02-aa:00:00:00:00:03"], None),
    "05-zeros.csv": (3, ["001-002", "002-003"], None),
    "06-units.csv": (2, {"gate-roof": 54}, "packets a slot, and not as Mbit/s"),
    "07-tq-percent.csv": (2, {"gate-roof": 42}, None),
    "08-capacity.csv": (2, ["gate-roof"], "'capacity', and the rates are drawn at random"),
    "09-degrees-minutes.csv": (2, [], "range=1900"),
    "10-total-row.csv": (2, ["a-b"], "left out 'Total'"),
    "14-export.csv": (2, ["Roof\xa0A-gate"], None),
    "17-headers.csv": (2, ["gate-roof"], None),
    "18-networkx.edgelist": (3, ["0-1", "1-2"], None),
}  # fmt: skip
THREE, ROW, ALL = ["0", "1", "2"], ["0-1", "1-2"], ["0-1", "0-2", "1-2"]

# Its range, and its nodes and links at some slots.
TRACES = {
    "02-bonnmotion-control.ns_movements": (55, {0: (THREE, ROW), 100: (THREE, ROW)}),
    "02-setdest-control.tcl": (55, {0: (THREE, ROW), 100: (THREE, ROW)}),
    "02-sumo.ns2.tcl": (55, {0: (["0"], []), 30: (["0", "1"], ["0-1"]), 80: (["1", "2", "3"], ["1-2", "1-3"])}),
    "08-bonnmotion3d.movements": (50, {0: (THREE, ALL), 100: (THREE, ["0-1"])}),
    "08-height.tcl": (50, {0: (THREE, ["0-1"])}),
    "08-one.one": (50, {0: (THREE, ["0-1"]), 20: (THREE, ["1-2"])}),
    "08-setdest3d.ns_movements": (50, {0: (THREE, ALL), 100: (THREE, ["0-1"])}),
    "10-sumo.fcd.xml": (55, {
        0: (["car0"], []),
        30: (["car0", "car1"], ["car0-car1"]),
        80: (["bus.0", "car1", "car2"], ["bus.0-car1", "car1-car2"]),
        100: ([], []),
    }),
}  # fmt: skip
REFUSALS = {
    "02-sumo.activity.tcl": "name the mobility file",
    "08-negative-time.tcl": "line 7: the time '-2.0' is negative",
    "15-scenario.yaml": "this is YAML: it starts with 'slots: 100'. Scenarios are TOML",
    "16-windows-path.toml": "has backslashes",
}


@pytest.fixture(autouse=True)
def files():
    for folder in ("formats", "tables"):
        shutil.copytree(DATA / folder, ".", dirs_exist_ok=True)


def test_every_file_has_its_answer():
    names = {path.name for folder in ("formats", "tables") for path in (DATA / folder).iterdir()}
    assert names == {*NETWORKS, *TRACES, *REFUSALS, "01-number-labels.toml"}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network(name):
    nodes, links, warning = NETWORKS[name]
    world = read(name, topology__range=1 if name.endswith(("xml", "csc")) else 160)
    assert len(nodes_of(world)) == nodes
    assert (rates_of if isinstance(links, dict) else links_of)(world) == links
    assert warned(world, warning) if warning else world.warnings == []


@pytest.mark.parametrize("name", TRACES)
def test_a_trace(name):
    reach, slots = TRACES[name]
    world = read(name, topology__range=reach)
    assert {slot: (nodes_of(world, slot), links_of(world, slot)) for slot in slots} == slots
    assert warned(world, "SUMO") == (name == "02-sumo.ns2.tcl")
    assert not warned(world, "nothing moves")


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal(name):
    arguments = ["small", "--set", f"mobility.file={name}"] if name.endswith("tcl") else [name]
    assert REFUSALS[name] in refusal("inspect", *arguments)


@pytest.mark.parametrize(
    ("name", "a", "b", "metres"),
    [
        ("07-meshnet-degrees.json", "ash", "elm", 111),
        ("07-meshnet-degrees.json", "ash", "oak", 143),
        ("10-points.geojson", "bakery", "school", 181),
        ("09-degrees-minutes.csv", "a", "b", 1853),
    ],
)
def test_a_distance(name, a, b, metres):
    world = read(name)
    here, there = world.initial.positions[[world.names.resolve(a), world.names.resolve(b)]]
    assert round(np.hypot(*(here - there))) == metres


def test_meshviewer_places_the_nodes_that_have_a_location():
    known = read("01-meshviewer.json").layout.known
    assert (~np.isnan(known[:, 0])).sum() == 4
    assert round(np.hypot(*(known[0] - known[1]))) == 111


@pytest.mark.parametrize(
    ("name", "slot", "node", "place"),
    [
        ("02-sumo.ns2.tcl", 30, "0", [30, 0]),
        ("10-sumo.fcd.xml", 30, "car1", [10, 3]),
        ("10-sumo.fcd.xml", 35, "car1", [15, 3]),
        ("08-one.one", 20, "1", [90, 10]),
        ("08-setdest3d.ns_movements", 100, "2", [10, 20, 110]),
    ],
)
def test_a_place(name, slot, node, place):
    world = read(name)
    state = state_at(world, slot)
    row = state.index(world.names.resolve(node))
    assert world.positions(state, slot)[row].tolist() == pytest.approx(place)


def test_a_number_is_the_label_that_the_user_wrote():
    shown = json.loads(cli("inspect", "01-number-labels.toml", "--json").stdout)
    [flow] = shown["flows"]
    assert [shown["nodes"][flow[end]]["label"] for end in ("source", "destination")] == ["1", "3"]
    flows = [{"source": 1, "destination": 2, "rate": 1}]
    assert flows_of(read("05-zeros.csv", traffic__flows=flows)) == [("001", "002")]


def test_run_and_sweep_warn_of_a_dropped_column_and_the_cure_works():
    scenario = ["small", "--set", "topology.file=08-capacity.csv", "--set", "slots=20"]
    ran = cli("run", *scenario, "--engine", "compiled", "--out", "run")
    swept = cli("sweep", *scenario, "--seeds", 1, "--workers", 1, "--out", "sweep")
    for text in (ran.stderr, swept.stderr, summary_of("run")["warnings"][0]):
        assert "ignored the links' 'capacity', and the rates are drawn at random" in text
    cure = summary_of("run")["warnings"][0].partition(" add ")[2].split()
    cured = cli("inspect", *scenario, *cure, "--json")
    assert (json.loads(cured.stdout)["links"], cured.stderr) == ([[0, 1, 5]], "")


def test_the_speeds_of_the_topology_zoo_can_be_the_rates():
    world = read("06-zoo.gml", topology__rate_column="LinkSpeedRaw", topology__rate_scale=4.2e-9)
    assert [*rates_of(world).values()][::2] == [42, 10.5]
    assert rates_of(world)["Southby-Westby"] == 0.651


def test_an_export_keeps_a_no_break_space():
    cli("inspect", "small", "--set", "topology.file=14-export.csv", "--export", "back.graphml")
    assert nodes_of(read("back.graphml")) == ["Roof\xa0A", "gate"]
