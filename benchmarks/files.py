"""Whether the time to read a file grows in step with its size, in every format."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.file_writers import NETWORKS, TRACES
from benchmarks.table import Row
from coordinator.formats.layouts import read_layout
from coordinator.scenario.loading import load_scenario

GROWTH = 9  # a square, since a matrix has the square of its nodes


def seconds_to_read(key: str, text: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_text(text)
        scenario = load_scenario("default", {key: path})
        start = time.process_time()
        read_layout(scenario)
        return time.process_time() - start


def _network(form: str, scale: int) -> str:
    """A ring with chords: three links a node."""
    count = (
        300 * round(scale**0.5) if "matrix" in form else scale * (200 if "DOT" in form else 3000)
    )
    links = [(a, (a + step) % count, step) for a in range(count) for step in (1, 2, 4)]
    return NETWORKS[form].write(range(count), links)


def _trace(form: str, scale: int) -> str:
    """Vehicles that each drive for 50 steps."""
    cars = range(400 * scale)
    return TRACES[form](sorted((car + t, car, 10 * t, car % 7) for car in cars for t in range(50)))


def _row(form: str, key: str, write: Callable[[str, int], str]) -> Row:
    texts = write(form, 1), write(form, GROWTH)
    small, large = (min(seconds_to_read(key, text) for _ in range(3)) for text in texts)
    growth = (large / len(texts[1])) / (small / len(texts[0]))
    detail = f"{large:.2g} s for {len(texts[1]) / 1e6:.2g} MB"
    return Row(
        f"{form}: a byte's time, against that in a ninth of the file", growth, "×", 2, detail
    )


def files() -> Iterator[Row]:
    yield from (_row(form, "topology.file", _network) for form in NETWORKS)
    yield from (_row(form, "mobility.file", _trace) for form in TRACES)
