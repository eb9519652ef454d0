"""Runs the experiments as one sweep, and writes their tables, figures and page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from antbp.paper.earlier import MOBILITY_PRESET, NOTICE, has_earlier_grids
from antbp.paper.experiments import BASELINES, MOBILE, MOVING, experiments
from antbp.paper.figures import figure_specs
from antbp.paper.mobility import AFTER_UPDATE, BIN, CLOCKS, LINKS_REMOVED, bin_name
from antbp.paper.page import page
from antbp.paper.printed import INFERRED, Comparison, comparisons
from antbp.paper.results import Results
from antbp.paper.second_table import second_table
from antbp.store.files import replace_file
from antbp.sweeps.charts import draw
from antbp.sweeps.dispatch import complete
from antbp.sweeps.grid import SCHEME, Point
from antbp.sweeps.store import begun_before_corrections, open_store
from antbp.sweeps.sweeping import check_cluster
from antbp.sweeps.tables import RUNS, SUMMARY, Tables, write_csv
from antbp.sweeps.task import Outcome
from antbp.system.progress import show_progress

PAGE, COMPARISON = "paper.md", "comparison.csv"
FULL, QUICK = (10, 10), (2, 2)  # topologies and seeds
_ESTIMATE = ("mean", "stderr", "runs")


def reproduce(
    out: Path, quick: bool, workers: int | None, scheduler: str | None, plus: bool = False
) -> tuple[list[Comparison], list[str]]:
    """Returns the comparisons, and the reason of each run that failed."""
    check_cluster(workers, scheduler)
    extra, earlier = ("ant-bp-plus",) * plus, has_earlier_grids(out)
    grids = experiments(*(QUICK if quick else FULL), extra, begun_before_corrections(out), earlier)
    settings: dict[str, object] = {"--quick": quick, "--plus": plus}
    if not earlier:
        settings[MOBILITY_PRESET] = MOVING
    points = [point for grid in grids.values() for point in grid]
    endings = (".png", ".pdf", f"-{RUNS}", f"-{SUMMARY}")
    outputs = [PAGE, COMPARISON, RUNS, *(name + ending for name in grids for ending in endings)]
    with open_store(out, "paper", settings, points, outputs) as store:
        try:
            with show_progress(True) as shown:
                if earlier:
                    shown.warn(NOTICE)
                complete(points, store, workers, scheduler, shown)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"the same command resumes {out}") from None
        reasons = [outcome.reason for outcome in store.outcomes.values() if outcome.reason]
        return write_up(out, grids, store.outcomes, quick), reasons


def write_up(
    out: Path, grids: Mapping[str, Sequence[Point]], outcomes: Mapping[str, Outcome], quick: bool
) -> list[Comparison]:
    results = Results({name: Tables(points, outcomes) for name, points in grids.items()})
    for name, tables in results.tables.items():
        tables.write(out, f"{name}-")
    _write_mobility(out, results.tables["mobility"])
    compared = [*comparisons(results), *second_table(results)]
    write_csv(out / COMPARISON, Comparison._fields, (row._asdict() for row in compared))

    size = "{} networks × {} seeds".format(*(QUICK if quick else FULL))
    note = f"QUICK RUN: only {size}" if quick else f"Means over {size}"
    if failed := sum(bool(outcome.reason) for outcome in outcomes.values()):
        note += f", less {failed:,} failed runs"
    figures = list(figure_specs(results))
    for name, title, panels, columns in figures:
        paths = [out / f"{name}.{kind}" for kind in ("png", "pdf")]
        draw(paths, panels, columns, title, f"{note}, with 95% confidence intervals")
    if quick:
        note += ", which is too few to trust a verdict"
    mobility = INFERRED if BASELINES in grids else NOTICE
    replace_file(out / PAGE, page(compared, figures, note, mobility))
    return compared


def _write_mobility(out: Path, tables: Tables) -> None:
    removed = tables.summary([LINKS_REMOVED])
    write_csv(out / "mobility-links-removed.csv", [MOBILE, "metric", *_ESTIMATE], removed)
    late = tables.summary([AFTER_UPDATE])
    write_csv(out / "mobility-after-update.csv", [MOBILE, SCHEME, "metric", *_ESTIMATE], late)
    starts = range(0, tables.points[0].spec.scenario.slots, BIN)
    bins = {bin_name(by, slot): {"by": by, "slot": slot} for by in CLOCKS for slot in starts}
    rows = ({**row, **bins[row["metric"]]} for row in tables.summary(list(bins)))
    write_csv(out / "mobility-bins.csv", [MOBILE, SCHEME, "by", "slot", *_ESTIMATE], rows)
