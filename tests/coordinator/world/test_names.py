"""A name means the node that the user wrote, in a scenario, a live run and its logs."""

from pathlib import Path

import pytest

from antbp.cli.ctl import parse_request
from antbp.steering import control
from coordinator.scenario.loading import load_scenario
from coordinator.world.names import Names, UnknownNode
from coordinator.world.world import World
from tests.coordinator.formats.reading import flows_of, nodes_of, warned
from tests.support import DATA, background, cli, in_memory, summary_of, wait_for
from tests.unreliable import Network, assert_sound, run_on

MIXED = {"links": [[1, 2], [2, 3], [3, "gw"], ["gw", 4], [4, 1]]}  # whose ids are 0 to 4


def world_with(source, destination, **tables):
    flows = [{"source": source, "destination": destination, "rate": 1}]
    return World(load_scenario({"topology": MIXED, "traffic": {"flows": flows}, **tables}))


@pytest.mark.parametrize(
    ("ends", "labels", "warning"),
    [
        (("1", "03"), ("1", "3"), None),
        (("id:1", "gw"), ("2", "gw"), None),
        ((1, 3), ("1", "3"), "1 is taken as the label"),
        ((0, "gw"), ("1", "gw"), "none has 0"),
    ],
)
def test_a_number_is_a_label_before_it_is_an_id(ends, labels, warning):
    world = world_with(*ends)
    assert flows_of(world) == [labels]
    assert warned(world, warning) if warning else world.warnings == []


def test_so_it_is_in_events():
    events = [{"slot": n, "action": action, "node": 3} for n, action in ((1, "leave"), (2, "join"))]
    world = world_with("1", "2", events=events)
    assert [nodes_of(world, slot) for slot in (1, 2)] == [[*"124", "gw"], [*"1234", "gw"]]


def test_addresses_aliases_and_names_that_several_have():
    names = Names(range(4), {0: "02:AB:00:00:00:01", 1: "01", 2: "001", 3: "id:1"}, (), {0: "mill"})
    assert [names.resolve(name) for name in ("02ab00000001", "mill", "001", "id:1")] == [0, 0, 2, 3]
    assert [names.resolve(names.name_for(node)) for node in range(4)] == [0, 1, 2, 3]
    with pytest.raises(UnknownNode, match="several nodes are called 1"):
        names.resolve(1)


def test_a_new_node_gets_no_id_that_is_a_label():
    assert Names(range(3), {0: "3", 1: "4", 2: "gw"}, ()).add() == 5


@pytest.mark.parametrize("seed", range(8))
def test_the_nodes_of_a_host_that_dies_are_stored_under_their_own_names(seed):
    scenario = {"slots": 24, "topology": MIXED, "routing": {"virtual_steps": 10}}
    horizon = sum(in_memory(scenario).summary["messages"].values())
    result = run_on(Network(seed, faults=6, horizon=horizon), scenario, window=4)
    assert_sound(result)
    assert in_memory(result.folder).digest == result.digest


def test_steering_by_label_replays():
    scenario = [DATA / "tables" / "01-number-labels.toml", "--set", "slots=60"]
    with background(
        "run", *scenario, "--engine", "memory", "--pace", 0.2, "--out", "run"
    ) as process:
        wait_for(lambda: summary_of("run"))
        for words in ("pause", "set-rate 1 2 5", "leave 3", "pace 0", "resume"):
            control.send(Path("run"), parse_request(words.split()))
        assert process.wait() == 0
    assert nodes_of(World(load_scenario("run")), 59) == ["1", "2", "gw"]
    assert in_memory("run").digest == summary_of("run")["digest"]


def test_logs_take_a_host_name():
    changes = {"topology.file": DATA / "formats" / "01-meshviewer.json", "slots": 5}
    folder = in_memory(overrides=changes).folder
    by_name, by_id = (cli("logs", folder, "--node", name).stdout for name in ("bakery", 1))
    assert by_name == by_id != ""
