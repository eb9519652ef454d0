"""A whole default `docker compose up`, beside that of a commit: `make bench AGAINST=COMMIT ARGS=up`."""

import json
import os
import secrets
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.containers import compose_command
from benchmarks.runs import ROOT, Run, run
from benchmarks.table import Row, ratio


class Up(NamedTuple):
    run: Run
    lines: int  # that Compose printed


def up(tree: Path) -> Iterator[Row]:
    """The commit goes first and last, so that a drift in speed cancels. Building is not timed."""
    images = {each: f"antbp-bench-{secrets.token_hex(4)}" for each in (ROOT, tree)}
    try:
        sizes = [_build(each, image) for each, image in images.items()]
        theirs, ours = [_up(tree, images[tree])], [_up(ROOT, images[ROOT])]
        plain = run()
        ours.append(_up(ROOT, images[ROOT]))
        theirs.append(_up(tree, images[tree]))
    finally:
        subprocess.run(["docker", "rmi", "--no-prune", *images.values()], capture_output=True)
    assert {each.run.summary["digest"] for each in ours} == {plain.summary["digest"]}
    seconds = [mean(each.run.seconds for each in side) for side in (ours, theirs)]
    slots = [mean(each.run.slot for each in side) for side in (ours, theirs)]
    yield ratio("the whole default `up`", *seconds, 0.8, "s")
    yield ratio("a slot under Compose", *slots, None)
    row = ratio("a slot under Compose, against this tree's processes", slots[0], plain.slot, 1.8)
    yield row._replace(detail=f"{row.detail}; the whole run as processes {plain.seconds:.0f} s")
    lines = ours[0].lines, theirs[0].lines
    yield Row("lines printed", lines[0] / lines[1], "×", None, "{} against {}".format(*lines))
    yield Row(
        "the image", sizes[0] / sizes[1], "×", None, "{:.0f} against {:.0f} MB".format(*sizes)
    )


def _build(tree: Path, image: str) -> float:
    """Returns the image's size in MB."""
    subprocess.run([tree / "docker/build.sh"], env={**os.environ, "ANTBP_IMAGE": image}, check=True)
    return int(subprocess.check_output(["docker", "inspect", "--format={{.Size}}", image])) / 1e6


def _up(tree: Path, image: str) -> Up:
    project = f"antbpbench{secrets.token_hex(4)}"
    folder, compose = tree / "runs" / project, compose_command()
    environment = {
        **os.environ,
        "COMPOSE_PROJECT_NAME": project,
        "COMPOSE_HTTP_TIMEOUT": "600",
        "ANTBP_IMAGE": image,
        "ANTBP_ARGS": f"--out=runs/{project}",
    }
    start = time.perf_counter()
    try:
        said = subprocess.check_output(
            [*compose, "up"], cwd=tree, env=environment, stderr=subprocess.STDOUT, timeout=1800
        )
        seconds = time.perf_counter() - start
        summary = json.loads((folder / "summary.json").read_text())
    finally:
        down = [*compose, "down", "--volumes"]
        subprocess.run(down, cwd=tree, env=environment, capture_output=True)
        shutil.rmtree(folder, ignore_errors=True)
    assert summary["status"] == "complete"
    return Up(Run(folder, summary, seconds, [], 0, 0.0, 0.0), said.count(b"\n"))
