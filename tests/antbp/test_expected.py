"""Our means against those of an independent model."""

import math
from statistics import mean, stdev

import pytest

from tests.support import DATA, in_memory, rows_of

NETWORKS = [500, 502, 505, 508, 510, 512, 514, 515, 516, 517]
EXPECTED = rows_of(DATA / "expected" / "results.csv")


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
        for row in EXPECTED
        if (row["preset"], row["set"], row["scheme"]) == ("default", "", scheme)
    ]
    assert rows
    for row in rows:
        kind, figure = row["metric"].split(".")
        values = [run.summary[kind][figure] for run in runs]
        ours, stderr = mean(values), stdev(values) / math.sqrt(len(values))
        print(f"{scheme} {row['metric']}: {ours:.4g} ± {stderr:.2g}, expected {row['mean']}")
        assert agree(row, ours, stderr)
