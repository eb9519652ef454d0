"""Each run's figures, and what they say about a scheme or a pair of schemes."""

from collections import defaultdict

from antbp.sweeps.estimates import Estimate, Sample, estimate, paired
from antbp.sweeps.grid import Instance, Metrics
from benchmarks.comparison.cases import Case
from benchmarks.comparison.measures import Measure
from node_agent.schemes import BUILT_IN

SUBJECT = "ant-bp"  # the scheme that the others are set against
BY_QUEUES = {
    per: [name for name, scheme in BUILT_IN.items() if scheme.queue_per == per]
    for per in ("neighbour", "destination")
}
SCHEMES = [name for names in BY_QUEUES.values() for name in names]


class Results:
    def __init__(self) -> None:
        self._samples: dict[tuple[Case, str, str], Sample] = defaultdict(dict)

    def add(self, case: Case, scheme: str, instance: Instance, metrics: Metrics) -> None:
        for metric, value in metrics.items():
            if value is not None:
                self._samples[case, metric, scheme][instance] = value

    def sample(self, measure: Measure, scheme: str) -> Sample:
        return self._samples[measure.case, measure.metric, scheme]

    def mean(self, measure: Measure, scheme: str) -> Estimate | None:
        return estimate(self.sample(measure, scheme).values())

    def beats(self, measure: Measure, scheme: str, other: str) -> bool:
        """A scheme cannot win on latency by leaving its slow packets undelivered."""
        delivery = measure.delivery
        delivers_less = delivery is not None and self.beats(delivery, other, scheme)
        gap = paired(self.sample(measure, scheme), self.sample(measure, other))
        if delivers_less or gap is None or gap.margin is None:
            return False
        return (gap.mean if measure.more_is_better else -gap.mean) > gap.margin
