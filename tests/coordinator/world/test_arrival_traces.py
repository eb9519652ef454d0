"""`traffic.trace`, and the split by connection."""

import json
import random
from collections import defaultdict
from pathlib import Path

import networkx
import pytest

import antbp
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.random_scenarios import random_scenario
from tests.support import cases, cli, in_memory, line, refusal, rows_of
from tests.unreliable import assert_sound

HEADER = "slot,source,destination,packets,connection\n"
# From 0 to 5 over any of four relays, each with a way of its own.
FAN = {"links": [[end, relay, 30] for end in (0, 5) for relay in (1, 2, 3, 4)]}


def traced(text, nodes=3, **tables):
    Path("trace.csv").write_text(text)
    scenario = line(nodes, **tables)
    scenario["traffic"] = {"trace": "trace.csv", **tables.get("traffic", {})}
    return scenario


def injected(result):
    rows = rows_of(result.folder / "packets.csv")
    return [
        tuple(int(row[key]) for key in ("flow", "source", "destination", "injected"))
        for row in rows
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}0,2,0,1,\n3,0,2,2,7\n5,0,2,1,\n",
        "slot,source,destination\n5,0,2\n3,0,2\n0,2,0\n3,0,2",
        "\ufeffTo;From;Packets;Slot\r\n# a comment\r\n0;2;;0\r\n2;0;2,0;3\r\n2;0;1;5\r\n2;0;0;6\r\n",
        "slot source destination connection\n0 2 0 web\n3 0 2 mail\n3 0 2 mail\n5 0 2 7\n",
    ],
)
def test_a_trace_brings_its_packets_and_no_others(text):
    result = in_memory(traced(text))
    assert injected(result) == [(0, 0, 2, 3), (0, 0, 2, 3), (0, 0, 2, 5), (1, 2, 0, 0)]
    assert result.summary["packets"]["delivered"] == 4
    Path("trace.csv").unlink()
    assert antbp.run(result.folder, engine="compiled").digest == result.digest


def test_its_flows_follow_the_listed_ones_and_the_live_pairs():
    flows = [{"source": 1, "destination": 0, "rate": 0}]
    live = {"nodes": [2, 0], "replay": True, "rate": 3}
    scenario = traced(
        f"{HEADER}1,0,1,30,\n199,0,1,20,\n2,0,2,1,\n", traffic={"flows": flows}, live=live
    )
    world = World(load_scenario(scenario))
    assert [(*flow.ends, flow.learning_rate) for flow in world.flows] == [
        (1, 0, None),
        (2, 0, 3),
        (0, 2, 3),
        (0, 1, 0.25),
    ]


def test_nothing_arrives_while_an_end_is_away_or_past_the_end():
    events = [{"slot": 2, "action": "leave", "node": 2}, {"slot": 4, "action": "join", "node": 2}]
    rows = "".join(f"{slot},0,2,1,\n" for slot in (1, 2, 3, 4, 20))
    result = in_memory(traced(HEADER + rows, events=events))
    assert [slot for *_, slot in injected(result)] == [1, 4]
    assert "left out 1 packet past the end" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,source,destination\n0.5,0,2", "line 1: found no header"),
        ("slot (ms),source,destination\n5,0,2", "line 1: 'slot (ms)' has another unit"),
        (f"{HEADER}1,0,2,1,\n1.5,0,2,1,\n", "line 3: slot: must be a whole number"),
        (f"{HEADER}1,0,2,-1,\n", "line 2: packets: must be a whole number"),
        (f"{HEADER}1,0,2,1,\n1,0,2,100001,\n", "line 3: packets: 100,001 is over the limit"),
        (f"{HEADER}1,0,2,1,\n1,0,9,1,\n", "line 3: there is no node '9'"),
        (f"{HEADER}1,2,2,1,\n", "line 2: the source is the destination"),
        (f"{HEADER}1,,2,1,\n", "line 2: source: is missing"),
        (HEADER + "1,0,2,100000,\n" * 501, "the limit is 50,000,000"),
    ],
)
def test_a_bad_trace_is_refused_with_its_line(text, said):
    with pytest.raises(antbp.InputError, match=r"trace\.csv") as error:
        in_memory(traced(text))
    assert said in str(error.value)


