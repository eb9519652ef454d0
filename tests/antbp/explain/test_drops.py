"""Packets that a scheme drops are told apart from those that are lost with a node."""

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
    drops = rows_of(run.path / "drops.csv") if "drops" in run.summary() else []
    for drop in drops[:: len(drops) // 12 + 1]:
        journey = trace(RunLogs(run, print), f"{drop['flow']}:{drop['seq']}")
        assert {key: str(journey[key]) for key in drop} == drop
    for row in rows_of(run.path / "flows.csv"):
        told = explain(run, int(row["flow"]), print)
        missing = told["flows"][0]["missing"]
        assert told["no_logs"] is None
        assert {it["node"]: it["packets"] for it in missing if it["fate"] == "dropped"} == Counter(
            int(drop["node"]) for drop in drops if drop["flow"] == row["flow"]
        )
        assert sum(it["packets"] for it in missing if it["fate"] != "queued") == int(row["lost"])
