"""Looks up the experiments' means."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from antbp.paper.flow_counts import flows_behind
from antbp.sweeps.estimates import Estimate, Sample, estimate
from antbp.sweeps.grid import SCHEME, Instance
from antbp.sweeps.tables import Tables


class Results:
    def __init__(self, tables: Mapping[str, Tables]) -> None:
        self.tables = tables

    def mean(
        self, experiment: str, metric: str, scheme: str, where: Mapping[str, Any]
    ) -> Estimate | None:
        """Keys that `where` leaves open are averaged within an instance, whose runs are alike."""
        values: dict[Instance, list[float]] = defaultdict(list)
        for found in self._samples(experiment, scheme, where):
            for instance, value in found.get(metric, {}).items():
                values[instance].append(value)
        return estimate([fmean(group) for group in values.values()])

    def mean_over_flows(
        self, experiment: str, metric: str, scheme: str, where: Mapping[str, Any]
    ) -> Estimate | None:
        """Each run weighs as much as it has flows. The error is that of a ratio of two sums."""
        totals: Sample = defaultdict(float)
        flows: Sample = defaultdict(float)
        for found in self._samples(experiment, scheme, where):
            for instance, value in found.get(metric, {}).items():
                weight = found[flows_behind(metric)][instance]
                totals[instance] += weight * value
                flows[instance] += weight
        if not flows:
            return None
        mean, usual = sum(totals.values()) / sum(flows.values()), fmean(flows.values())
        return estimate([mean + (totals[key] - mean * flows[key]) / usual for key in flows])

    def _samples(
        self, experiment: str, scheme: str, where: Mapping[str, Any]
    ) -> Iterator[dict[str, Sample]]:
        wanted = {**where, SCHEME: scheme}
        for point, found in self.tables[experiment].samples.items():
            if all(point.labels[key] == value for key, value in wanted.items()):
                yield found