def relays(result):
    """By each packet's seq."""
    shown = cli("logs", result.folder, "--node", 0, "--type", "data", "--json").stdout
    sent = (item for item in map(json.loads, shown.splitlines()) if item["direction"] == "out")
    return {seq: item["peer"] for item in reversed([*sent]) for _, seq in item["packets"]}


@pytest.mark.parametrize("split", ["packet", "connection"])
def test_a_connection_keeps_to_one_path(split):
    rows = "".join(f"{slot},0,5,1,{name}\n" for slot in range(30) for name in "abcdefgh")
    routing = {"split": split, "scheme": "ant-bp", "epsilon": 1e6}  # so that any relay will do
    result = in_memory(traced(HEADER + rows, topology=FAN, routing=routing, slots=60))
    by_connection = defaultdict(set)
    for seq, relay in relays(result).items():
        by_connection[seq % 8].add(relay)
    assert {len(each) for each in by_connection.values()} == {1 if split == "connection" else 4}
    assert len(set.union(*by_connection.values())) > 1


def test_any_other_packets_connection_is_its_flow():
    traffic = {"flows": [{"source": 0, "destination": 5, "rate": 3}]}
    routing = {"split": "connection", "epsilon": 1e6}
    result = in_memory(line(6, topology=FAN, traffic=traffic, routing=routing))
    assert len(set(relays(result).values())) == 1


@pytest.mark.parametrize("seed", cases(range(400), quick=13))
def test_engines_agree_on_any_trace_and_split(seed):
    scenario, chance = random_scenario(seed), random.Random(seed)
    nodes = sorted(World(load_scenario(scenario)).names.ids)
    pairs = [chance.sample(nodes, 2) for _ in range(3)]
    rows = (
        (
            chance.randrange(scenario["slots"]),
            *chance.choice(pairs),
            chance.choice([0, 1, 9, 120]),
            name,
        )
        for name in chance.choices(["", 0, 1, "web", 10**17], k=30)
    )
    Path("trace.csv").write_text(HEADER + "".join(f"{','.join(map(str, row))}\n" for row in rows))
    scenario["traffic"]["trace"], scenario["routing"]["split"] = "trace.csv", "connection"
    result = in_memory(scenario, window=chance.choice([1, 7, 25]))
    assert_sound(result)
    assert antbp.run(scenario, engine="compiled").digest == result.digest


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "live", "--engine=compiled"], "the compiled engine cannot serve programs"),
        (["run", "live", "--set=live.replay=true"], "the run needs an end"),
        (["run", "live", "--launcher=docker"], "Use --launcher process"),
        (["sweep", "live", "--out=sweep"], "a sweep cannot serve programs"),
        (["run", "live", "--set=live.nodes=[0,99]"], "live.nodes[1]: there is no node 99"),
        (["run", "live", "--set=live.nodes=[0,0]"], "is there twice"),
        (["run", "live", "--set=live.nodes=3"], 'in [brackets], or "all"'),
        (["run", "live", "--set=live.nodes=all", "--set=topology.nodes=400"], "Name fewer"),
        (["run", "live", "--set=live.command=ping"], "unknown key"),
        (["run", "live", "--set=units.packet_bytes=40"], "must be from 68 to 65,535"),
        (["run", "live", "--capture", "--logs=none"], "Leave out --logs none"),
        (["run", "small", "--set=slots=until-stopped"], "is for a run with live.nodes"),
        (["run", "small", "--set=routing.split=flow"], "'packet' or 'connection'"),
    ],
)
def test_what_cannot_be_live_gets_the_cure(arguments, said):
    assert said in refusal(*arguments)
    assert not Path("runs").exists() or not any(Path("runs").iterdir())


def test_the_presets_live_nodes_are_four_hops_apart():
    facts = json.loads(cli("inspect", "live", "--json").stdout)
    graph = networkx.Graph(link[:2] for link in facts["links"])
    assert [each["address"] for each in facts["live_nodes"]] == ["198.18.0.1", "198.18.0.2"]
    assert (
        networkx.shortest_path_length(graph, *(each["node"] for each in facts["live_nodes"])) == 4
    )
    assert len(graph) == 25
