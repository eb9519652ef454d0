"""What the first release stored from inputs that it misread. Never edit `data/misread`."""

import json
import shutil
from pathlib import Path

import pytest

import antbp
from antbp.network.inspection import describe
from tests.coordinator.formats.reading import read
from tests.support import DATA, cli, in_memory, rows_of, summary_of

READINGS = json.loads((DATA / "misread" / "readings.json").read_text())
RUNS = {
    "meshviewer": "01-meshviewer.json, which starts with 6 nodes and 4 links, and not 11 nodes",
    "sumo": "02-sumo.ns2.tcl, which starts with 1 node",
    "numbers": "the names in the flows",
    "comment": "there is no node '# roof'",
}


@pytest.fixture(autouse=True)
def stored():
    shutil.copytree(DATA / "misread", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("name", READINGS)
def test_without_the_correction_a_file_is_read_as_it_was(name):
    found = describe(read(DATA / name, corrections=[], topology__range=55), 100)
    keys = ("label", "x", "y") if found["real_positions"] else ("label",)
    assert [[[node[key] for key in keys] for node in found["nodes"]], found["links"]] == READINGS[
        name
    ]


def test_a_file_that_it_could_not_read_is_read_as_now():
    assert len(read(DATA / "formats" / "10-plain.dot", corrections=[]).initial.links) == 3


@pytest.mark.parametrize("run", RUNS)
def test_a_stored_run_opens_as_it_was_run(run):
    assert "audit passed: 20 slots" in cli("audit", run).stdout
    assert "packets arrived" in cli("explain", run).stdout
    cli("report", run)
    again = antbp.run(run, overrides={"corrections": []}, engine="compiled")
    assert again.digest == summary_of(run)["digest"]
    assert "lack the correction input-reading" in str(again.summary["warnings"])


@pytest.mark.parametrize("run", RUNS)
def test_its_replay_warns_that_the_reading_has_been_corrected(run):
    replay = in_memory(run)
    [warning] = [text for text in replay.summary["warnings"] if "has been corrected" in text]
    assert RUNS[run] in warning
    assert (replay.digest == summary_of(run)["digest"]) == (
        run == "comment"
    )  # which no longer fits
    again = in_memory(replay.folder)
    assert again.digest == replay.digest
    assert "has been corrected" not in str(again.summary["warnings"])


def test_a_stored_sweep_goes_on_with_the_reading_that_it_began_with():
    results = Path("sweep/results.jsonl")
    first, last = results.read_text().splitlines(keepends=True)
    results.write_text(first)
    shutil.copy(DATA / "formats" / "01-meshviewer.json", ".")
    vary = "routing.scheme=ant-bp,sp-bp"
    done = cli("sweep", "meshviewer.toml", "--vary", vary, "--seeds", 1, "--out", "sweep")
    assert "lack the correction input-reading" in done.stderr
    [row] = [row for row in rows_of("sweep/runs.csv") if row["bad_flows"]]
    assert row["digest"] in last
    assert "corrections=[]" in row["replay"]
