"""How long `antbp bound` takes to answer, or to say that it cannot."""

import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.runs import timed
from benchmarks.table import Row

OVERLOAD = ("--set=traffic.bursty_share=0", "--set=traffic.streaming_load=8")


def _refused(nodes: int) -> float:
    command = [sys.executable, "-m", "antbp", "bound", f"--set=topology.nodes={nodes}"]
    start = time.perf_counter()
    said = subprocess.run(command, capture_output=True, text=True).stderr
    if "too large" not in said:
        raise SystemExit(f"{' '.join(command)} was not refused as too large")
    return time.perf_counter() - start


def bound() -> Iterator[Row]:
    yield Row("`bound published`", timed("bound", "published"), " s", 10)
    yield Row("the same in overload", timed("bound", "published", *OVERLOAD), " s", 10)
    cliques = timed("bound", "published", *OVERLOAD, "--set=topology.interference_range=2")
    yield Row("and with an interference range of 2", cliques, " s", 10)
    for nodes in (1000, 10_000):
        yield Row(f"refusing the bound of {nodes:,} nodes", _refused(nodes), " s", 10)
