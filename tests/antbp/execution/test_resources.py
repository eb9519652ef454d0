"""Runs that are too large, checks that are slow, and names that are not UTF-8."""

import os
import re
import resource
import shutil
from pathlib import Path

import pytest

import antbp
from antbp.compiled.simulation import Simulation
from antbp.execution.options import ENGINES
from node_agent.runtime.router import Router
from tests.support import (
    SHORT,
    SHORT_FLAGS,
    background,
    cli,
    line,
    refusal,
    short_digest,
    summary_of,
)

CAP = [(resource.RLIMIT_AS, 4 << 30)]
MANY_PACKETS = ["--set=slots=499", "--set=traffic.flows=[{source=0,destination=1,rate=100000}]"]
LONG_WALK = ["--set=mobility.nodes=12", "--set=mobility.every=1", "--set=mobility.steps=100000"]
LATIN = os.fsdecode(b"caf\xe9")


@pytest.mark.parametrize("engine", ENGINES)
def test_too_many_routes_are_refused_with_what_to_lower(engine):
    nodes = 10_000 if engine != "mqtt" else 100_000  # the agents' own processes have no cap
    done = cli("run", f"--set=topology.nodes={nodes}", "--engine", engine, status=2, limits=CAP)
    [message] = done.stderr.splitlines()[-1:]
    assert "GB of memory" in message
    assert "Lower traffic.flow_count or topology.nodes" in message
    assert not Path("runs").exists()


@pytest.mark.parametrize("engine", ENGINES)
def test_too_many_packets_are_refused_with_what_to_lower(engine):
    cap = [(resource.RLIMIT_AS, 2 << 30)]
    done = cli("run", "small", *MANY_PACKETS, "--engine", engine, status=2, limits=cap)
    assert "49,900,000 packets. Lower the flows' rates or slots." in done.stderr


def test_a_limit_moves_the_need_from_the_queues_to_the_list_of_drops(monkeypatch):
    def need(scheme, queues):
        traffic = {"flows": [{"source": 0, "destination": 1, "rate": 100_000}]}
        scenario = line(2, slots=400, traffic=traffic, routing={"scheme": scheme}, queues=queues)
        with pytest.raises(antbp.InputError) as refused:
            antbp.run(scenario, engine="memory")
        return float(re.search(r"needs about ([\d.]+) GB", str(refused.value))[1])

    monkeypatch.setattr("antbp.execution.memory_needs.room_in_process", lambda: 0)
    assert need("ant-bp", {}) > need("ant-bp", {"limit": 9}) > need("ant-bp-plus", {"limit": 9})


def test_a_sweep_is_refused_too():
    arguments = "sweep", "small", *MANY_PACKETS, "--vary=seed=1,2", "--out=sweep"
    assert "GB of memory" in cli(*arguments, status=2, limits=CAP).stderr


@pytest.mark.parametrize(
    ("engine", "home", "name"),
    [("compiled", Simulation, "_run_slots"), ("memory", Router, "_rewire")],
)
def test_a_shortage_that_still_comes_is_one_line(engine, home, name, monkeypatch):
    monkeypatch.setattr(home, name, lambda *arguments: bytes(1 << 60))
    with pytest.raises(antbp.RunError, match="memory ran out") as raised:
        antbp.run(line(3), engine=engine, out="run")
    assert "\n" not in str(raised.value)
    assert summary_of("run")["status"] == "failed"


def test_a_check_plays_no_walk_that_the_events_do_not_need():
    leave = '--set=events=[{slot=199,action="leave",node=1}]'
    assert "nodes       12" in cli("inspect", "small", *LONG_WALK, leave).stdout
    twice = '--set=events=[{slot=5,action="leave",node=1},{slot=199,action="leave",node=1}]'
    assert "not in the network at slot 199" in refusal("inspect", "small", *LONG_WALK, twice)


@pytest.mark.parametrize(
    ("arguments", "step"),
    [
        (["inspect", "small", *LONG_WALK, "--slot=199"], "the walk of slot"),
        (
            [
                "run",
                "--set=topology.nodes=5000",
                "--set=traffic.flow_count=1",
                "--set=failures.model=bw-persist",
            ],
            "ranking",
        ),
    ],
)
def test_a_slow_check_says_what_it_is_doing(arguments, step):
    with background(*arguments) as process:
        assert any(f"checking the scenario: {step}" in text for text in process.stderr)


@pytest.mark.parametrize("flags", [["--engine=memory"], [], ["--broker=embedded"]], ids=str)
def test_a_folder_and_a_tmpdir_whose_names_are_not_utf8(flags):
    home = Path(LATIN).absolute()
    home.mkdir()
    there = {"cwd": home, "env": {**os.environ, "TMPDIR": str(home)}}
    assert (
        short_digest() in cli("run", "small", *SHORT_FLAGS, "--out", LATIN, *flags, **there).stdout
    )
    assert f"audit passed: {SHORT['slots']} slots" in cli("audit", home / LATIN).stdout
    assert "waits" in cli("explain", home / LATIN).stdout


def test_a_sweep_there():
    home = Path(LATIN).absolute()
    home.mkdir()
    shutil.copy(Path(antbp.__file__).parents[1] / "examples" / "rooftops.json", home)
    network = f"--set=topology.file={home}/rooftops.json"
    arguments = "sweep", "small", network, "--vary=slots=9", "--seeds=1", f"--out={LATIN}/out"
    assert "runs    1" in cli(*arguments, env={**os.environ, "TMPDIR": str(home)}).stdout


def test_a_label_that_is_not_utf8_is_refused():
    assert "UTF-8" in refusal("run", f"--set=topology.links=[['{LATIN}','b']]")
