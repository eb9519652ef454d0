"""Runs one scenario in every way that must give the same result."""

import csv
import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from antbp.engines import memory
from antbp.execution.job import Job
from antbp.execution.options import Options
from antbp.execution.own_schemes import Chosen, find_scheme
from antbp.live.setup import require_no_programs
from antbp.repeatability.shared_state import shared_state
from antbp.running import Engine, execute
from antbp.store import folder
from antbp.system.extras import require_extra
from antbp.system.progress import Progress
from antbp.system.scratch import scratch_home
from coordinator.errors import InputError, RunError
from coordinator.scenario.schema import Scenario

MEMORY, AGAIN, RECOVERED, MQTT = "memory", "memory again", "memory with recoveries", "mqtt"
COMPILED = "compiled"
_MOST_PROCESSES = 100


@dataclass
class Trial:
    name: str
    summary: dict[str, Any] = field(default_factory=dict)  # empty if it did not finish
    skipped: str = ""  # why it was not tried
    failure: str = ""
    first_difference: str = ""  # from the first trial
    changed: list[str] = field(default_factory=list)  # outside the scheme's instances

    @property
    def digest(self) -> str | None:
        return self.summary.get("digest")


class _Quiet(Progress):
    """Every trial would give the same warnings."""

    def __init__(self, shown: Progress) -> None:
        self._shown = shown

    def warn(self, text: str) -> None:
        pass

    def note(self, text: str) -> None:
        self._shown.note(text)


def run_trials(scenario: Scenario, progress: Progress) -> Iterator[Trial]:
    """Bad input raises. If the first trial fails, it is the only one."""
    chosen = find_scheme(scenario)
    for warning in chosen.warnings:
        progress.warn(warning)
    with tempfile.TemporaryDirectory(prefix="antbp-check-", dir=scratch_home()) as scratch:
        first, home = Trial(MEMORY), Path(scratch)

        def attempt(trial: Trial, options: Options, engine: Engine | None = None) -> Trial:
            progress.note(f"trying {trial.name}")
            out, quiet = home / trial.name, _Quiet(progress)
            try:
                trial.summary = execute(chosen.scenario, options, out, quiet, engine).summary
            except RunError as error:
                trial.failure = str(error).partition("\nThe run failed;")[0]
            except InputError as error:
                if trial is first:
                    raise
                trial.skipped = str(error)
            if trial.digest not in (None, first.digest):
                trial.first_difference = _first_difference(home / MEMORY, out, trial.name)
            return trial

        def watched(job: Job) -> None:
            assert job.world
            require_no_programs(job.world, "a check")
            before = shared_state(job.scheme, job.code.sources)
            after = shared_state(memory.run(job), job.code.sources)
            first.changed = sorted(name for name in after if before.get(name) != after[name])

        in_memory = Options("memory", logs="none")
        yield attempt(first, in_memory, watched)
        if first.failure:
            return
        yield attempt(Trial(AGAIN), in_memory)
        yield attempt(Trial(RECOVERED), in_memory, _with_recoveries)
        per_process = math.ceil(first.summary["nodes"] / _MOST_PROCESSES)
        yield attempt(Trial(MQTT), Options("mqtt", logs="none", nodes_per_process=per_process))
        reason = _why_not_compiled(chosen)
        yield (
            Trial(COMPILED, skipped=reason)
            if reason
            else attempt(Trial(COMPILED), Options(COMPILED))
        )


def _with_recoveries(job: Job) -> None:
    memory.run(replace(job, repeats_windows=True))


def _why_not_compiled(chosen: Chosen) -> str:
    if not chosen.may_compile:
        return "only rules and the built-in schemes compile."
    try:
        require_extra("compiled", "it")
    except InputError as error:
        return str(error)
    return import_module("antbp.engines.compiled").compile_rules(chosen) or ""


def _first_difference(first: Path, other: Path, name: str) -> str:
    """The earliest delivery that the two runs do not share."""
    earliest = None
    with (first / folder.PACKETS).open() as one, (other / folder.PACKETS).open() as two:
        for rows in zip(csv.DictReader(one), csv.DictReader(two), strict=False):
            if rows[0] != rows[1]:
                slot = min(
                    (int(row["delivered"]) for row in rows if _arrived(row)), default=math.inf
                )
                if earliest is None or slot < earliest[0]:
                    earliest = slot, rows
    if earliest is None:
        return ""
    ours, theirs = earliest[1]
    return (
        f"packet {ours['seq']} of flow {ours['flow']} {_fate(ours)} on {MEMORY}, "
        f"and {_fate(theirs)} on {name}"
    )


def _arrived(row: dict[str, str]) -> bool:
    return row["delivered"].isdigit()


def _fate(row: dict[str, str]) -> str:
    if not _arrived(row):
        return "does not arrive"
    return f"arrives in slot {row['delivered']} at hop {row['hops']}"
