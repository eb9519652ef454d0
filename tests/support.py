"""Ways to drive the product as a user does."""

import csv
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil
import pytest

import antbp
from antbp.store.windows import Spans
from node_agent.wire.ticks import DATA as DATA_PHASE
from node_agent.wire.ticks import phase_of, time_of
from tests.command import run_forked

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "antbp"]
SHORT = {"slots": 40, "routing.virtual_steps": 40}  # for tests in which the length does not matter
SHORT_FLAGS = [f"--set={key}={value}" for key, value in SHORT.items()]


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def cli(*arguments, status=0, limits=(), **options):
    """With `options`, which are those of `subprocess.run`, it starts a new interpreter."""
    words = list(map(str, arguments))
    if options:
        done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, **options)
    else:
        done = run_forked(words, limits)
    assert done.returncode == status, done.stderr
    return done


def refusal(*arguments):
    """The message of a command that must be turned down as bad input."""
    done = cli(*arguments, status=2)
    assert "Traceback" not in done.stderr
    return done.stderr


def in_memory(scenario="small", **options):
    return antbp.run(scenario, engine="memory", **options)


@cache
def small_digest():
    return in_memory().digest


@cache
def short_digest():
    return in_memory(overrides=SHORT).digest


def cases(values, quick):
    """Parameters of a test: `make test` takes the first few, and `make test-long` the rest."""
    return [pytest.param(v, marks=[pytest.mark.long] * (n >= quick)) for n, v in enumerate(values)]


def summary_of(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def drops_of(result):
    return rows_of(Path(result.folder) / "drops.csv") if result.summary["drops"] else []


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(FileNotFoundError, KeyError):
            if result := condition():
                return result
        time.sleep(0.05)
    pytest.fail(f"waited {seconds} s in vain")


def wait_for_slot(folder, slot=0, phase=DATA_PHASE):
    """Or for a learning phase's step. On a busy machine, a summary's next save may be its last."""
    spans = Spans(Path(folder, "logs"))
    wait_for(
        lambda: any(phase_of(s.last) == phase and time_of(s.last) >= slot for s in spans.new())
    )


@contextmanager
def background(*arguments, **options):
    process = psutil.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.communicate()


def agents_of(process):
    return [child for child in process.children(True) if "node_agent" in command_of(child)]


def command_of(process):
    with suppress(psutil.Error):
        return process.cmdline()
    return []


def alive(processes):
    living = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
    return living


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Mosquitto:
    """A broker that is not the product's, on loopback."""

    def __init__(self, *settings):
        need(shutil.which("mosquitto"), "mosquitto")
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.config = Path(f"mosquitto-{self.port}.conf").absolute()
        lines = [f"listener {self.port} 127.0.0.1", "allow_anonymous true", "set_tcp_nodelay true"]
        user = ["user root"] if os.getuid() == 0 else []
        self.config.write_text("\n".join([*user, *lines, *settings]) + "\n")

    def start(self):
        self.process = subprocess.Popen(["mosquitto", "-c", self.config], stderr=subprocess.DEVNULL)
        wait_for(self._listening)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _listening(self):
        sockets = psutil.Process(self.process.pid).net_connections()
        ports = {each.laddr.port for each in sockets if each.status == psutil.CONN_LISTEN}
        return len(ports) == self.config.read_text().count("listener ")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()


def line(nodes, rate=5, **tables):
    """A scenario with no randomness in its world, on a row of nodes."""
    scenario = {
        "slots": 20,
        "topology": {"links": [[a, a + 1, rate] for a in range(nodes - 1)]},
        "channel": {"sigma": 0},
        "traffic": {
            "process": "constant",
            "flows": [{"source": 0, "destination": nodes - 1, "rate": 1}],
        },
        "routing": {"virtual_steps": 20, "epsilon": 0},
    }
    for key, value in tables.items():
        scenario[key] = {**scenario.get(key, {}), **value} if isinstance(value, dict) else value
    return scenario


def spoil(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) or 1)
        data[at : at + chance.choice([0, 1, 1, 9])] = chance.choice(
            [b"", chance.randbytes(1), data[at // 2 : at // 2 + 5]]
        )
    return bytes(data)
