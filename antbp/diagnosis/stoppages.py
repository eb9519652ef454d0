"""Causes of missing packets that need no look at the load: nothing could have moved them."""

from collections.abc import Callable

import numpy as np

from antbp.diagnosis.evidence import FlowEvidence
from antbp.diagnosis.findings import PLUS, Finding
from antbp.diagnosis.paths import joined
from coordinator.results.history import Moment
from coordinator.scenario.measures import time_text

LONG = 0.2  # of a flow's time: a stoppage that counts


def never_starts(case: FlowEvidence) -> Finding | None:
    if not case.result.never_starts:
        return None
    return too_late(f"it starts in slot {case.flow.start}, after the end")


def too_late(evidence: str) -> Finding:
    return Finding("never-starts", evidence, "Remove it, start it earlier, or raise slots")


def no_path(case: FlowEvidence) -> Finding | None:
    state, destination = case.moments[-1].state, case.flow.destination
    if state.connected and destination in state.present:
        return None
    if not case.mostly_at(lambda node: not joined(state, node, destination)):
        return None
    evidence = (
        f"at the end no path led from node {case.name(case.fullest)} to {case.name(destination)}"
        if destination in state.present
        else f"node {case.name(destination)} had left"
    )
    means = "a link or a greater range"
    if case.world.scenario.radio.on:
        means = "a relay, a higher radio.power_dbm or a slower step in radio.rates"
    return Finding("no-path", evidence, f"Give its ends a path, with {means}")


def no_route(case: FlowEvidence) -> Finding | None:
    last, joins = case.moments[-1], case.run.measurements.history.joins
    routed = last.learned.connected and case.flow.destination in last.learned.destinations
    if not case.world.waits_for_updates or (routed and not joins):
        return None
    return _no_route(case, last, case.fullest) if case.mostly_at(_unrouted(case, last)) else None


def earlier_outage(case: FlowEvidence) -> Finding | None:
    """One that has ended, though what piled up in it has not cleared."""
    source, destination = case.flow.ends
    apart = case.share_of_time(lambda moment: not joined(moment.state, source, destination))
    if apart >= LONG:
        evidence = f"its ends had no path for about {apart:.0%} of its time"
        return Finding("no-path", evidence, "Shorten the outage, or raise slots")
    unrouted = [
        m for m in case.moments if case.world.waits_for_updates and _unrouted(case, m)(source)
    ]
    if len(unrouted) + apart * len(case.moments) >= LONG * len(case.moments) and unrouted:
        return _no_route(case, unrouted[-1], source)
    return None


def _unrouted(case: FlowEvidence, moment: Moment) -> Callable[[int], bool]:
    learned, destination = moment.learned, case.flow.destination
    arrived = case.run.measurements.history.joins

    def test(node: int) -> bool:
        return (
            destination not in learned.destinations
            or not joined(learned, node, destination)
            or learned.slot < arrived.get(node, -1) <= moment.slot
        )

    return test


def _no_route(case: FlowEvidence, moment: Moment, node: int) -> Finding:
    learned, destination = moment.learned, case.flow.destination
    when = "at the start" if learned.slot < 0 else f"at the update of slot {learned.slot}"
    if destination in learned.present and destination not in learned.destinations:
        why = f"no flow ended at node {case.name(destination)} {when}"
    elif joined(learned, node, destination):
        why = f"node {case.name(node)} has joined since routes were learned {when}"
    else:
        why = f"node {case.name(node)} had no path to {case.name(destination)} {when}"
    evidence = f"{why}, and only an update gives it a route"
    if not case.world.traits.updates:
        return Finding("no-route", f"{evidence}, which this scheme never makes", settings=PLUS)
    return Finding("no-route", evidence, update_sooner(case), PLUS)


def update_sooner(case: FlowEvidence) -> str:
    if not case.world.traits.updates:
        return "Choose a scheme that updates"
    return f"{'Lower' if case.routing.update_every else 'Set'} routing.update_every"


def pauses(case: FlowEvidence) -> Finding | None:
    run, routing = case.run, case.routing
    if not run.measurements.history.updates:
        return None
    for since in (case.flow.start, run.packets.slots - int(np.median(case.ages))):
        paused, slots = run.paused(since), run.packets.slots - since
        if paused >= 0.4 * slots:
            part = time_text(paused, case.units) if case.units else f"{paused:,}"
            whole = time_text(slots, case.units)
            evidence = f"updates paused the network for {part} of the last {whole}"
            shorter = min(routing.update_pause, routing.update_every) // 10
            return Finding("pauses", evidence, settings={"routing.update_pause": shorter})
    return None


def short_run(case: FlowEvidence, crossing: float | None = None) -> Finding | None:
    """`crossing` is the time that a packet needs, which is at least a slot for each hop."""
    crossing = crossing or case.result.shortest_hops or 0
    if case.ages[len(case.ages) // 2] > 2 * crossing + 2:
        return None
    slots = case.run.packets.slots
    evidence = (
        f"a packet needs {time_text(round(crossing), case.units)} or more, and the run ended first"
    )
    longer = case.flow.start + round(10 * max(crossing, slots - case.flow.start))
    return Finding("short-run", evidence, settings={"slots": longer})


def slow_route(case: FlowEvidence) -> Finding | None:
    return short_run(case, case.crossing_time(case.latest.state)) if case.latest else None
