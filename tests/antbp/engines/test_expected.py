"""Our means against those of an independent model."""

import math
from pathlib import Path
from statistics import mean, stdev

import pytest

from antbp.sweeps.dispatch import complete
from antbp.sweeps.estimates import estimate, samples
from antbp.sweeps.grid import Grid
from antbp.sweeps.store import Store
from antbp.system.progress import Lines
from coordinator.scenario.loading import parse_settings
from tests.support import DATA, in_memory, rows_of

NETWORKS = [500, 502, 505, 508, 510, 512, 514, 515, 516, 517]
EXPECTED = {name: rows_of(DATA / "expected" / name) for name in ("results.csv", "baselines.csv")}


def agree(row, ours, stderr):
    theirs = float(row["mean"])
    least = 0.002 if "ratio" in row["metric"] else 0.02 * theirs
    return abs(ours - theirs) <= max(4 * math.hypot(stderr, float(row["stderr"])), least)


@pytest.mark.long
@pytest.mark.parametrize("scheme", ["ant-bp", "sp-bp"])
def test_the_agents_default_means(scheme):
    runs = [
        in_memory(
            "default", overrides={"topology.seed": seed, "routing.scheme": scheme}, logs="none"
        )
        for seed in NETWORKS
    ]
    rows = [
        row
        for row in EXPECTED["results.csv"]
        if (row["preset"], row["set"], row["scheme"]) == ("default", "", scheme)
    ]
    assert rows
    for row in rows:
        kind, figure = row["metric"].split(".")
        values = [run.summary[kind][figure] for run in runs]
        ours, stderr = mean(values), stdev(values) / math.sqrt(len(values))
        print(f"{scheme} {row['metric']}: {ours:.4g} ± {stderr:.2g}, expected {row['mean']}")
        assert agree(row, ours, stderr)


@pytest.mark.long
@pytest.mark.parametrize("name", EXPECTED)
def test_every_expected_row(name):
    def case(row):
        return row["preset"], row["set"], row["scheme"]

    rows = EXPECTED[name]
    points = {
        (preset, settings, scheme): Grid(
            preset, parse_settings(settings.split()), 10, 10, "compiled"
        ).point({"routing.scheme": scheme})
        for preset, settings, scheme in dict.fromkeys(map(case, rows))
    }
    assert all(sorted({net for net, _ in p.instances}) == NETWORKS for p in points.values())
    store = Store(Path())
    complete(list(points.values()), store, None, None, Lines())
    assert not {outcome.reason for outcome in store.outcomes.values()} - {""}
    disagreements = 0
    for row in rows:
        ours = estimate(samples(points[case(row)], store.outcomes)[row["metric"]].values())
        if not agree(row, ours.mean, ours.stderr):
            disagreements += 1
            print(
                f"{' '.join(case(row))} {row['metric']}: {ours.mean:.4g} ± {ours.stderr:.2g}, "
                f"expected {row['mean']} ± {row['stderr']}"
            )
    print(f"{name}: {len(rows) - disagreements} of {len(rows)} rows agree")
    assert rows and not disagreements
