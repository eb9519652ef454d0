"""What the agents cost, against the floor."""

from collections.abc import Iterator
from functools import cache

from benchmarks import floor
from benchmarks.runs import Run, run
from benchmarks.table import Row, ratio
from coordinator.loading import load_scenario
from coordinator.world import World

SHORT = {"slots": 200, "routing__virtual_steps": 200}
FLOOR_SLOTS = 300  # before the run, and as many after it


@cache
def default_run() -> Run:
    return run()


def slot() -> Iterator[Row]:
    links = World(load_scenario("default")).origin.links.tolist()
    unicasts = run("--engine=memory", "--logs=none", **SHORT).unicasts
    before = floor.measure(None, links, unicasts, FLOOR_SLOTS)
    default = default_run()
    after = floor.measure(None, links, default.unicasts, FLOOR_SLOTS)
    yield ratio(
        "a slot of the default run, against the floor", default.slot, (before + after) / 2, 1.5
    )
    yield Row("100 agents ready", default.summary["timings"]["startup"], " s", 10)
    yield Row("memory of an agent", max(default.memory) / 1e6, " MB", 30, "the largest PSS")
    memory = run("--engine=memory")
    assert memory.summary["digest"] == default.summary["digest"]
    yield Row(
        "the default run on `memory`",
        memory.seconds,
        " s",
        30,
        f"{default.seconds:.0f} s on `mqtt`",
    )
