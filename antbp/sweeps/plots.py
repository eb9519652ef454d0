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
from antbp.sweeps.task import STREAMING_GOODPUT
from antbp.sweeps.vary import as_text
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
    values = {key: {as_text(p.labels[key]): p.labels[key] for p in tables.points} for key in keys}
    numeric = [
        key
        for key in keys
        if len(values[key]) > 1 and all(type(v) in (int, float) for v in values[key].values())
    ]
    x_key = next(iter(numeric or keys), SCHEME)
    categories = [] if numeric else list(dict.fromkeys(_label(p, x_key) for p in tables.points))
    groups: dict[str, list[Point]] = defaultdict(list)
    for point in tables.points:
        title = ", ".join(f"{key} = {_label(point, key)}" for key in keys if key != x_key)
        groups[title].append(point)
    name = Path(tables.points[0].spec.scenario.origin.name).name
    note = "means with 95% confidence intervals"
    (folder / PLOTS).mkdir(exist_ok=True)
    for metric, y_label in (AXES | (_BOUND_AXES if tables.bounded else {})).items():
        if not any(metric in found for found in tables.samples.values()):
            continue
        panels = [
            Panel(
                x_key, y_label, _curves(tables, group, metric, x_key, categories), title, categories
            )
            for title, group in groups.items()
        ]
        for page, start in enumerate(range(0, len(panels), _PANELS), 1):
            path = folder / PLOTS / f"{metric}{f'-{page}' if start else ''}.png"
            draw([path], panels[start : start + _PANELS], 2 if len(panels) == 4 else 3, name, note)


def _label(point: Point, key: str) -> str:
    return point.spec.scenario.routing.scheme if key == SCHEME else as_text(point.labels[key])


def _curves(
    tables: Tables, points: Sequence[Point], metric: str, x_key: str, categories: Sequence[str]
) -> list[Curve]:
    def x_of(point: Point) -> float:
        return categories.index(_label(point, x_key)) if categories else float(point.labels[x_key])

    style = line_styles([_label(point, SCHEME) for point in tables.points])
    by_scheme: dict[str, list[Point]] = defaultdict(list)
    for point in sorted(points, key=x_of):
        by_scheme[_label(point, SCHEME)].append(point)

    def means(members: Iterable[Point], name: str) -> list[Estimate | None]:
        return [estimate(tables.samples[point].get(name, {}).values()) for point in members]

    curves = [
        Curve(style[scheme], [x_of(point) for point in members], means(members, metric))
        for scheme, members in by_scheme.items()
    ]
    if metric == STREAMING_GOODPUT:
        bounded = {x_of(p): p for p in sorted(points, key=x_of) if BOUND in tables.samples[p]}
        curves.append(Curve(_BOUND_LINE, list(bounded), means(bounded.values(), BOUND), True))
    return curves
