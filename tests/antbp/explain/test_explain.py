"""A flow's story agrees with `antbp trace`, which follows each packet by itself."""

import json
import shutil
from collections import Counter

import pytest

import antbp
from antbp.explain.stories import explain
from antbp.logs.reader import RunLogs
from antbp.logs.trace import trace
from antbp.store.folder import StoredRun
from tests.random_scenarios import random_scenario
from tests.support import DATA, cases, cli, in_memory, line, refusal, rows_of

BUSY = {
    "slots": 80,
    "topology": {
        "links": [["a", "b", 4], ["b", "c", 4], ["b", "d", 9], ["a", "e", 2], ["e", "c", 2]]
    },
    "traffic": {
        "flows": [
            {"source": "a", "destination": "c", "rate": 1.5},
            {"source": "d", "destination": "b", "rate": 6},
        ]
    },
    "routing": {"virtual_steps": 60},
    "failures": {"model": "all-links", "max_probability": 0.2},
    "events": [
        {"slot": 40, "action": "leave", "node": "b"},
        {"slot": 42, "action": "join", "node": "b"},
    ],
}


def story(folder, *flags):
    return json.loads(cli("explain", folder, "--json", *flags).stdout)


def places(flow):
    return Counter({(row["fate"], row["node"]): row["packets"] for row in flow["missing"]})


@pytest.mark.parametrize("scheme", ["ant-bp", "sp-bp", "ant-ideal", "ant-bp-plus"])
def test_paths_waits_and_fates_are_those_of_the_traces(scheme):
    folder = in_memory(BUSY, overrides={"routing.scheme": scheme}).folder
    [flow] = story(folder, "--flow", 0)["flows"]
    run = StoredRun(folder)
    journeys = [trace(RunLogs(run, print), f"0:{seq}") for seq in range(flow["injected"])]
    waits, fates, paths = Counter(), Counter(), Counter()
    for journey in journeys:
        for stay in (*journey["hops"], journey):
            waits[stay["node"]] += stay["wait"]
        if journey["fate"] == "delivered":
            paths[(0, *(hop["next"] for hop in journey["hops"]))] += 1
        else:
            fates[journey["fate"], journey["node"]] += 1
    assert {wait["node"]: wait["slots"] for wait in flow["waits"]} == +waits
    assert places(flow) == fates
    assert flow["path_count"] == len(paths)
    assert all(paths[tuple(path["nodes"])] == path["packets"] for path in flow["paths"])
    assert flow["lost"] == sum(n for (fate, _), n in fates.items() if fate == "lost") > 0
    assert {
        key: "" if flow[key] is None else str(flow[key]) for key in rows_of(folder / "flows.csv")[0]
    } == rows_of(folder / "flows.csv")[0]


def test_it_names_the_node_of_the_wait_and_the_flow_that_kept_it_busy():
    flows = [
        {"source": 0, "destination": 2, "rate": 1, "length": 1},
        {"source": 3, "destination": 1, "rate": 3, "start": 1, "length": 30},
    ]
    links = [[0, 1, 5], [1, 2, 5], [1, 3, 5]]
    in_memory(line(3, slots=50, topology={"links": links}, traffic={"flows": flows}))
    words = cli("explain").stdout
    assert "No flow did badly" in words
    assert "packet 0:0 waited 30 of its 31 slots at node 1" in words
    assert "100% took 2 hops: 0 > 1 > 2" in words
    assert "3 > 1 in 30 of 50 slots, with 90 of flow 1" in words


def test_without_logs_it_says_what_it_can():
    logged, bare = in_memory(BUSY).folder, antbp.run(BUSY, engine="compiled").folder
    [full], [some] = (story(folder, "--flow", 0)["flows"] for folder in (logged, bare))
    for key in ("cause", "evidence", "cure", "shortest_path", "lost"):
        assert some[key] == full[key]
    assert [row for row in some["missing"] if row["fate"] == "queued"] == [
        row for row in full["missing"] if row["fate"] == "queued"
    ]
    words = cli("explain", bare).stdout
    assert "2 hops: a > b > c" in words
    assert "the run has no logs" in words
    assert "--engine memory" in words


def test_with_a_log_missing_it_says_so():
    folder = in_memory(BUSY).folder
    (folder / "logs" / "node-1.log").unlink()
    assert "there is no log of node 1" in cli("explain", folder, "--flow", 0).stdout


def test_the_first_release_s_run_is_explained_from_its_logs():
    shutil.copytree(DATA / "released" / "run", "run")
    [flow] = story("run")["flows"]
    assert (flow["delivered"], places(flow).total()) == (29, 8)
    assert None not in {node for _, node in places(flow)}


def test_bad_input_is_refused():
    folder = antbp.run(BUSY, engine="compiled").folder
    assert "Its flows are 0 to 1" in refusal("explain", "--flow", 2)
    assert "not a run folder" in refusal("explain", ".")
    packets = folder / "packets.csv"
    packets.write_bytes(b"".join(packets.read_bytes().splitlines(keepends=True)[::2]))
    assert "packets.csv is damaged" in refusal("explain")


def test_a_network_that_all_nodes_have_left():
    events = [{"slot": 3, "action": "leave", "node": node} for node in range(3)]
    [flow] = story(in_memory(line(3, events=events)).folder)["flows"]
    assert flow["lost"] == flow["injected"] - flow["delivered"] > 0


@pytest.mark.parametrize("first", cases(range(0, 600, 40), quick=1))
def test_any_scenario_is_explained_as_its_run_judged_it(first):
    for seed in range(first, first + 40):
        result = antbp.run(random_scenario(seed), engine="compiled")
        rows = rows_of(result.folder / "flows.csv")
        assert sum(int(row["lost"]) for row in rows) == result.summary["packets"]["lost"]
        for flow in explain(StoredRun(result.folder), None, print)["flows"]:
            assert (flow["cause"] or "") == rows[flow["flow"]]["cause"]
            assert places(flow).total() == flow["injected"] - flow["delivered"]


def test_a_run_with_no_flows():
    in_memory(line(2, traffic={"flows": []}))
    assert cli("explain").stdout == "The run has no flows.\n"
