"""The page's plots. A scheme has a row or a panel of its own, since so many lines would tangle."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from PIL import Image

from antbp.store.files import replace_file
from antbp.sweeps.palette import line_styles
from benchmarks.comparison.cases import STREAMS
from benchmarks.comparison.measures import Measure, bound, goodput
from benchmarks.comparison.results import BY_QUEUES, SCHEMES, SUBJECT, Results

STYLES = line_styles(SCHEMES)
_GREY = "#555555"
_SHADE = "#F1EDE4"  # behind the schemes that need a queue per destination
_SHADED = "Shaded schemes need a queue per destination."


def dot_plot(path: Path, results: Results, rows: Sequence[Sequence[Measure]], note: str) -> None:
    columns = len(rows[0])
    figure = Figure(figsize=(2.4 + 3.2 * columns, 0.7 + 3.5 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), columns, sharey=True, squeeze=False)
    for panels, measures in zip(grid, rows, strict=True):
        for axes, measure in zip(panels, measures, strict=True):
            _dots(axes, results, measure)
    _save(path, figure, f"{note}\n{_SHADED} The dotted line is {STYLES[SUBJECT].name}.")


def _dots(axes: Axes, results: Results, measure: Measure) -> None:
    means = {name: mean for name in SCHEMES if (mean := results.mean(measure, name))}
    values = [mean.mean for mean in means.values()]
    spread = max(values) / min(values) if values and min(values) > 0 else 1
    logarithmic = spread > 5 and not measure.more_is_better
    for name, mean in means.items():
        style, row, margin = STYLES[name], SCHEMES.index(name), mean.margin or 0
        low = max(mean.mean - margin, mean.mean / 10 if logarithmic else 0)
        axes.hlines(row, low, mean.mean + margin, colors=style.colour)
        axes.plot(mean.mean, row, color=style.colour, marker=style.marker, ms=6)
        # In a column at the right, where no dot or interval can cover it.
        number = f"{mean.mean:,.{measure.places}f}"
        axes.text(1.02, row, number, transform=axes.get_yaxis_transform(), va="center", size=8)
    if SUBJECT in means:
        axes.axvline(means[SUBJECT].mean, color=_GREY, ls=":", lw=1)
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1,) if spread > 50 else (1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5))
    last = len(SCHEMES) - 0.5
    axes.axhspan(last - len(BY_QUEUES["destination"]), last, color=_SHADE, zorder=0)
    axes.set_yticks(range(len(SCHEMES)), [STYLES[name].name for name in SCHEMES], size=9)
    axes.set_ylim(last, -0.5)
    notes = ", ".join(filter(None, (measure.unit, "log scale" * logarithmic)))
    axes.set_xlabel(f"{measure.name} ({notes})" if notes else measure.name, size=9)
    _finish(axes, measure.case.title.replace("`", ""))


def goodput_plot(path: Path, results: Results, note: str) -> None:
    columns = 5
    rows = math.ceil(len(SCHEMES) / columns)
    figure = Figure(figsize=(2.4 * columns, 0.9 + 2.3 * rows), layout="constrained")
    grid = list(figure.subplots(rows, columns, sharey=True).flat)
    for axes, name in zip(grid, SCHEMES, strict=False):
        bounds = [bound(case) for case in STREAMS.values()]
        goodputs = [goodput(case) for case in STREAMS.values()]
        _curve(axes, results, bounds, SUBJECT, "#000000", "--")
        _curve(axes, results, goodputs, SUBJECT, _GREY, ":")
        _curve(axes, results, goodputs, name, STYLES[name].colour, "-", STYLES[name].marker)
        if name in BY_QUEUES["destination"]:
            axes.set_facecolor(_SHADE)
        axes.set_xticks(list(STREAMS))
        _finish(axes, STYLES[name].name)
    for axes in grid[len(SCHEMES) :]:
        axes.remove()
    grid[0].set_ylim(bottom=0)
    figure.supxlabel("streaming load", size=10)
    figure.supylabel("goodput (packets a slot)", size=10)
    lines = f"The dashed line is the bound, and the dotted one {STYLES[SUBJECT].name}."
    _save(path, figure, f"{note}\n{_SHADED} {lines}")


def _curve(
    axes: Axes,
    results: Results,
    measures: Sequence[Measure],
    scheme: str,
    colour: str,
    line: str,
    marker: str = "",
) -> None:
    """Only a curve with markers gets its interval."""
    means = {m.case.value: mean for m in measures if (mean := results.mean(m, scheme))}
    loads, values = list(means), [mean.mean for mean in means.values()]
    margins = [mean.margin or 0 for mean in means.values()] if marker else None
    axes.errorbar(loads, values, margins, color=colour, ls=line, lw=1.3, marker=marker, ms=5)


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title, size=10)
    axes.tick_params(labelsize=9)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _save(path: Path, figure: Figure, note: str) -> None:
    figure.suptitle(note, size=10)
    drawn, small = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=110)
    Image.open(drawn).quantize(128).save(small, "png", optimize=True)  # a quarter of the size
    replace_file(path, small.getvalue())
