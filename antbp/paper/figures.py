"""The paper's figures, as panels to draw."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from antbp.paper import experiments as grids
from antbp.paper.mobility import BIN, BINNED_AT, CLOCKS, LINKS_REMOVED, bin_name
from antbp.paper.printed import REMOVED
from antbp.paper.results import Results
from antbp.paper.second_table import METRICS
from antbp.sweeps.charts import Curve, Panel
from antbp.sweeps.estimates import Estimate
from antbp.sweeps.grid import SCHEME
from antbp.sweeps.palette import AXES, SCHEMES
from node_agent.traits import LineStyle

_BY_KIND = tuple(metric for metric in AXES if metric != "goodput")
_Y_LABELS = {
    **AXES,
    "streaming.latency_horizon": "streaming latency_horizon (slots)",
    "bursty.latency_horizon": "bursty latency_horizon (slots)",
}
_X_AXES: dict[str, tuple[str, Sequence[float]]] = {
    grids.BURSTY: ("bursty load", grids.BURSTY_LOADS),
    grids.STREAMING: ("streaming load", grids.STREAMING_LOADS),
    grids.MOBILE: ("mobile nodes", grids.MOBILE_NODES),
}


class FigureSpec(NamedTuple):
    name: str
    title: str
    panels: Sequence[Panel]
    columns: int = 2


def figure_specs(results: Results) -> Iterator[FigureSpec]:
    point = _panel(results, "mixed", "bursty.latency", grids.BURSTY, ("ant-bp", "sp-bp"), {})
    yield FigureSpec("bursty-latency", "Latency of short bursts among streaming flows", [point])
    mixed = [_panel(results, "mixed", metric, grids.BURSTY, grids.FIVE, {}) for metric in _BY_KIND]
    yield FigureSpec("mixed", "Mixed traffic, at a streaming load of 2", mixed)
    misjudged = [_misjudged(results, m, virtual) for m in _BY_KIND for virtual in grids.ESTIMATES]
    yield FigureSpec("estimates", "Wrong estimates of the loads", misjudged)
    goodput = _panel(results, "goodput", "goodput", grids.STREAMING, grids.FOUR, {})
    yield FigureSpec("goodput", "Goodput, with streaming flows only", [goodput])
    failures = [
        _panel(results, "failures", metric, grids.BURSTY, grids.FIVE, {grids.MODEL: model}, model)
        for metric in _BY_KIND
        for model in grids.MODELS
    ]
    yield FigureSpec("failures", "Link failures, at a streaming load of 1", failures, 3)
    metric = "streaming.latency_horizon"
    moved = _panel(results, "mobility", metric, grids.MOBILE, grids.MOBILE_FIVE, {})
    yield FigureSpec("mobility", "Mobility", [replace(moved, logarithmic=True), _removed(results)])
    binned = [_binned(results, clock) for clock in CLOCKS]
    title = f"Delivered packets' latency with {BINNED_AT} mobile nodes, in bins of {BIN} slots"
    yield FigureSpec("mobility-bins", title, binned)
    if grids.BASELINES in results.tables:
        by_size = [_by_size(results, metric) for metric in METRICS]
        yield FigureSpec(grids.BASELINES, "The second table's schemes, by network size", by_size)


def _with_extra(results: Results, schemes: Sequence[str]) -> list[str]:
    ran = dict.fromkeys(point.labels[SCHEME] for point in results.tables["mixed"].points)
    return [*schemes, *(scheme for scheme in ran if scheme not in grids.FIVE)]


def _panel(
    results: Results,
    experiment: str,
    metric: str,
    x_key: str,
    schemes: Sequence[str],
    where: Mapping[str, Any],
    title: str = "",
) -> Panel:
    x_label, xs = _X_AXES[x_key]
    curves = [
        Curve(
            SCHEMES[scheme],
            xs,
            [results.mean(experiment, metric, scheme, {**where, x_key: x}) for x in xs],
        )
        for scheme in _with_extra(results, schemes)
    ]
    return Panel(x_label, _Y_LABELS[metric], curves, title)


def _misjudged(results: Results, metric: str, virtual: list[int]) -> Panel:
    loads = [(virtual[0] * error, virtual[1] * error) for error in grids.ERRORS]
    cases = [{grids.VIRTUAL: virtual, grids.STREAMING: streaming} for streaming, _ in loads]
    curves = [
        Curve(
            SCHEMES[scheme],
            range(len(cases)),
            [results.mean("estimates", metric, scheme, case) for case in cases],
        )
        for scheme in _with_extra(results, grids.FIVE)
    ]
    names = [f"({streaming:g}, {bursty:g})" for streaming, bursty in loads]
    title = f"learned at {tuple(virtual)}"
    return Panel("real loads (streaming, bursty)", AXES[metric], curves, title, names)


def _by_size(results: Results, metric: str) -> Panel:
    curves = [
        Curve(
            SCHEMES[scheme],
            grids.SIZES,
            [
                results.mean_over_flows(grids.BASELINES, metric, scheme, {grids.NODES: nodes})
                for nodes in grids.SIZES
            ],
        )
        for scheme in _with_extra(results, grids.BACKPRESSURE)
    ]
    return Panel("nodes", _Y_LABELS[metric], curves, logarithmic="latency" in metric)


def _removed(results: Results) -> Panel:
    xs = grids.MOBILE_NODES
    ours = [results.mean("mobility", LINKS_REMOVED, "ant-bp", {grids.MOBILE: x}) for x in xs]
    paper = [Estimate(REMOVED[x], None, 1) for x in xs]
    curves = [
        Curve(LineStyle("links: ours", "#555555", "h"), xs, ours),
        Curve(LineStyle("links: the paper's", "#999999", "+"), xs, paper, dashed=True),
    ]
    return Panel("mobile nodes", "share of links removed", curves)


def _binned(results: Results, clock: str) -> Panel:
    scenario = results.tables["mobility"].points[0].spec.scenario
    starts, where = range(0, scenario.slots, BIN), {grids.MOBILE: BINNED_AT}
    curves = [
        Curve(
            SCHEMES[scheme],
            [start + BIN / 2 for start in starts],
            [results.mean("mobility", bin_name(clock, start), scheme, where) for start in starts],
        )
        for scheme in _with_extra(results, grids.MOBILE_FIVE)
    ]
    marks = [(scenario.mobility.at[0], "move"), (scenario.routing.update_every, "update")]
    return Panel(f"slot of {clock}", "latency (slots)", curves, logarithmic=True, marks=marks)
