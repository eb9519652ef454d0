"""A radio as a user meets it: degrees, a loss function of one's own, bad input and the examples."""

import json
import shutil
from pathlib import Path

import pytest

import antbp
from coordinator.errors import InputError
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.support import cli, in_memory, refusal, rows_of

RADIO = {"model": "log-distance"}
BRIEF = {"slots": 40, "topology.nodes": 12, "routing.virtual_steps": 20}
LOG_DISTANCE = """
import math

def loss(a, b):
    return 46.68 + 30 * math.log10(max(math.dist(a, b), 1))
"""


def world(radio=(), **tables):
    return World(load_scenario({"radio": {**RADIO, **dict(radio)}, **tables}))


def inspected(*arguments):
    return json.loads(cli("inspect", *arguments, "--json").stdout)


def test_inspect_shows_each_link_and_the_reach():
    flags = "wifi", "--set=topology.positions=[[0,0],[30,40],[30,50]]"
    rows = [line.split() for line in cli("inspect", *flags).stdout.splitlines()]
    assert ["0", "-", "1", "50", "m", "-81.63", "dBm", "6", "Mbit/s"] in rows
    assert [
        "radio",
        "log-distance:",
        "the",
        "slowest",
        "rate,",
        "6",
        "Mbit/s,",
        "reaches",
        "51.5",
        "m",
    ] in rows
    facts = inspected(*flags)
    assert facts["signals"] == [[0, 1, -81.63], [1, 2, -60.66]]
    assert facts["links"] == [[0, 1, 5], [1, 2, 45]]
    assert "signals" not in inspected("small")


def test_degrees_work_in_a_list_a_file_and_an_event():
    houses = [[60.0, 10.0], [60.0003, 10.0], [60.0, 9.9994]]  # 33.4 m north, and as far west
    Path("all.csv").write_text("lat,lon\n" + "".join(f"{a},{b}\n" for a, b in houses))
    join = {"slot": 0, "action": "join", "node": 2, "latitude": 60.0, "longitude": 9.9994}
    for found in (
        world(topology={"file": "all.csv"}),
        world(topology={"positions": houses, "coordinates": "lat-lon"}),
        world(topology={"positions": houses[:2], "coordinates": "lat-lon"}, events=[join]),
    ):
        *_, state = found.states(until=0)
        assert state.signals.tolist() == [-76.36, -76.36, -80.87]
        assert not [text for text in found.warnings if "degrees" in text or "ignored" in text]
    move = {"slot": 0, "action": "move", "node": 1, "position": houses[1]}
    assert (
        "latitude and longitude" in world(topology={"file": "all.csv"}, events=[move]).warnings[0]
    )


