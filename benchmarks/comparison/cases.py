"""The scenarios that every scheme meets, and how many instances of each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from antbp.paper.experiments import BURSTY, MOBILE, MOVING, STREAMING
from coordinator.scenario.loading import load_scenario
from coordinator.scenario.schema import Scenario


class Size(NamedTuple):
    networks: int
    seeds: int
    message_rounds: int  # virtual steps, and then slots, of a run whose messages are counted
    overrides: Mapping[str, Any]  # for every other run


FULL = Size(10, 5, 150, {})
QUICK = Size(
    2,
    1,
    10,
    {"slots": 120, "routing.virtual_steps": 60, "routing.update_every": 60, "mobility.at": [50]},
)


class Case(NamedTuple):
    """One value of one key. The cases of a `study` are one sweep."""

    study: str
    preset: str
    key: str
    value: float
    title: str
    streams_only: bool = False

    def overrides(self, size: Size) -> dict[str, Any]:
        return {**size.overrides, **({"traffic.bursty_share": 0} if self.streams_only else {})}

    def scenario(self, size: Size) -> Scenario:
        return load_scenario(self.preset, {**self.overrides(size), self.key: self.value})


DEFAULT = Case("default", "default", BURSTY, 0.5, "`default`")
PUBLISHED = Case("published", "published", BURSTY, 0.5, "`published`")
BIG_BURSTS = Case("published", "published", BURSTY, 10, "`published`, bursty load 10")
STREAMS = {
    load: Case("goodput", "published", STREAMING, load, f"load {load}", streams_only=True)
    for load in (1, 3, 5, 8, 12)
}
MOVES = [Case("moves", MOVING, MOBILE, nodes, f"{nodes} mobile nodes") for nodes in (10, 60)]
SWEPT = [DEFAULT, PUBLISHED, BIG_BURSTS, *STREAMS.values(), *MOVES]
MESSAGES = DEFAULT._replace(study="messages", title="")
