"""Live runs, with real programs that talk between the run's own namespaces and nowhere else."""

import os
import shutil
import socket
import struct
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import antbp
from antbp.store.scenario_file import to_toml
from node_agent.errors import DeviceError
from node_agent.live.config import LiveConfig
from node_agent.live.namespace import Namespace
from tests.support import COMMAND, alive, background, cli, line, need, summary_of, wait_for

RUN = Path("run")


@cache
def _lack():
    try:
        Namespace.close_all([Namespace(0, LiveConfig((0,), ((),), 1500, 1))])
    except DeviceError as error:
        return str(error)


def need_live(*programs):
    need(_lack() is None, f"namespaces and a TUN device ({_lack()})")
    for program in programs:
        need(shutil.which(program), program)


def live_line(nodes=3, rate=20, **tables):
    """A scenario file for a row of nodes whose ends are live."""
    usual = {"slots": "until-stopped", "traffic": {"flows": []}, "live": {"nodes": [0, nodes - 1]}}
    Path("live.toml").write_text(to_toml(line(nodes, rate, **{**usual, **tables})))
    return "live.toml"


@contextmanager
def live_run(*arguments, programs=("ping",)):
    need_live(*programs)
    with background("run", *arguments, "--out", RUN) as process:
        wait_for(lambda: process.poll() is not None or (RUN / "control/namespaces.json").exists())
        assert process.poll() is None, process.stderr.read()
        yield process


def on(node, *command, status=0, **options):
    """What a program prints on a node."""
    words = [*COMMAND, "exec", RUN, "--node", str(node), "--", *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=200, **options)
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@contextmanager
def started_on(node, *command):
    """A program that has printed its first line, as a server does once it listens."""
    with background("exec", RUN, "--node", node, "--", *command) as process:
        assert process.stdout.readline(), process.stderr.read()
        yield process


def iperf_server(node):
    return started_on(node, "iperf3", "--server", "--forceflush")


def stop(process):
    """The summary of a run that ends in good order, and leaves no process."""
    descendants = process.children(True)
    cli("ctl", RUN, "stop")
    summary = summary_of(RUN)
    assert summary["status"] != "running"
    _, errors = process.communicate(timeout=90)
    assert process.returncode == 0, errors
    wait_for(lambda: not alive(descendants))
    return summary


def assert_replays(engines=("memory", "compiled")):
    assert "audit passed:" in cli("audit", RUN).stdout
    for engine in engines:
        again = antbp.run(RUN, engine=engine, logs="none")
        assert again.digest == summary_of(RUN)["digest"], engine
        assert "late_slots" not in again.summary
        assert "replays only" not in str(again.summary["warnings"])
    return again


def tshark(file, *fields, where=""):
    """Rows of those fields, with none of the user's preferences."""
    need(shutil.which("tshark"), "tshark")
    words = ["tshark", "-nr", file, "-Y", where, "-Tfields", *(f"-e{name}" for name in fields)]
    home = {**os.environ, "HOME": os.getcwd(), "XDG_CONFIG_HOME": os.getcwd()}
    done = subprocess.run(words, capture_output=True, text=True, env=home)
    assert done.returncode == 0, done.stderr
    return [row.split("\t") for row in done.stdout.splitlines()]


def ip_packet(source, destination, body=b"", protocol=17, fragment=0):
    ends = socket.inet_aton(source), socket.inet_aton(destination)
    header = struct.pack(
        "!BBHHHBBH4s4s", 0x45, 0, 20 + len(body), 0, fragment, 64, protocol, 0, *ends
    )
    total = sum(struct.unpack("!10H", header))
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return header[:10] + struct.pack("!H", total ^ 0xFFFF) + header[12:] + body
