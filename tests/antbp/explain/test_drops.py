"""Packets that a scheme or a limit drops are told apart from those that are lost with a node."""

from collections import Counter
from pathlib import Path

import pytest

from antbp.explain.stories import explain
from antbp.logs.reader import RunLogs
from antbp.logs.trace import trace
from antbp.store.folder import StoredRun
from tests.own_schemes import own
from tests.random_scenarios import random_scenario
from tests.support import cases, cli, in_memory, line, refusal, rows_of


def dropping(one_in, events=(), **options):
    routing = {"scheme": own("Dropper"), "params": {"one_in": one_in}}
    return in_memory(line(4, slots=60, routing=routing, events=list(events)), out="run", **options)


@pytest.mark.parametrize("logs", ["all", "none"])
def test_drops_are_blamed_on_the_scheme(logs):
    summary = dropping(one_in=2, logs=logs).summary
    [flow] = rows_of("run/flows.csv")
    assert (flow["cause"], flow["lost"]) == ("scheme-drops", "30")
    assert "the scheme dropped 30 of its packets at node 1" in summary["causes"][0]
    told = cli("explain", "run").stdout
    assert "30 dropped by the scheme at node 1" in told
    assert "left" not in told


def test_a_few_drops_do_not_hide_a_node_that_left():
    events = [
        {"slot": 10, "action": "link-down", "link": [0, 1]},
        {"slot": 55, "action": "leave", "node": 0},
    ]
    drops = dropping(one_in=5, events=events).summary["drops"]
    [story] = explain(StoredRun("run"), 0, print)["flows"]
    assert (story["cause"], story["lost"]) == ("node-left", sum(drops.values()))
    assert story["evidence"].startswith(f"{drops['node-left']} of its packets")
    assert {"node": 1, "fate": "dropped", "packets": drops["scheme"]} in story["missing"]
    assert "dropped by the scheme at node 1 in slot 1" in cli("trace", "run", "--packet=0:0").stdout


@pytest.mark.parametrize("logs", ["all", "none"])
def test_drops_under_limits_are_told_by_node_and_cause(logs):
    traffic = {"flows": [{"source": 0, "destination": 3, "rate": 4}]}
    scenario = line(4, slots=60, traffic=traffic, queues={"limit": 10, "ttl": 2})
    drops = in_memory(scenario, out="first", logs=logs).summary["drops"]
    told = cli("explain", "first").stdout
    assert f"{drops['ttl']} dropped by the hop limit at node 2" in told
    assert "dropped by a full buffer at node " in told
    printed = cli("run", "first", "--engine", "memory").stdout
    assert f"{drops['buffer']} by a full buffer, {drops['ttl']} by the hop limit" in printed


@pytest.mark.parametrize("seed", cases(range(80), quick=5))
def test_a_story_under_limits_agrees_with_the_list_with_logs_or_without(seed):
    scenario = random_scenario(seed, most_slots=24) | {"queues": {"limit": 4, "ttl": 3}}
    logged, bare = (StoredRun(in_memory(scenario, logs=logs).folder) for logs in ("all", "none"))
    drops = rows_of(logged.path / "drops.csv")
    for row in rows_of(logged.path / "flows.csv"):
        told, guessed = (explain(run, int(row["flow"]), print) for run in (logged, bare))
        [story], [other] = told["flows"], guessed["flows"]
        assert told["no_logs"] is None
        listed = Counter(
            (int(it["node"]), it["cause"]) for it in drops if it["flow"] == row["flow"]
        )
        assert {(it["node"], it["cause"]): it["packets"] for it in story.get("drops", ())} == listed
        assert sorted(map(str, story["missing"])) == sorted(map(str, other["missing"]))
        assert all(wait["mean"] > 0 for wait in story["waits"] or ())
        assert story["cause"] == (row["cause"] or None)
        assert row["cause"] or not {"buffer", "ttl"} & {cause for _, cause in listed}


@pytest.mark.parametrize("row", ["0,1,1,1", "0,999,1,1", "7,0,1,1", "0,2,1,1", "0,-1,1,1", "x"])
def test_a_damaged_list_is_refused(row):
    dropping(one_in=2)
    file = Path("run/drops.csv")
    file.write_text(file.read_text().replace("0,0,1,1", row, 1))
    assert "drops.csv is damaged" in refusal("explain", "run")


@pytest.mark.parametrize("seed", cases(range(60), quick=4))
def test_the_story_the_traces_and_the_list_agree(seed):
    scenario = random_scenario(seed, most_slots=24)
    scenario["routing"] |= {"scheme": own("Vector"), "params": {"loss": 0.3, "ttl": 3}}
    run = StoredRun(in_memory(scenario, window=4).folder)
    drops = rows_of(run.path / "drops.csv") if run.summary().get("drops") else []
    for drop in drops[:: len(drops) // 12 + 1]:
        journey = trace(RunLogs(run, print), f"{drop['flow']}:{drop['seq']}")
        assert {key: str(journey[key]) for key in drop} == drop
    for row in rows_of(run.path / "flows.csv"):
        told = explain(run, int(row["flow"]), print)
        missing = told["flows"][0]["missing"]
        assert told["no_logs"] is None
        assert {it["node"]: it["packets"] for it in missing if it["fate"] == "dropped"} == Counter(
            int(it["node"])
            for it in drops
            if it["flow"] == row["flow"] and it["cause"] != "node-left"
        )
        assert sum(it["packets"] for it in missing if it["fate"] != "queued") == int(row["lost"])
