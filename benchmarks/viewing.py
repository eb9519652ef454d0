"""What a report costs, and what an open dashboard costs a run."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.agents import default_run
from benchmarks.runs import SCRATCH, run, timed
from benchmarks.table import Row, ratio

LARGE = {
    "1,000 nodes": {"topology__nodes": 1000, "slots": 100, "routing__virtual_steps": 100},
    "20,000 slots": {"topology__nodes": 30, "slots": 20_000},
}


def viewing() -> Iterator[Row]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        written, size, usable = _report(browser, default_run().folder)
        yield Row("the default run's report: written", written, " s", 15)
        yield Row("the default run's report: size", size, " MB", 10)
        yield Row("the default run's report: usable", usable, " s", 2)
        for name, settings in LARGE.items():
            written, size, usable = _report(browser, run("--engine=memory", **settings).folder)
            detail = f"{size:.1f} MB, written in {written:.1f} s"
            yield Row(f"a report of {name}: usable", usable, " s", None, detail)
        before, watched, after = run(), _watched(browser), run()
        alone = (before.summary["timings"]["total"] + after.summary["timings"]["total"]) / 2
        yield ratio(
            "the default run with a dashboard open on this machine", watched, alone, 1.1, "s"
        )


def _report(browser: Browser, folder: Path) -> tuple[float, float, float]:
    written, file = timed("report", folder), folder / "report.html"
    with browser.new_page() as page:
        start = time.perf_counter()
        page.goto(file.as_uri())
        page.wait_for_selector("#digest")
        return written, file.stat().st_size / 1e6, time.perf_counter() - start


def _watched(browser: Browser) -> float:
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    command = [sys.executable, "-m", "antbp", "run", "--dashboard", "--out", str(folder)]
    with (
        browser.new_page() as page,
        subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process,
    ):
        assert process.stderr
        page.goto(process.stderr.readline().split()[-1])
        process.communicate()
    return float(json.loads((folder / "summary.json").read_text())["timings"]["total"])
