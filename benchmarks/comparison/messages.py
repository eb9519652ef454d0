"""Counts what nodes say to each other, on the `memory` engine, since the compiled one is silent."""

import multiprocessing
import signal
from pathlib import Path

from antbp.engines import memory
from antbp.store.summary import costs
from antbp.sweeps.grid import SCHEME, Grid, Instance, Metrics, RunSpec
from antbp.sweeps.store import Store
from antbp.sweeps.task import Outcome
from antbp.system.progress import show_progress
from benchmarks.comparison.cases import MESSAGES, Size
from benchmarks.comparison.results import SCHEMES, Results
from benchmarks.learning import CLOCK
from coordinator.world.world import World


def count_messages(results: Results, size: Size, folder: Path, workers: int | None) -> None:
    short = dict.fromkeys(("slots", "routing.virtual_steps"), size.message_rounds)
    points = Grid(MESSAGES.preset, short, size.networks, 1, "memory").points({SCHEME: SCHEMES})
    runs = {point.run_id(each): (point, each) for point in points for each in point.instances}
    folder.mkdir(exist_ok=True)
    store = Store(folder)
    left = [(run, p.spec, each) for run, (p, each) in runs.items() if run not in store.outcomes]
    if left:
        # A fork would copy the locks of Dask's threads. Ctrl-C is for this process to act on.
        processes = multiprocessing.get_context("spawn")
        pool = processes.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        with pool, show_progress(True) as progress:
            for outcome in pool.imap_unordered(_run, left):
                store.save(outcome)
                progress.update("runs", len(runs.keys() & store.outcomes.keys()), len(runs))
    for run, (point, instance) in runs.items():
        results.add(MESSAGES, point.labels[SCHEME], instance, store.outcomes[run].metrics)


def _run(work: tuple[str, RunSpec, Instance]) -> dict[str, Outcome]:
    run, spec, instance = work
    world = World(instance.of(spec.scenario))
    measurements = memory.simulate(world, spec.code)
    by_type, metrics = costs(measurements)["by_type"], Metrics()
    for name, phases, per in (
        ("learning", ("distance", "virtual"), 1),
        ("data", ("data",), spec.scenario.slots),
    ):
        sent = [cost for p in phases for kind, cost in by_type[p].items() if kind not in CLOCK]
        metrics[f"{name}.messages"] = sum(cost["messages"] for cost in sent) / per
        metrics[f"{name}.kilobytes"] = sum(cost["bytes"] for cost in sent) / per / 1000
    return {run: Outcome(measurements.packets(world.flows).digest(), metrics)}
