"""Every scheme, with interference, failures, moves and events."""

import json
from statistics import mean

import pytest

import antbp
from antbp.compiled.runs import world_of
from coordinator.scenario.loading import load_scenario
from node_agent.schemes import BUILT_IN
from tests.random_scenarios import random_scenario
from tests.support import (
    Mosquitto,
    background,
    cases,
    cli,
    drops_of,
    in_memory,
    line,
    refusal,
    rows_of,
    summary_of,
    wait_for,
    wait_for_slot,
)
from tests.unreliable import Network, assert_sound, run_on

OWN_MESSAGES = ["ant-bp", "sp-bp", "ant-ideal", "ant-bp-plus"]  # between them, every type
EVERYTHING = {
    "slots": 60,
    "topology": {"nodes": 10, "interference_range": 0.7},
    "traffic": {"streaming_load": 5},
    "routing": {"virtual_steps": 30, "update_every": 25, "update_pause": 3},
    "queues": {"limit": 25, "ttl": 4},
    "failures": {"model": "all-links", "max_probability": 0.3},
    "mobility": {"nodes": 5, "every": 10, "steps": 10},
    "events": [
        {"slot": 20, "action": "leave", "node": 2},
        {"slot": 41, "action": "join", "node": 2},
    ],
}


@pytest.mark.parametrize("seed", cases(range(70), quick=18))
def test_neither_the_window_nor_the_order_of_delivery_matters(seed):
    scenario = random_scenario(seed)
    calm = in_memory(scenario)
    shuffled = run_on(Network(seed), scenario, window=1 + seed % 9)
    assert shuffled.summary["recoveries"] == 0
    for name in ("packets.csv", "pheromones.csv"):
        assert (shuffled.folder / name).read_bytes() == (calm.folder / name).read_bytes()
    assert drops_of(shuffled) == drops_of(calm)
    assert_sound(shuffled)


@pytest.mark.parametrize("scheme", cases(dict.fromkeys([*OWN_MESSAGES, *BUILT_IN]), quick=4))
def test_one_digest_over_mqtt_with_no_message_lost(scheme):
    overrides, broker = {"routing.scheme": scheme}, "embedded" if scheme == "ant-bp" else None
    result = antbp.run(EVERYTHING, overrides=overrides, broker=broker)
    calm = in_memory(EVERYTHING, overrides=overrides)
    assert (result.digest, drops_of(result)) == (calm.digest, drops_of(calm))
    assert result.summary["recoveries"] == 0
    assert_sound(result)


def test_ants_are_messages():
    summary = in_memory(line(3, routing={"scheme": "ant-baseline"})).summary
    entries = [
        json.loads(text) for text in cli("logs", "--type", "ants", "--json").stdout.splitlines()
    ]
    assert entries[0]["ants"] == [[0, 0]]
    assert len(entries) == 2 * summary["by_type"]["virtual"]["ants"]["messages"]


@pytest.mark.long
def test_ant_bp_recovers_from_the_move_and_novirt_does_not():
    late = {}
    for scheme in ("ant-bp", "ant-bp-novirt"):
        folder = in_memory("mobility", overrides={"routing.scheme": scheme}, logs="none").folder
        rows = [
            row for row in rows_of(folder / "packets.csv") if 700 <= int(row["injected"]) < 1900
        ]
        late[scheme] = mean(bool(row["delivered"]) for row in rows)
    assert late["ant-bp"] > 0.99
    assert late["ant-bp-novirt"] < 0.7


@pytest.mark.parametrize(("mobile", "share"), [(10, 0.16), (60, 0.75)])
def test_the_share_of_links_that_the_walk_removes(mobile, share):
    shares = []
    for seed in range(6):
        before, after, *_ = world_of(
            load_scenario("mobility", {"mobility.nodes": mobile, "seed": seed})
        ).states()
        kept = set(map(tuple, before.links.tolist())) & set(map(tuple, after.links.tolist()))
        shares.append(1 - len(kept) / len(before.links))
        assert set(after.components) == {0}
    assert mean(shares) == pytest.approx(share, abs=0.05)


def test_inspect_shows_a_later_slot():
    events = 'events=[{slot=5, action="leave", node=3}]'
    for slot, nodes in ((4, 12), (5, 11)):
        assert (
            len(
                json.loads(
                    cli("inspect", "small", "--set", events, "--slot", slot, "--json").stdout
                )["nodes"]
            )
            == nodes
        )


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ('slot=5, action="leave", node=99', "no node 99"),
        ('slot=200, action="leave", node=1', "past the end"),
        ('slot=5, action="link-down", link=[0, 2]', "no link 0–2"),
        ('slot=5, action="join", node=1', "is in the network"),
        ('slot=5, action="move", node=1', "needs position"),
        ('slot=5, action="vanish"', "'leave'"),
    ],
)
def test_an_impossible_event_is_refused_before_the_run(event, words, tmp_path):
    message = refusal(
        "run", "small", "--set", "topology.links=[[0,1],[1,2]]", "--set", f"events=[{{{event}}}]"
    )
    assert words in message
    assert not list(tmp_path.iterdir())


def test_agents_that_come_and_go_become_events_that_replay():
    settings = ["small", "--set", "topology.nodes=4", "--pace", 0.05, "--out", "run"]
    with Mosquitto() as broker, background("run", *settings, "--broker", broker.url) as run:
        wait_for_slot("run")
        with background("agent", "--broker", broker.url) as newcomer:
            wait_for(lambda: summary_of("run")["live_events"])
            newcomer.terminate()
            assert newcomer.wait() == 0
        cli("ctl", "run", "pace", 0)
        assert run.wait() == 0
    summary = summary_of("run")
    assert [(e["action"], e["node"]) for e in summary["live_events"]] == [("join", 4), ("leave", 4)]
    assert summary["warnings"] == []
    assert in_memory("run/scenario.toml").digest == summary["digest"]
    assert "audit passed:" in cli("audit", "run").stdout
