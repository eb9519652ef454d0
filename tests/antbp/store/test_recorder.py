"""How often results are saved, by a clock that the test moves."""

from itertools import chain, repeat
from pathlib import Path
from types import SimpleNamespace

import pytest

from antbp.store import recorder
from antbp.system.progress import Progress
from coordinator.scenario.loading import load_scenario


@pytest.mark.parametrize(
    ("costs", "starts"),
    [([0], [0, 1, 2, 3]), ([0, 60, 0], [0, 1, 62, 63]), ([2], [0, 3, 205, 407])],
    ids=["quick", "one is held up", "all are slow"],
)
def test_saves_take_a_small_share_of_the_time(monkeypatch, costs, starts):
    clock, saves, seconds = SimpleNamespace(now=0), [], chain(costs, repeat(costs[-1]))

    def write(*_):
        saves.append(clock.now)
        clock.now += next(seconds)

    monkeypatch.setattr(recorder, "time", SimpleNamespace(monotonic=lambda: clock.now, time=float))
    monkeypatch.setattr(recorder, "replace_file", write)
    record = recorder.Recorder(Path(), "run", load_scenario("small"), "memory", "none", Progress())
    while len(saves) < len(starts):
        record.save_if_due()
        clock.now += 1
    assert saves == starts
