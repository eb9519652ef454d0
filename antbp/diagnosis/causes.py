"""The order in which causes are tried. The first that the evidence bears out is the one named."""

from collections.abc import Callable, Sequence

from antbp.diagnosis import congestion, detours, stoppages
from antbp.diagnosis.evidence import FlowEvidence, RunEvidence
from antbp.diagnosis.findings import Finding, bad_flows
from antbp.diagnosis.symptoms import FlowResult, flow_results
from coordinator.results.measurements import Measurements
from coordinator.results.packets import Packets

Test = Callable[[FlowEvidence], Finding | None]

_OF_MISSING_PACKETS: Sequence[Test] = (
    stoppages.node_left,
    stoppages.scheme_drops,
    stoppages.no_path,
    stoppages.no_route,
    stoppages.pauses,
    stoppages.short_run,
    congestion.overload,
    congestion.uncorrected,
    stoppages.slow_route,
    detours.stale_routes,
    detours.bad_learning,
    detours.worn_pheromones,
    congestion.link_failures,
    stoppages.earlier_outage,
    detours.no_gradient,
    congestion.heavy_burst,
    congestion.crowded_out,
    detours.renewed_links,
    congestion.earlier_overload,
    detours.weak_gradient,
)
_OF_DETOURS: Sequence[Test] = (
    detours.longer_route,
    detours.stale_distances,
    congestion.overload,
    detours.no_gradient,
    detours.stale_routes,
    detours.bad_learning,
    detours.worn_pheromones,
    detours.renewed_links,
    detours.new_links,
    detours.slow_repair,
    detours.stray_probes,
    stoppages.earlier_outage,
    congestion.heavy_burst,
    congestion.earlier_overload,
    detours.weak_gradient,
)


def find_causes(
    measurements: Measurements, packets: Packets, results: Sequence[FlowResult]
) -> dict[int, Finding]:
    """By the number of each flow that did badly."""
    run = RunEvidence(measurements, packets)
    if not run.moments:
        return {}
    return {result.number: _cause(FlowEvidence(run, result)) for result in results if result.bad}


def count_bad_flows(measurements: Measurements, packets: Packets) -> int:
    """Only a flow that merely took many hops needs its cause, which may be harmless."""
    results = flow_results(measurements, packets)
    doubtful = [result for result in results if not result.starved]
    findings = find_causes(measurements, packets, doubtful)
    return len(results) - len(doubtful) + len(bad_flows(findings))


def _cause(case: FlowEvidence) -> Finding:
    tests = (
        stoppages.never_starts,
        *(_OF_MISSING_PACKETS if case.result.starved else ()),
        *(_OF_DETOURS if case.result.strayed else ()),
    )
    advice = f"`antbp explain --flow {case.result.number}` shows where its packets went"
    unknown = Finding("unknown", "no known cause fits", advice)
    return next(filter(None, (test(case) for test in tests)), unknown)
