"""`antbp report`, and the optional value of `antbp run --dashboard`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from antbp.cli.shared import show
from antbp.system.progress import Progress, still_busy


def report(
    runs: Annotated[
        list[Path] | None, Argument(help="Run folders. [default: the newest in runs/]")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The page. [default: report.html in the first run folder]"),
    ] = None,
) -> None:
    """Write a page that shows a run, or compares several."""
    from antbp.report.writing import write_report
    from antbp.store.folder import StoredRun

    stored = [StoredRun(path) for path in runs] if runs else [StoredRun()]
    for run in stored:
        if (status := run.summary()["status"]) != "complete":
            Progress().warn(f"{run.path} is {status}. The page shows the slots that it finished.")
    with still_busy("writing the report"):
        page = write_report(stored, out)
    show([str(page)])


def with_dashboard_port(arguments: list[str]) -> list[str]:
    """Typer has no options with optional values, so a bare `--dashboard` gets port 0: any."""
    return [
        "--dashboard=0" if word == "--dashboard" and not re.fullmatch(r"-?\d+", after) else word
        for word, after in zip(arguments, [*arguments[1:], ""], strict=False)
    ]
