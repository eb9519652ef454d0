"""`sweep --bound`: the capacity bound of each instance, and each run's share of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from antbp.sweeps.grid import Instance, Metrics, Point, RunSpec
from antbp.sweeps.task import STREAMING_GOODPUT, Batch, Outcome
from coordinator.errors import InputError
from coordinator.world.world import World

BOUND, SHARE, NOTE = "bound", "bound_share", "bound_note"
BOUND_METRICS = (STREAMING_GOODPUT, BOUND, SHARE)
_SECONDS = 120.0  # nobody waits for one bound here, so a busy worker may take its time
_UNSOLVED = Outcome(reason="not solved yet. Repeat the command with --bound.")


def unsolved(points: Sequence[Point], bounds: Mapping[str, Outcome]) -> Iterator[Batch]:
    """A bound that is too large stays so, but one that failed is tried again."""
    wanted = {p.bound_id(instance): (p.spec, instance) for p in points for instance in p.instances}
    for name, work in wanted.items():
        if BOUND not in bounds.get(name, _UNSOLVED).metrics:
            yield Batch({name: work}, solve)


def solve(spec: RunSpec, instance: Instance) -> Outcome:
    """Its `reason` says what the bound leaves out, or why there is none."""
    from antbp.capacity.bound import TooLarge, TooSlow, bound_of_run

    scenario = instance.of(spec.scenario)
    if spec.engine == "compiled":
        from antbp.compiled.runs import world_of  # which walks much faster

    try:
        world = world_of(scenario) if spec.engine == "compiled" else World(scenario)
        goodput, left_out = bound_of_run(world, _SECONDS)
    except InputError as error:
        final = isinstance(error, TooLarge) and not isinstance(error, TooSlow)
        return Outcome(metrics={BOUND: None} if final else {}, reason=str(error))
    except Exception as error:
        return Outcome(reason=repr(error))
    reason = _leaving_out(left_out) if goodput else "no streaming packet can be delivered."
    return Outcome(metrics={BOUND: goodput}, reason=reason)


def streaming_goodput(run: Outcome) -> float | None:
    """None for a run with bursts that an earlier release stored, which did not count them apart."""
    if STREAMING_GOODPUT in run.metrics:
        return run.metrics[STREAMING_GOODPUT]
    return run.metrics.get("goodput") if run.metrics.get("bursty.delivery_ratio") is None else None


def with_bounds(
    points: Sequence[Point], runs: Mapping[str, Outcome], bounds: Mapping[str, Outcome]
) -> tuple[dict[str, Outcome], dict[str, str]]:
    """The runs with the BOUND_METRICS among their own, and the note of each."""
    from antbp.capacity.bound import unmodelled

    outcomes, notes = dict(runs), {}
    for point in points:
        always = _leaving_out(unmodelled(point.spec.scenario))
        for instance in point.instances:
            if (run := runs.get(name := point.run_id(instance))) is None:
                continue
            solved = bounds.get(point.bound_id(instance), _UNSOLVED)
            bound, goodput = solved.metrics.get(BOUND), streaming_goodput(run)
            notes[name] = f"{always if bound else ''} {solved.reason}".strip()
            if not run.reason:
                share = goodput / bound if bound and goodput is not None else None
                added: Metrics = {STREAMING_GOODPUT: goodput, BOUND: bound, SHARE: share}
                outcomes[name] = replace(run, metrics=run.metrics | added)
    return outcomes, notes


def _leaving_out(constraints: Sequence[str]) -> str:
    return " ".join(f"it leaves out {each}." for each in constraints)
