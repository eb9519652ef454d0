"""Runs the cases on the compiled engine, as sweeps, each of which resumes its folder."""

from itertools import groupby
from pathlib import Path

import antbp
from antbp.sweeps.bounds import BOUND, SHARE
from antbp.sweeps.grid import SCHEME, SEED, TOPOLOGY_SEED, Instance
from antbp.sweeps.task import METRICS
from antbp.system.progress import say
from benchmarks.comparison.cases import SWEPT, Size
from benchmarks.comparison.results import SCHEMES, Results


def run_sweeps(results: Results, size: Size, folder: Path, workers: int | None) -> None:
    for study, members in groupby(SWEPT, lambda case: case.study):
        by_value = {case.value: case for case in members}
        first = next(iter(by_value.values()))
        say(f"{study}:")
        swept = antbp.sweep(
            first.preset,
            vary={first.key: list(by_value), SCHEME: SCHEMES},
            overrides=first.overrides(size),
            topologies=size.networks,
            seeds=size.seeds,
            workers=workers,
            bound=first.streams_only,
            out=folder / study,
            progress=True,
        )
        for row in swept.failed:
            raise antbp.RunError(f"`{row['replay']}` failed: {row['reason']}")
        for row in swept.runs:
            metrics = {name: row.get(name) for name in (*METRICS, BOUND, SHARE)}
            instance = Instance(row[TOPOLOGY_SEED], row[SEED])
            results.add(by_value[row[first.key]], row[SCHEME], instance, metrics)
