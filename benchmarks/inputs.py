"""What large and absurd inputs cost."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from antbp.engines.memory import simulate
from benchmarks.files import seconds_to_read
from benchmarks.table import Row, ratio
from coordinator.errors import InputError
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from node_agent.schemes.loading import SchemeCode

ABSURD = [
    {"nodes": 2_000_000_000},
    {"density": 1e-4},
    {"nodes": 100_000, "density": 0.01},
    {"nodes": 100_000, "range": 1000},
]


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _trace(commands: int) -> float:
    draw = random.Random(0).uniform
    lines = [f"$node_({node}) set {axis}_ 0" for node in range(100) for axis in "XY"]
    lines += [
        f'$ns_ at {k / 100} "$node_({k % 100}) setdest {draw(0, 999):.2f} {draw(0, 999):.2f} 9"'
        for k in range(commands)
    ]
    return seconds_to_read("mobility.file", "\n".join(lines))


def _refuse(topology: dict[str, float]) -> None:
    with suppress(InputError):
        World(load_scenario({"topology": topology}))
        raise AssertionError(f"{topology} was taken")


def _overloaded(slots: int) -> float:
    """Its queues grow without end, which is where a cost could turn quadratic."""
    overrides = {"slots": slots, "routing.virtual_steps": slots // 10, "traffic.streaming_load": 60}
    return _seconds(
        partial(simulate, World(load_scenario("small", overrides)), SchemeCode("ant-bp"))
    )


def inputs() -> Iterator[Row]:
    small, large = _trace(100_000), _trace(1_000_000)
    yield Row(
        "reading a trace of a million commands",
        large,
        " s",
        20,
        f"{large / small:.1f}× a tenth of it",
    )
    yield Row(
        "the slowest refusal of an absurd network",
        max(_seconds(partial(_refuse, t)) for t in ABSURD),
        " s",
        10,
    )
    yield ratio(
        "an overloaded run, against one a tenth as long",
        _overloaded(4000),
        _overloaded(400),
        None,
        "s",
    )
