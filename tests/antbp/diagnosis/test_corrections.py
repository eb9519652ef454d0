"""What the first release stored on slow links, or with `ant-bp-plus`. Never edit `data/uncorrected`."""

import shutil
from pathlib import Path

import pytest

import antbp
from tests.support import DATA, cli, rows_of, summary_of

PLUS_DIGEST = "f65f1dbd6d1f5cd4a195296a0c3846f1b14e0b77cdf8da75ef4b52a17edc6f60"


@pytest.fixture(autouse=True)
def stored():
    shutil.copytree(DATA / "uncorrected", ".", dirs_exist_ok=True)


def test_a_stored_run_opens_by_the_rules_that_it_ran_by():
    assert "audit passed: 60 slots" in cli("audit", "run").stdout
    assert "12 of 13 packets arrived" in cli("explain", "run").stdout
    cli("report", "run")


def test_its_replay_is_corrected_and_names_the_corrections():
    shutil.copy("run/scenario.toml", "sent-to-a-colleague.toml")
    for scenario in ("run", "sent-to-a-colleague.toml"):
        replay = antbp.run(scenario, engine="memory")
        assert replay.digest == antbp.run("scenario.toml", engine="memory").digest
        assert replay.digest != summary_of("run")["digest"]
        warnings = "\n".join(replay.summary["warnings"])
        assert "before the correction slow-links" in warnings
        assert "before the correction least-length" in warnings
    assert "audit passed" in cli("audit", replay.folder).stdout
    assert "correction" not in str(antbp.run(replay.folder, engine="memory").summary["warnings"])


@pytest.mark.parametrize("engine", ["memory", "compiled"])
def test_the_stored_results_can_still_be_had(engine):
    replay = antbp.run("run", overrides={"corrections": []}, engine=engine)
    assert replay.digest == summary_of("run")["digest"]
    assert "lack the correction slow-links" in replay.summary["warnings"][0]


def test_a_replay_that_no_correction_changes_says_nothing():
    assert "warning" not in cli("inspect", "plus-stored.toml").stderr
    assert antbp.run(DATA / "released" / "run", engine="memory").summary["warnings"] == []


@pytest.mark.parametrize("engine", ["memory", "compiled"])
def test_a_stored_run_of_plus_keeps_its_rules(engine):
    assert antbp.run("plus-stored.toml", engine=engine, logs="none").digest == PLUS_DIGEST


def test_the_same_scenario_is_free_of_scale_once_the_correction_is_on():
    changes = {"corrections": ["scale-free-plus"]}
    result = antbp.run("plus-stored.toml", overrides=changes, engine="compiled")
    assert result.summary["packets"]["delivered"] > 3900


def test_a_stored_sweep_goes_on_by_the_rules_that_it_began_with():
    results = Path("sweep/results.jsonl")
    *kept, last = results.read_text().splitlines(keepends=True)
    results.write_text("".join(kept))
    vary = "routing.scheme=sp-bp,ant-bp-plus"
    done = cli("sweep", "scenario.toml", "--vary", vary, "--seeds", 2, "--out", "sweep")
    assert "begun before the corrections" in done.stderr
    [row] = [row for row in rows_of("sweep/runs.csv") if row["bad_flows"]]
    assert row["digest"] in last
    assert "corrections=[]" in row["replay"]
