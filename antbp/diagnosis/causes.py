"""The order in which causes are tried. The first that the evidence bears out is the one named."""

from collections.abc import Callable, Sequence

from antbp.diagnosis import congestion, detours, losses, stoppages
from antbp.diagnosis.evidence import FlowEvidence, RunEvidence
from antbp.diagnosis.findings import Finding, bad_flows
from antbp.diagnosis.symptoms import FlowResult, flow_results
from coordinator.results.measurements import Measurements
from coordinator.results.packets import Packets
from node_agent.wire.messages import BUFFER, TTL

Test = Callable[[FlowEvidence], Finding | None]

_OF_LOST_PACKETS: Sequence[Test] = (losses.node_left, losses.scheme_drops)
_OF_MISSING_PACKETS: Sequence[Test] = (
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
# What fills a buffer of any size, and what a larger one would ride out.
_OF_GROWING_QUEUES: Sequence[Test] = (
    stoppages.no_path,
    stoppages.no_route,
    stoppages.earlier_outage,
    congestion.overload,
    congestion.link_failures,
    detours.stale_routes,
    detours.bad_learning,
    detours.worn_pheromones,
    detours.no_gradient,
)
_OF_PEAKS: Sequence[Test] = (
    losses.paused_sending,
    congestion.heavy_burst,
    losses.small_buffer,
    congestion.earlier_overload,
    losses.hogged,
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
    doubtful = [result for result in results if not (result.starved or result.over_limits)]
    findings = find_causes(measurements, packets, doubtful)
    return len(results) - len(doubtful) + len(bad_flows(findings))


def _cause(case: FlowEvidence) -> Finding:
    tests = (
        stoppages.never_starts,
        *(_OF_LOST_PACKETS if case.result.starved else ()),
        _queue_limits,
        *(_OF_MISSING_PACKETS if case.result.starved else ()),
        *((detours.longer_route, *_OF_DETOURS) if case.result.strayed else ()),
    )
    advice = f"`antbp explain --flow {case.result.number}` shows where its packets went"
    return _first(case, tests) or Finding("unknown", "no known cause fits", advice)


def _queue_limits(case: FlowEvidence) -> Finding | None:
    """The limit is named, and whatever drove the flow against it gives the cure."""
    drops = case.result.drops
    if drops[TTL] > drops[BUFFER]:
        tests = (losses.long_route, stoppages.no_path, stoppages.no_route, *_OF_DETOURS)
        return losses.ttl_drops(case, _first(case, tests))
    if not drops[BUFFER]:
        return None
    lasting = _first(case, _OF_GROWING_QUEUES)
    return losses.buffer_drops(case, lasting or _first(case, _OF_PEAKS), lasting is not None)


def _first(case: FlowEvidence, tests: Sequence[Test]) -> Finding | None:
    return next(filter(None, (test(case) for test in tests)), None)
