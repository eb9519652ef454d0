"""The paper's grids, the rule that compares results, and the page."""

from pathlib import Path

import numpy as np
import pytest

from antbp.compiled.runs import simulate
from antbp.paper import reproduce
from antbp.paper.experiments import experiments
from antbp.paper.flow_counts import count_flows, flows_behind
from antbp.paper.mobility import measure
from antbp.paper.printed import compare
from antbp.paper.results import Results
from antbp.sweeps.estimates import Estimate
from antbp.sweeps.grid import Grid
from antbp.sweeps.tables import Tables
from antbp.sweeps.task import METRICS, Outcome, run_one
from coordinator.results.packets import Packets
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.support import cli, refusal, rows_of


@pytest.mark.parametrize(
    ("paper", "ours", "ratio", "reproduces"),
    [
        (100, 109, False, True),
        (100, 89, False, False),
        (0.97, 0.965, True, True),
        (0.97, 0.95, True, False),
    ],
)
def test_the_rule(paper, ours, ratio, reproduces):
    assert compare("", "", paper, Estimate(ours, 50.0, 4), ratio).reproduces is reproduces


def test_the_page_follows_the_results(monkeypatch):
    grids = experiments(1, 2)
    sizes = {name: len(points) for name, points in grids.items()}
    assert sizes == {
        "mixed": 55,
        "estimates": 30,
        "goodput": 52,
        "failures": 165,
        "mobility": 30,
        "baselines": 30,
    }
    assert all(point.command.split()[2] == "published-mobility" for point in grids["mobility"])
    points = [point for grid in grids.values() for point in grid]
    assert len({point.key for point in points}) < len(points)
    # Every figure of every run is the paper's bursty latency for Ant-BP, give or take 1.
    names = [name for name in METRICS if "residency" not in name]
    names += [flows_behind(name) for name in names]
    outcomes = {
        point.run_id(instance): Outcome("digest", dict.fromkeys(names, 41.7 + 2 * instance.seed))
        for point in points
        for instance in point.instances
    }
    notes = []
    monkeypatch.setattr(reproduce, "draw", lambda *arguments: notes.append(arguments[-1]))
    reproduce.write_up(Path(), grids, outcomes, quick=True)
    page = Path("paper.md").read_text()
    assert "| Ant-BP | 44.7 | 44.7 ± 1.0 | yes |" in page
    assert "| SP-BP | 131.5 | 44.7 ± 1.0 | **no** |" in page
    assert "bursty latency at a bursty load of 0.5 (not SP-BP)" in page
    assert "with 60 mobile nodes | Ant-BP | 37.2 | 44.7 ± 1.0 | **no** |" in page
    assert "`published-mobility`, is inferred" in page
    assert "| streaming `latency_horizon` | 41.8 | 44.7 ± 1.0 | yes |" in page
    assert "of the paper's 38 results" in page and "1 of the second table's 12 results" in page
    assert len(notes) == page.count(".png") == 8
    assert all("QUICK" in note for note in notes)


def test_the_second_table_is_a_mean_over_flows():
    grid = Grid("small", {"slots": 60, "traffic.burst_start": 0}, topologies=1, seeds=2)
    points = [
        grid.point({"topology.nodes": nodes, "routing.scheme": "sp-bp"}, count_flows)
        for nodes in (8, 40)
    ]
    outcomes, flows = {}, []
    for point in points:
        for instance in point.instances:
            outcomes[point.run_id(instance)] = run_one(point.spec, instance)
            world = World(instance.of(point.spec.scenario))
            latencies = simulate(world).packets(world.flows).by_flow()["latency_horizon"]
            flows += [x for x, f in zip(latencies, world.flows, strict=True) if f.kind == "bursty"]
    results = Results({"sizes": Tables(points, outcomes)})
    asked = "sizes", "bursty.latency_horizon", "sp-bp", {}
    assert results.mean_over_flows(*asked).mean == pytest.approx(np.nanmean(flows))
    assert results.mean(*asked).mean != pytest.approx(np.nanmean(flows))


def test_latencies_are_binned_by_both_clocks():
    world = World(load_scenario("mobility", {"routing.scheme": "sp-bp"}))
    injected, delivered = np.array([[10, 40, 610, 620], [20, 70, 615, -1]])
    zeros = np.zeros(4, int)
    assert measure(world, Packets((), 2000, zeros, zeros, injected, delivered, zeros)) == {
        "latency_after_update": 5,
        "latency_by_injection.0": 20,
        "latency_by_injection.600": 5,
        "latency_by_delivery.0": 10,
        "latency_by_delivery.50": 30,
        "latency_by_delivery.600": 5,
    }


@pytest.mark.long
def test_the_quick_paper():
    cli("paper", "--quick", "--out=out")
    assert len(list(Path("out").glob("*.png"))) == len(list(Path("out").glob("*.pdf"))) == 8
    shares = [float(row["mean"]) for row in rows_of("out/mobility-links-removed.csv")]
    assert len(shares) == 6 and 0 < shares[0] < shares[-1] < 1
    second = [row for row in rows_of("out/comparison.csv") if row["figure"].startswith("Second")]
    assert len(second) == 12 and all(float(row["ours"]) > 0 for row in second)
    again = cli("paper", "--quick", "--out=out").stderr
    assert "1,444 of 1,444 runs are done" in again and "earlier release" not in again
    assert "--quick was True" in refusal("paper", "--out=out")
    assert "antbp paper" in refusal("sweep", "small", "--out=out")
