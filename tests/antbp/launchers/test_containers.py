"""`--launcher docker`, and agents in containers that stand for hosts."""

import os
import secrets
import signal
from pathlib import Path

import pytest

from tests.containers import ENDLESS, digest_in_memory, labelled, shell, users_in, works
from tests.support import (
    ROOT,
    Mosquitto,
    background,
    cases,
    cli,
    free_port,
    in_memory,
    need,
    refusal,
    summary_of,
    wait_for,
)

pytestmark = pytest.mark.timeout(900)  # the first test may have to build the image


def test_the_docker_launcher_gives_the_digest_of_memory(image, monkeypatch):
    monkeypatch.setenv("ANTBP_IMAGE", image)
    with Mosquitto() as broker:
        flags = ["--launcher=docker", "--nodes-per-process=3", f"--broker={broker.url}"]
        done = cli("run", "small", "--set=topology.nodes=7", "--out=run", *flags)
    assert "containers: 3/3" in done.stderr
    assert summary_of("run")["digest"] == digest_in_memory(7)
    assert len(list(Path("run").glob("logs/node-*.log"))) == 7
    assert not labelled(f"antbp.run={summary_of('run')['run']}", "--all")


@pytest.mark.parametrize("name", cases(["aodv", "waiting-time"], quick=1))
def test_a_users_protocol_runs_in_containers(image, monkeypatch, name):
    monkeypatch.setenv("ANTBP_IMAGE", image)
    scenario = ROOT / "examples" / f"{name}.toml"
    cli("run", scenario, "--launcher=docker", "--nodes-per-process=10", "--out=run")
    assert summary_of("run")["digest"] == in_memory(scenario, logs="none").digest


@pytest.mark.parametrize("blow", cases([signal.SIGKILL, signal.SIGINT], quick=1))
def test_the_docker_launcher_leaves_nothing_behind(image, monkeypatch, blow):
    monkeypatch.setenv("ANTBP_IMAGE", image)
    flags = ["--launcher=docker", "--set=topology.nodes=3", "--out=run"]
    with background("run", *ENDLESS.split(), *flags) as process:
        wait_for(lambda: summary_of("run")["nodes"])
        label = f"antbp.run={summary_of('run')['run']}"
        assert [users_in(c) for c in labelled(label)] == 3 * [{os.getuid() or 10001}]
        process.send_signal(blow)
        wait_for(lambda: not labelled(label, "--all"), 30)


def test_no_daemon_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/none")
    assert "Start Docker" in refusal("run", "small", "--launcher=docker")
    assert not list(Path().glob("runs/*"))


def test_a_missing_image_is_bad_input(monkeypatch):
    need(works("docker", "version"), "a Docker daemon")
    monkeypatch.setenv("ANTBP_IMAGE", f"antbp-test-{secrets.token_hex(4)}")
    assert "docker/build.sh" in refusal("run", "small", "--launcher=docker")


@pytest.mark.long
def test_hosts_on_separate_networks_with_no_shared_disk(image):
    name, port = f"antbptest{secrets.token_hex(4)}", free_port()
    hosts = [f"{name}-{number}" for number in range(2)]
    config = "listener 1883\\nallow_anonymous true\\nset_tcp_nodelay true\\n"
    serve = f"printf '{config}' > /tmp/m.conf; exec mosquitto -c /tmp/m.conf"
    try:
        shell(
            "docker",
            "run",
            "-d",
            f"--name={name}",
            f"-p=127.0.0.1:{port}:1883",
            image,
            "sh",
            "-c",
            serve,
        )
        for host in hosts:
            shell("docker", "network", "create", "--internal", host)
            shell("docker", "network", "connect", "--alias=broker", host, name)
            agent = ["antbp", "agent", "--broker=mqtt://broker", "--nodes=6", "--log-dir=/tmp/logs"]
            shell("docker", "run", "-d", f"--name={host}", f"--network={host}", image, *agent)
        cli("run", "small", "--launcher=none", f"--broker=mqtt://127.0.0.1:{port}", "--out=run")
        assert "antbp-logs" in refusal("audit", "run")
        for host in hosts:
            assert shell("docker", "wait", host).stdout == "0\n"
            shell("docker", "cp", f"{host}:/tmp/logs/{summary_of('run')['run']}/.", "run/logs")
    finally:
        shell("docker", "rm", "--force", name, *hosts, status=None)
        shell("docker", "network", "rm", *hosts, status=None)
    assert summary_of("run")["digest"] == digest_in_memory(12)
    assert "audit passed: 200 slots" in cli("audit", "run").stdout
