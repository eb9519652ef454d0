"""The Docker engine, and an image of this checkout that lasts as long as the tests."""

import fcntl
import os
import secrets
import shutil
import subprocess

import pytest

from tests.support import (
    ROOT,
    in_memory,
    need,
)

PARTS = ["antbp", "coordinator", "node_agent", "docker"]
FILES = [
    ".dockerignore",
    "docker-compose.yml",
    "docker-compose.live.yml",
    "Makefile",
    "pyproject.toml",
    "requirements.lock",
]
ENDLESS = "small --pace 0.2 --set slots=5000"


def shell(*command, status=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def works(*command):
    return shutil.which(command[0]) and shell(*command, status=None).returncode == 0


def labelled(label, *flags):
    return shell("docker", "ps", "--quiet", f"--filter=label={label}", *flags).stdout.split()


def users_in(container):
    lines = shell("docker", "top", container, "-o", "pid,uid").stdout.splitlines()
    return {int(line.split()[1]) for line in lines[1:]}


def digest_in_memory(nodes, scenario="small", **overrides):
    return in_memory(scenario, overrides={"topology.nodes": nodes, **overrides}).digest


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for part in PARTS:
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in FILES:
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="session")
def image(source, tmp_path_factory):
    need(works("docker", "version"), "a Docker daemon")
    name = f"antbp-test-{secrets.token_hex(4)}"
    with open(tmp_path_factory.getbasetemp().parent / "antbp-build.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # the second worker then finds the first one's layers
        if shutil.which("mmdebstrap") and not os.environ.get("BASE_IMAGE"):
            shell(source / "docker/stand-in.sh", "antbp-stand-in")
        shell(source / "docker/build.sh", env={**os.environ, "ANTBP_IMAGE": name})
    yield name
    shell("docker", "rmi", "--no-prune", name, status=None)
