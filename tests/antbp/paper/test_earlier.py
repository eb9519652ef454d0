"""Folders that an earlier release stored open and resume, with all that they had."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from antbp.paper import reproduce
from antbp.paper.earlier import MOBILITY_PRESET, NOTICE, has_earlier_grids
from antbp.sweeps.task import METRICS, Outcome
from tests.support import ROOT, cli, need, rows_of

RELEASE = "feef1cb"
# What its `antbp paper --quick` stored, cut down to three runs of the mobility experiment.
BEGUN = Path(__file__).with_name(f"begun-by-{RELEASE}")


def test_a_begun_folder_goes_on_with_its_own_runs(monkeypatch, capsys):
    def finish(points, store, *_):
        wanted = {point.run_id(instance) for point in points for instance in point.instances}
        assert len(store.outcomes) == 3 and store.outcomes.keys() < wanted
        made_up = Outcome("digest", dict.fromkeys(METRICS, 1.0))
        store.save(dict.fromkeys(wanted - store.outcomes.keys(), made_up))

    monkeypatch.setattr(reproduce, "complete", finish)
    monkeypatch.setattr(reproduce, "draw", lambda *arguments: None)
    out = shutil.copytree(BEGUN, Path("out"))
    reproduce.reproduce(out, True, 1, None)
    stored = (BEGUN / "results.jsonl").read_text()
    assert (out / "results.jsonl").read_text().startswith(stored)
    assert (out / "sweep.json").read_text() == (BEGUN / "sweep.json").read_text()
    digests = {json.loads(line)[1]["digest"] for line in stored.splitlines()}
    assert digests < {row["digest"] for row in rows_of(out / "mobility-runs.csv")}
    assert NOTICE in capsys.readouterr().err and NOTICE in (out / "paper.md").read_text()


@pytest.mark.parametrize(
    ("header", "has_runs", "earlier"),
    [
        ({"settings": {}}, True, True),
        ({"settings": {}}, False, False),
        ({"settings": {MOBILITY_PRESET: "published-mobility"}}, True, False),
        ({"settings": 1}, True, False),
        ([], True, False),
    ],
)
def test_which_folders_are_earlier_ones(header, has_runs, earlier):
    Path("sweep.json").write_text(json.dumps(header))
    if has_runs:
        Path("results.jsonl").touch()
    assert has_earlier_grids(Path()) is earlier


@pytest.mark.long
def test_a_folder_that_the_release_itself_made():
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    need(archive.returncode == 0, f"the commit {RELEASE}")
    Path("release").mkdir()
    subprocess.run(["tar", "-xC", "release"], input=archive.stdout, check=True)
    command = ["paper", "--quick", "--workers=1", "--out=out"]
    environment = {**os.environ, "PYTHONPATH": os.path.abspath("release")}
    subprocess.run([sys.executable, "-m", "antbp", *command], env=environment, check=True)
    before = shutil.copytree("out", Path("before"))
    assert has_earlier_grids(before)

    assert "1,324 of 1,324 runs are done" in cli(*command).stderr
    assert sorted(os.listdir("out")) == sorted(os.listdir(before))
    tables = [path.name for path in before.glob("*-*.csv")]
    assert len(tables) == 18
    for name in (*tables, "results.jsonl", "sweep.json"):
        assert Path("out", name).read_bytes() == (before / name).read_bytes(), name

    lines = (before / "results.jsonl").read_text().splitlines(keepends=True)
    Path("out/results.jsonl").write_text("".join(lines[40:]))
    assert "1,284 of 1,324 runs are done" in cli(*command).stderr
    for name in (name for name in tables if name.endswith("-runs.csv")):
        now, then = ([row["digest"] for row in rows_of(Path(f, name))] for f in ("out", before))
        assert now == then