def test_a_files_links_yield_to_the_radio():
    cli("inspect", "wifi", "--set=topology.nodes=12", "--export=net.graphml")
    again = world({"power_dbm": 18}, topology={"file": "net.graphml"})
    drawn = World(load_scenario("wifi", {"topology.nodes": 12, "radio.power_dbm": 18}))
    assert again.initial.means.tolist() == drawn.initial.means.tolist()
    assert "links and their rates are set aside" in again.warnings[0]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"channel": {"mean_rate": 5}}, "channel.mean_rate: cannot go with.*radio.rates"),
        ({"topology": {"range": 50}}, "topology.range: cannot go with.*radio.power_dbm"),
        ({"topology": {"interference_range": 50}}, "radio.interference_dbm"),
        ({"topology": {"links": [[0, 1]]}}, "needs a position for every node.*Give x and y"),
        ({"radio": {"rates": [[-70, 6], [-80, 9]]}}, r"out of order: step 2, \[-80, 9\]"),
        ({"radio": {"rates": [[-80, 9], [-70, 6]]}}, "out of order"),
        ({"radio": {"rates": [[6]]}}, r"step 1 must be \[dBm, Mbit/s\]"),
        *(({"radio": {"frequency": f}}, "such as 2.4e9") for f in (2.4, 2437, "2.4 GHz")),
        ({"radio": {"fading": 0.1}}, "Nakagami"),
        ({"radio": {"model": "two ray"}}, 'must be "two-ray"'),
        ({"radio": {"power_dbm": -90}}, "too low for a link"),
        ({"radio": {"rates": [[-130, "250 bit/s"]]}}, "slowest rate.*Raise units.slot_seconds"),
        ({"topology": {"density": 1e-6}}, "a radio that reaches 51.5 m. Raise it towards 0.000962"),
        ({"topology": {"density": 1, "nodes": 5000}}, "up to 51.5 m away.*topology.density"),
        (
            {"events": [{"slot": 0, "action": "move", "node": 0, "latitude": 1, "longitude": 2}]},
            "not given in degrees",
        ),
        ({"events": [{"slot": 0, "action": "move", "node": 0, "latitude": 1}]}, "and a longitude"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(tables, words):
    with pytest.raises(InputError, match=words):
        world(**tables)


def test_the_nodes_that_lack_a_position_are_named():
    nodes = [{"id": "gate", "x": 0, "y": 0}, {"id": "barn"}]
    Path("net.json").write_text(
        json.dumps({"nodes": nodes, "links": [{"source": "gate", "target": "barn"}]})
    )
    assert "net.json has none for 'barn'" in refusal(
        "inspect", "wifi", "--set=topology.file=net.json"
    )


@pytest.mark.parametrize(
    ("topology", "state"),
    [
        ({"positions": [[0, 900 * n] for n in range(20)]}, "empty"),
        ({"positions": [[0, 2 * n] for n in range(20)]}, "complete"),
        ({"density": 2.5}, "complete"),
    ],
)
def test_an_empty_or_complete_network_is_warned_of_with_a_cure_that_works(topology, state):
    warning = world(topology=topology).warnings[0]
    assert warning.startswith(f"the radio reaches 51.5 m, and the network starts {state}")
    key, value = warning.split("--set ")[1].split()[0].split("=")
    cured = World(load_scenario({"radio": RADIO, "topology": topology}, {key: float(value)}))
    assert cured.warnings == [] and cured.initial.connected


def test_slots_that_are_shorter_than_a_packet_are_warned_of():
    [warning] = world(units={"slot_seconds": 0.0005}).warnings
    assert "will carry too much. --set units.slot_seconds=0.002 fits" in warning
    assert world(units={"slot_seconds": 0.002}).warnings == []


def test_keys_that_do_nothing_are_warned_of():
    assert "no radio model" in world({"model": "unit-disk", "fading": 2}).warnings[0]
    assert "it is for log-distance" in world({"model": "friis", "exponent": 2.5}).warnings[0]


def test_a_stored_run_takes_a_radio_and_other_units_as_its_scenario_would():
    in_memory(overrides=BRIEF, out="plain")
    changes = {"radio.model": "friis", "mobility.nodes": 3, "mobility.at": [9], "mobility.steps": 9}
    fresh = in_memory(overrides=BRIEF | changes, out="radio").digest
    assert in_memory("plain", overrides=changes).digest == fresh == in_memory("radio").digest
    in_memory("wifi", overrides=BRIEF, out="wifi-run")
    stored, preset = (load_scenario(s, {"units.slot_seconds": 0.002}) for s in ("wifi-run", "wifi"))
    assert stored.traffic.streaming_load == preset.traffic.streaming_load
    assert stored.mobility.slot_seconds == 0.002


def test_a_run_opens_again_however_far_its_radio_reaches():
    radio = {"radio.model": "friis", "radio.power_dbm": 200, "radio.frequency": 1e5}
    first = in_memory(
        overrides=BRIEF | radio | {"mobility.nodes": 1, "mobility.at": [5]}, out="far"
    )
    assert "--set radio.power_dbm" in first.summary["warnings"][0]
    assert in_memory("far").digest == first.digest


MOVING = {
    "walk": {
        "mobility.nodes": 5,
        "mobility.at": [9],
        "mobility.steps": 20,
        "radio.shadowing_db": 4,
    },
    "trace": {"mobility.file": "t.movements", "radio.fading": 2, "traffic.streaming_load": 9},
}


@pytest.mark.parametrize("moves", MOVING)
def test_a_loss_function_is_a_model_like_any_and_its_run_opens_without_it(moves):
    Path("t.movements").write_text("0 0 0\n0 5 0 0.4 60 0\n0 30 20\n0 40 20 0.2 9 9\n")
    Path("mine.py").write_text(LOG_DISTANCE)
    changes = {**BRIEF, **MOVING[moves]}
    if moves == "trace":
        del changes["topology.nodes"]
    built_in = in_memory("wifi", overrides={**changes, "radio.reference_loss_db": 46.68})
    changes["radio.model"] = "mine:loss"
    own = in_memory("wifi", overrides=changes, out="own")
    assert own.summary["packets"]["delivered"] > 0
    assert own.summary["summed_interference"] == built_in.summary["summed_interference"]
    Path("mine.py").unlink()
    assert antbp.run("own", engine="compiled").digest == own.digest == built_in.digest
    Path("own/mine.py").write_text("raise SystemExit('a reader ran the code')")
    for command in ("audit", "explain", "report"):
        cli(command, "own")
    shutil.move("own/radio.bin", "elsewhere")
    assert "radio.bin is missing or damaged" in refusal("audit", "own")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "there is no module 'mine'"),
        ("def other(a, b): ...", "has no function loss"),
        ("def loss(a, b) 3", "importing mine failed"),
        ("def loss(a, b): return 'far'", r"for \(0.0, 0.0\) and \(0.0, 0.0\).*returned 'far'"),
        ("def loss(a, b): return float('nan')", "returned nan"),
        ("def loss(a, b): return 1 / (a[0] - b[0])", "the same place(?s:.*)ZeroDivisionError"),
    ],
)
def test_a_faulty_loss_function_is_named(source, words):
    if source:
        Path("mine.py").write_text(source)
    with pytest.raises(InputError, match=f"radio.model: .*{words}"):
        world({"model": "mine:loss"}, topology={"positions": [[0, 0], [0, 0]]})


def test_a_loss_function_may_block_a_pair_and_know_only_the_nodes_places():
    Path("survey.py").write_text(
        "import math\nLOSS = {(0, 1): 80, (0, 2): math.inf, (1, 2): 95}\n"
        "def loss(a, b): return LOSS[a[0], b[0]]"
    )
    start = world(
        {"model": "survey.py:loss"}, topology={"positions": [[0, 0], [1, 0], [2, 0]]}
    ).initial
    assert start.links.tolist() == [[0, 1], [1, 2]] and start.means.tolist() == [45, 10]


def test_the_villages_relay_serves_the_far_houses():
    def served(*flags):
        cli("run", "village-mesh.toml", "--engine=memory", "--logs=none", *flags)
        return [float(row["goodput_mbps"]) for row in rows_of(f"{flags[-1]}/flows.csv")]

    cli("example", "village-mesh")
    assert max(served("--out", "today")[-3:]) < 0.85
    assert min(served("--set=events=[]", "--out", "with-relay")) > 0.95
