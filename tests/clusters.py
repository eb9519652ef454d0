"""Dask clusters and network namespaces of the tests' own."""

import os
import secrets
import shutil
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from tests.containers import shell
from tests.support import free_port, need, wait_for

HUB = "10.77.0.1"  # the first namespace's address


@contextmanager
def started(*command, ready):
    """A program, in a folder of its own, once it has said `ready`."""
    home = Path(f"host-{secrets.token_hex(4)}")
    home.mkdir()
    log = home.with_suffix(".log")
    with log.open("w") as output:
        process = psutil.Popen(list(map(str, command)), cwd=home, stdout=output, stderr=output)
    try:
        wait_for(lambda: ready in log.read_text())
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def dask_cluster(workers, hub=(), hosts=None):
    """The address, the scheduler and the workers. `hub` and `hosts` go before their commands."""
    host, port = HUB if hub else "127.0.0.1", free_port()
    address, dask = f"tcp://{host}:{port}", [sys.executable, "-m", "dask"]
    quiet = ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    scheduler = [*hub, *dask, "scheduler", f"--host={host}", f"--port={port}", *quiet]
    worker = [*dask, "worker", address, "--nthreads=1", "--no-nanny", "--local-directory=.", *quiet]
    worker += [] if hub else [f"--host={host}"]
    with ExitStack() as stack:
        processes = [stack.enter_context(started(*scheduler, ready=address))]
        for place in hosts or [()] * workers:
            processes.append(stack.enter_context(started(*place, *worker, ready="Registered to")))
        yield address, *processes


@contextmanager
def namespaces(*names):
    """Network namespaces of our own. Each of the later ones has a cable to the first, and no more."""
    need(shutil.which("ip") and os.getuid() == 0, "root and iproute2, for network namespaces")
    hub, *hosts = names = [f"antbp-{secrets.token_hex(4)}-{name}" for name in names]
    try:
        for name in names:
            shell("ip", "netns", "add", name)
            shell("ip", "-n", name, "link", "set", "lo", "up")
        shell("ip", "-n", hub, "address", "add", f"{HUB}/32", "dev", "lo")
        for number, host in enumerate(hosts, 1):
            cable = f"cable{number}"
            shell(
                "ip", "-n", hub, "link", "add", cable, "type", "veth", "peer", cable, "netns", host
            )
            for end, last in ((hub, 1), (host, 2)):
                shell("ip", "-n", end, "address", "add", f"10.77.{number}.{last}/24", "dev", cable)
                shell("ip", "-n", end, "link", "set", cable, "up")
            shell("ip", "-n", host, "route", "add", "default", "via", f"10.77.{number}.1")
        yield [["ip", "netns", "exec", name] for name in names]
    finally:
        for name in names:
            shell("ip", "netns", "delete", name, status=None)
