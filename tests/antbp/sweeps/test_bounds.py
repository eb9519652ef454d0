"""`sweep --bound` gives each run's share of the capacity bound, also to a finished sweep."""

import shutil
from pathlib import Path

import pytest

import antbp
from antbp.capacity.bound import bound_at
from antbp.sweeps.bounds import solve, unsolved
from antbp.sweeps.grid import Grid
from antbp.sweeps.store import Store
from antbp.sweeps.tables import Tables
from antbp.sweeps.task import Outcome, run_batch, run_one
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.clusters import dask_cluster
from tests.support import DATA, SHORT, cli, line, rows_of

MIXED = {**SHORT, "traffic.flow_count": 6, "traffic.streaming_load": 20, "traffic.burst_start": 0}
SCHEMES = {"routing.scheme": ["ant-bp", "sp-bp"]}
FLAGS = [
    "small",
    *(f"--set={key}={value}" for key, value in MIXED.items()),
    "--vary=routing.scheme=ant-bp,sp-bp",
    "--topologies=1",
    "--seeds=2",
]
ADDED = ["streaming.goodput", "bound", "bound_share", "bound_note"]


def rows_in_process(scenario, overrides, vary):
    points = Grid(scenario, overrides, 1, 1, "memory").points(vary)
    runs = {p.run_id(p.instances[0]): run_one(p.spec, p.instances[0]) for p in points}
    bounds = {k: v for batch in unsolved(points, {}) for k, v in run_batch(batch).items()}
    return list(Tables(points, runs, bounds).runs())


def test_a_finished_sweep_gets_its_bounds_and_keeps_them():
    options = {"vary": SCHEMES, "overrides": MIXED, "topologies": 1, "seeds": 2, "engine": "memory"}
    points = Grid("small", MIXED, 1, 2, "memory").points(SCHEMES)
    before = antbp.sweep("small", out="out", workers=1, **options).runs
    assert not set(ADDED) & set(before[0]) and not Path("out/bounds.jsonl").exists()

    table = cli("sweep", *FLAGS, "--engine=memory", "--workers=1", "--out=out", "--bound").stdout
    assert table.split("\n")[0].split()[-2:] == ["bound", "bound_share"]
    assert Path("out/results.jsonl").read_text().count("\n") == 4
    assert Path("out/bounds.jsonl").read_text().count("\n") == 2
    assert Path("out/plots/bound_share.png").exists()
    assert Path("out/plots/streaming.goodput.png").exists()
    for name in ("summary.csv", "differences.csv"):
        assert "bound_share" in {row["metric"] for row in rows_of(f"out/{name}")}

    store = Store(Path("out"))
    after = list(Tables(points, store.outcomes, store.bounds).runs())
    assert [{key: row[key] for key in before[0]} for row in after] == before
    run = antbp.run("small", overrides=MIXED, engine="memory")
    flows = rows_of(run.folder / "flows.csv")
    streamed = sum(int(flow["delivered"]) for flow in flows if flow["kind"] == "streaming") / 40
    bound = bound_at(World(load_scenario("small", MIXED))).goodput
    assert 0 < streamed < run.summary["goodput"]
    first = rows_of("out/runs.csv")[0]
    assert [first[key] for key in ADDED] == [str(streamed), str(bound), str(streamed / bound), ""]


def test_points_share_a_bound_unless_their_networks_or_streams_differ():
    vary = {
        **SCHEMES,
        "traffic.bursty_load": [1, 2],
        "failures.model": ["none", "all-links"],
        "traffic.streaming_load": [1, 2],
        "channel.sigma": [0, 3],
    }
    assert len(list(unsolved(Grid("small", {}, 1, 3).points(vary), {}))) == 2 * 2 * 3


def test_a_note_says_what_was_left_out_or_why_there_is_no_share(monkeypatch):
    plain, failing = rows_in_process(line(3), {}, {"failures.model": ["none", "all-links"]})
    assert (plain["bound_note"], failing["bound_note"]) == ("", "it leaves out link failures.")
    (idle,) = rows_in_process("small", {**SHORT, "traffic.bursty_share": 1}, {})
    assert idle["bound_share"] is None and "no streaming packet" in idle["bound_note"]
    monkeypatch.setattr("antbp.capacity.bound.MOST_LINKS", 1)
    (large,) = rows_in_process(line(3), {}, {})
    assert (large["status"], large["bound"], large["bound_share"]) == ("complete", None, None)
    assert "too large" in large["bound_note"]


def test_only_a_bound_that_may_yet_be_solved_is_tried_again(monkeypatch):
    (point,) = points = Grid(line(3), seeds=1, engine="memory").points({})
    (instance,) = point.instances

    def retried():
        return len(list(unsolved(points, {point.bound_id(instance): solve(point.spec, instance)})))

    assert retried() == 0
    monkeypatch.setattr("antbp.sweeps.bounds._SECONDS", 0)
    assert retried() == 1
    monkeypatch.setattr("antbp.capacity.bound.MOST_LINKS", 1)
    assert retried() == 0


def test_a_finished_run_is_not_lost_to_a_failure():
    Store(Path()).save({"run": Outcome("digest")})
    Store(Path()).save({"run": Outcome(reason="died")})
    assert Store(Path()).outcomes == {"run": Outcome("digest")}


@pytest.mark.long
def test_a_sweep_of_the_first_release_gets_its_bounds():
    shutil.copytree(DATA / "released", ".", dirs_exist_ok=True)
    before = rows_of("sweep/runs.csv")
    command = "sweep scenario.toml --vary=routing.scheme=ant-bp,sp-bp --seeds=2 --out=sweep"
    cli(*command.split(), "--bound")
    after = rows_of("sweep/runs.csv")
    assert [row["digest"] for row in after] == [row["digest"] for row in before]
    assert all(0 < float(row["bound_share"]) < 1.2 for row in after)
    cli(*command.split())
    assert rows_of("sweep/runs.csv") == after


@pytest.mark.long
def test_another_cluster_and_engine_give_the_same_shares():
    cli("sweep", *FLAGS, "--bound", "--out=near", "--engine=memory")
    with dask_cluster(workers=1) as (address, *_):
        cli("sweep", *FLAGS, "--bound", "--out=far", "--scheduler", address)
    near, far = (
        [[r[key] for key in ADDED] for r in rows_of(f"{f}/runs.csv")] for f in ("near", "far")
    )
    assert near == far and all(share for _, _, share, _ in far)
