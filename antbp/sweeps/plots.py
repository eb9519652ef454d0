"""A sweep's plots: a file for each main metric, a curve for each scheme."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from antbp.sweeps.bounds import BOUND, SHARE
from antbp.sweeps.charts import Curve, Panel, draw
from antbp.sweeps.estimates import Estimate, estimate
from antbp.sweeps.grid import SCHEME, Point
from antbp.sweeps.palette import AXES, line_styles
from antbp.sweeps.tables import Tables
from antbp.sweeps.task import LOST, STREAMING_GOODPUT
from antbp.sweeps.x_axis import XAxis, label_of, x_axis
from node_agent.traits import LineStyle

PLOTS = "plots"
_PANELS = 12  # in one file
_BOUND_AXES = {
    STREAMING_GOODPUT: "streaming goodput (packets per slot)",
    SHARE: "share of the capacity bound",
}
_BOUND_LINE = LineStyle("capacity bound", "#000000", "_")


def plot(tables: Tables, folder: Path) -> None:
    keys = [key for key in tables.keys if key != SCHEME]
    axis = x_axis(tables.points, keys)
    groups: dict[str, list[Point]] = defaultdict(list)
    for point in tables.points:
        title = ", ".join(f"{key} = {label_of(point, key)}" for key in keys if key != axis.key)
        groups[title].append(point)
    name = Path(tables.points[0].spec.scenario.origin.name).name
    note = "means with 95% confidence intervals"
    (folder / PLOTS).mkdir(exist_ok=True)
    for metric, y_label in _y_labels(tables).items():
        if not any(metric in found for found in tables.samples.values()):
            continue
        panels = [
            Panel(
                axis.label,
                y_label,
                _curves(tables, group, metric, axis),
                title,
                axis.categories,
                logarithmic_x=axis.logarithmic,
            )
            for title, group in groups.items()
        ]
        for page, start in enumerate(range(0, len(panels), _PANELS), 1):
            path = folder / PLOTS / f"{metric}{f'-{page}' if start else ''}.png"
            draw([path], panels[start : start + _PANELS], 2 if len(panels) == 4 else 3, name, note)


def _y_labels(tables: Tables) -> dict[str, str]:
    labels = AXES | (_BOUND_AXES if tables.bounded else {})
    if tables.causes:
        labels[LOST] = "lost packets"
    if not tables.in_units:
        return labels
    return {
        metric: label.replace("packets per slot", "Mbit/s").replace("slots", "ms")
        for metric, label in labels.items()
    }


def _curves(tables: Tables, points: Sequence[Point], metric: str, axis: XAxis) -> list[Curve]:
    x_of = axis.places.__getitem__
    style = line_styles([label_of(point, SCHEME) for point in tables.points])
    by_scheme: dict[str, list[Point]] = defaultdict(list)
    for point in sorted(points, key=x_of):
        by_scheme[label_of(point, SCHEME)].append(point)

    def means(members: Iterable[Point], name: str) -> list[Estimate | None]:
        return [estimate(tables.samples[p].get(tables.shown(name), {}).values()) for p in members]

    curves = [
        Curve(style[scheme], [x_of(point) for point in members], means(members, metric))
        for scheme, members in by_scheme.items()
    ]
    if metric == STREAMING_GOODPUT:
        bounded = {x_of(p): p for p in sorted(points, key=x_of) if BOUND in tables.samples[p]}
        curves.append(Curve(_BOUND_LINE, list(bounded), means(bounded.values(), BOUND), True))
    return curves
