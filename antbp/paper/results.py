"""Looks up the experiments' means."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any

from antbp.sweeps.estimates import Estimate, estimate
from antbp.sweeps.grid import SCHEME, Instance
from antbp.sweeps.tables import Tables


class Results:
    def __init__(self, tables: Mapping[str, Tables]) -> None:
        self.tables = tables

    def mean(
        self, experiment: str, metric: str, scheme: str, where: Mapping[str, Any]
    ) -> Estimate | None:
        """Keys that `where` leaves open are averaged within an instance, whose runs are alike."""
        wanted = {**where, SCHEME: scheme}
        values: dict[Instance, list[float]] = defaultdict(list)
        for point, found in self.tables[experiment].samples.items():
            if all(point.labels[key] == value for key, value in wanted.items()):
                for instance, value in found.get(metric, {}).items():
                    values[instance].append(value)
        return estimate([fmean(group) for group in values.values()])
