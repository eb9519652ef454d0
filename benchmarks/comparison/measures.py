"""What the page shows of each case."""

from typing import NamedTuple

from antbp.sweeps.bounds import BOUND, SHARE
from benchmarks.comparison import cases
from benchmarks.comparison.cases import Case


class Measure(NamedTuple):
    case: Case
    metric: str
    name: str
    unit: str = ""
    places: int = 1  # decimals
    more_is_better: bool = False

    @property
    def title(self) -> str:
        return f"{self.name}, {self.case.title}" if self.case.title else self.name

    @property
    def delivery(self) -> "Measure | None":
        """The delivery ratio that a latency must be read with."""
        kind, _, figure = self.metric.partition(".")
        if figure != "latency":
            return None
        return Measure(self.case, f"{kind}.delivery_ratio", "delivery ratio", "", 3, True)


def latency(case: Case, kind: str) -> Measure:
    return Measure(case, f"{kind}.latency", f"{kind} latency", "slots")


def goodput(case: Case) -> Measure:
    return Measure(case, "goodput", "goodput", "packets a slot", more_is_better=True)


def bound(case: Case) -> Measure:
    return goodput(case)._replace(metric=BOUND, name="the bound")


def share(case: Case) -> Measure:
    return Measure(case, SHARE, "share of the bound", "", 3, True)


def with_delivery(latencies: list[Measure]) -> list[Measure]:
    return [each for measure in latencies for each in (measure, measure.delivery) if each]


LIGHT = [latency(case, "streaming") for case in (cases.DEFAULT, cases.PUBLISHED)]
BURSTS = [latency(case, "bursty") for case in (cases.DEFAULT, cases.PUBLISHED, cases.BIG_BURSTS)]
GOODPUT = [goodput(case) for case in cases.STREAMS.values()]
MOVES = [latency(case, "streaming") for case in cases.MOVES]
MESSAGES = [
    Measure(cases.MESSAGES, "learning.messages", "messages while learning", places=0),
    Measure(cases.MESSAGES, "learning.kilobytes", "kB while learning", places=0),
    Measure(cases.MESSAGES, "data.messages", "messages a data slot"),
    Measure(cases.MESSAGES, "data.kilobytes", "kB a data slot", places=2),
]
