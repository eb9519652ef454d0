"""`antbp tap`, beside the logs of the same run."""

import json
import subprocess
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from tests.support import COMMAND, SHORT_FLAGS, Mosquitto, cli, free_port, refusal, short_digest


@contextmanager
def tapping(name, *flags):
    with (
        open(name, "w") as output,
        subprocess.Popen(
            [*COMMAND, "tap", *flags], stdout=output, stderr=subprocess.PIPE, text=True
        ) as tap,
    ):
        try:
            assert "listening to" in tap.stderr.readline()
            yield
            assert tap.wait(30) == 0, tap.stderr.read()
        finally:
            tap.kill()


def test_it_prints_what_the_logs_hold():
    with Mosquitto("max_packet_size 1024", "max_queued_messages 100000") as broker:
        url = f"--broker={broker.url}"
        with tapping("all", url, "--json"), tapping("one", url, "--node=6", "--phase=data"):
            assert short_digest() in cli("run", "small", *SHORT_FLAGS, url, "--out=run").stdout
    logged = cli("logs", "run", "--json").stdout.splitlines()
    once = [
        line
        for line, item in zip(logged, map(json.loads, logged), strict=True)
        if item["direction"] == "out" or item["type"] == "window"
    ]
    assert Counter(Path("all").read_text().splitlines()) == Counter(once)
    header, *lines = cli("logs", "run", "--node=6", "--phase=data").stdout.splitlines()
    tapped = Path("one").read_text().splitlines()
    assert tapped[0] == header
    assert len(lines) > 100
    assert not Counter(lines) - Counter(tapped)
    # A node logs nothing that reaches it after it has finished the window.
    assert all(" 6 <- " in line for line in Counter(tapped[1:]) - Counter(lines))


def test_it_does_not_wait_for_ever_and_names_bad_input():
    assert "Check that it is running" in refusal("tap", f"--broker=127.0.0.1:{free_port()}")
    with Mosquitto() as broker:
        url = f"--broker={broker.url}"
        assert "no run was heard" in cli("tap", url, "--wait=1", status=1).stderr
        assert "labels" in refusal("tap", url, "--node=gateway")
        assert "not a run id" in refusal("tap", url, "--run=#")
