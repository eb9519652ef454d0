"""Writes `report.html`."""

from collections.abc import Sequence
from pathlib import Path

from antbp.report.content import content
from antbp.report.page import page
from antbp.store.files import write_output
from antbp.store.folder import StoredRun

NAME = "report.html"


def write_report(runs: Sequence[StoredRun], out: Path | None = None) -> Path:
    """The first run is shown in full, and the others are compared with it."""
    html = page("report.js", [content(run, detailed=run is runs[0]) for run in runs])
    target = out or runs[0].path / NAME
    write_output(target, [html.encode()])
    return target
