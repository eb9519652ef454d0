"""What finding the causes of bad flows adds to a warm compiled run."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, redirect_stderr
from io import StringIO
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import antbp
from antbp.compiled.runs import warm_up
from antbp.sweeps.grid import Grid, Instance
from antbp.sweeps.task import run_one
from benchmarks.table import Row
from node_agent.schemes import BUILT_IN

_PARTS = (
    "antbp.store.recorder.warnings_before",
    "antbp.store.recorder.flow_results",
    "antbp.store.recorder.find_causes",
    "antbp.sweeps.task.count_bad_flows",
    "antbp.compiled.simulation.Simulation._census",
    "coordinator.results.history.History.add",
)
_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "`default`": ("default", {}),
    "`published`, overloaded": ("published", {"traffic.streaming_load": 10}),
    "`mobility`": ("mobility", {}),
    "`aco`, whose flows stray": ("default", {"routing.scheme": "aco"}),
    "`sp-bp`": ("default", {"routing.scheme": "sp-bp"}),
    "`small`": ("small", {}),
    "1,000 flows, nearly all bad": ("default", {"traffic.flow_count": 1000}),
    "5,000 nodes": ("default", {"topology.nodes": 5000, "traffic.flow_count": 100}),
}


def _added(work: Callable[[int], object], seeds: range) -> float:
    """The time in the parts, as a percentage of the time outside them."""
    spent = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: object) -> Any:
            nonlocal spent
            spent -= time.perf_counter()
            result = function(*arguments)
            spent += time.perf_counter()
            return result

        return call

    with ExitStack() as stack:
        stack.enter_context(redirect_stderr(StringIO()))
        for part in _PARTS:
            stack.enter_context(patch(part, timed(resolve_name(part))))
        start = time.perf_counter()
        for seed in seeds:
            work(seed)
        return 100 * spent / (time.perf_counter() - start - spent)


def _row(name: str, preset: str, changes: dict[str, Any]) -> Row:
    count, spec = (
        1 if "topology.nodes" in changes else 20,
        Grid(preset, changes, 1, 1).point({}).spec,
    )

    def run(seed: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            antbp.run(preset, overrides=changes, seed=seed, engine="compiled", out=folder)

    # Each has seeds of its own, so that no learning phase is remembered.
    swept = _added(lambda seed: run_one(spec, Instance(500, seed)), range(count))
    alone = _added(run, range(count, 2 * count))
    return Row(
        f"finding causes in a compiled run: {name}", alone, "%", 5, f"{swept:.1f}% in a sweep"
    )


def diagnosis() -> Iterator[Row]:
    warm_up(BUILT_IN, lambda text: None)
    with tempfile.TemporaryDirectory() as folder:
        antbp.run("small", engine="compiled", out=folder)
    yield from (_row(name, *case) for name, case in _CASES.items())
