"""What a release stored, or was programmed against, keeps working. Never edit `data/released`."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import antbp
from antbp.options import ENGINES
from tests.support import DATA, cli, rows_of, summary_of


@pytest.fixture(autouse=True)
def released():
    shutil.copytree(DATA / "released", ".", dirs_exist_ok=True)


def test_a_program_prints_what_it_did():
    assert (
        subprocess.check_output([sys.executable, "program.py"], text=True)
        == Path("program.out").read_text()
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stored_scenario_gives_its_digest(engine):
    assert antbp.run("run/scenario.toml", engine=engine).digest == summary_of("run")["digest"]


def test_a_stored_run_opens():
    assert "audit passed: 30 slots" in cli("audit", "run").stdout
    assert "delivered in slot" in cli("trace", "run", "--packet", "0:3").stdout
    assert "west" in cli("logs", "run", "--node", "mid").stdout
    cli("report", "run")
    assert Path("run/report.html").stat().st_size > 10_000


def test_a_stored_sweep_resumes_with_nothing_left_to_run():
    def results():  # `replay` names the scenario by where it is now
        return [{**row, "replay": None} for row in rows_of("sweep/runs.csv")]

    before = results()
    Path("sweep/runs.csv").unlink()
    cli(
        "sweep",
        "scenario.toml",
        "--vary",
        "routing.scheme=ant-bp,sp-bp",
        "--seeds",
        2,
        "--out",
        "sweep",
    )
    assert results() == before
