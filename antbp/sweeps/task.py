"""What a worker does: some runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from antbp.diagnosis.causes import count_bad_flows
from antbp.engines import memory
from antbp.execution.memory_needs import check_memory
from antbp.execution.options import Options
from antbp.store.drops import drop_figures
from antbp.store.summary import figures
from antbp.sweeps.grid import Instance, Metrics, RunSpec
from antbp.system.code import CODE
from coordinator.errors import InputError, RunError
from coordinator.results.packets import FIGURES, KINDS
from coordinator.world.world import World
from node_agent.errors import RAN_OUT
from node_agent.wire.messages import DROP_CAUSES

BAD_FLOWS, LOST = "bad_flows", "packets.lost"
DROPS = {cause: f"drops.{cause}" for cause in DROP_CAUSES}  # kept where they are not 0
STREAMING_GOODPUT = "streaming.goodput"  # always kept, so that a finished sweep can get its bounds
METRICS = (
    "goodput",
    "routing_cost",
    *(f"{kind}.{figure}" for kind in KINDS for figure in FIGURES),
    *(f"packets.{fate}" for fate in ("injected", "delivered", "queued", "lost")),
    BAD_FLOWS,
)


@dataclass(frozen=True)
class Outcome:
    digest: str = ""
    metrics: Metrics = field(default_factory=dict)
    reason: str = ""  # why it failed
    seconds: float = 0.0


@dataclass(frozen=True)
class Batch:
    runs: dict[str, tuple[RunSpec, Instance]]  # by id, in the order that suits the engine's caches
    job: Callable[[RunSpec, Instance], Outcome] | None = None  # what to do instead of each run
    version: str = field(default_factory=lambda: CODE)


def run_batch(batch: Batch) -> dict[str, Outcome]:
    if batch.version != CODE:
        raise RunError(f"it has antbp {CODE}, and this is {batch.version}")
    return {run: (batch.job or run_one)(*work) for run, work in batch.runs.items()}


def run_one(spec: RunSpec, instance: Instance) -> Outcome:
    scenario, kernels = instance.of(spec.scenario), spec.engine == "compiled"
    if kernels:
        # Outside the `try`: a worker that lacks Numba is at fault, and not the run.
        from antbp.compiled.runs import world_of
        from antbp.engines import compiled

    start = time.perf_counter()
    try:
        world = world_of(scenario) if kernels else World(scenario)
        check_memory(world, Options(spec.engine))
        measurements = (compiled if kernels else memory).simulate(world, spec.code)
        packets = measurements.packets(world.flows)
        summary, metrics = figures(measurements, packets), Metrics()
        summary[BAD_FLOWS] = count_bad_flows(measurements, packets)
        for name in METRICS:
            table, _, key = name.rpartition(".")
            metrics[name] = (summary[table] if table else summary)[key]
        metrics |= {DROPS[cause]: n for cause, n in drop_figures(measurements)["drops"].items()}
        streams = [flow.kind == "streaming" for flow in packets.flows]
        delivered = packets.by_flow()["delivered"][streams].sum()
        metrics[STREAMING_GOODPUT] = float(delivered) / scenario.slots
        if spec.probe:
            metrics.update(spec.probe(world, packets))
        return Outcome(packets.digest(), metrics, seconds=time.perf_counter() - start)
    except (Exception, SystemExit) as error:
        reason = str(error) if isinstance(error, InputError | RunError) else ""
        reason = RAN_OUT if isinstance(error, MemoryError) else reason
        return Outcome(reason=reason or repr(error), seconds=time.perf_counter() - start)
