"""The metrics that only some sweeps have: those in Mbit/s and ms, and the drops by cause."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from antbp.sweeps.bounds import BOUND
from antbp.sweeps.grid import Metrics, Point
from antbp.sweeps.task import DROPS, LOST, STREAMING_GOODPUT, Outcome
from coordinator.results.packets import FIGURES, KINDS
from coordinator.scenario.units import Units

_RATES = ("goodput", STREAMING_GOODPUT, BOUND)
_TIMES = [f"{kind}.{figure}" for kind in KINDS for figure in FIGURES if "latency" in figure]
IN_UNITS = {name: f"{name}_mbps" for name in _RATES} | {name: f"{name}_ms" for name in _TIMES}


def causes_of_drops(outcomes: Iterable[Outcome]) -> list[str]:
    seen = {metric for outcome in outcomes for metric in outcome.metrics}
    return [metric for metric in DROPS.values() if metric in seen]


def completed(
    points: Sequence[Point], outcomes: Mapping[str, Outcome], causes: Sequence[str]
) -> dict[str, Outcome]:
    """Each run's metrics in its own point's units too, and 0 for the `causes` that it lacks."""
    whole = dict(outcomes)
    for point in points:
        units = point.spec.scenario.units
        for name in map(point.run_id, point.instances if units or causes else ()):
            if (run := outcomes.get(name)) and not run.reason:
                added = _in_units(run.metrics, units) if units else {}
                # An earlier release counted lost packets, and not their causes.
                if sum(run.metrics.get(cause) or 0 for cause in causes) == run.metrics.get(LOST):
                    added |= dict.fromkeys(causes, 0)
                whole[name] = replace(run, metrics=added | run.metrics)
    return whole


def _in_units(metrics: Metrics, units: Units) -> Metrics:
    added: Metrics = {
        converted: (units.mbps if name in _RATES else units.ms)(value)
        for name, converted in IN_UNITS.items()
        if (value := metrics.get(name)) is not None
    }
    if bound := metrics.get(BOUND):
        from antbp.capacity.bound import in_mbps  # only a sweep with bounds loads the solver

        added[IN_UNITS[BOUND]] = in_mbps(bound, units)
    return added
