"""The scenario's keys that bear on how a file is read."""

from typing import NamedTuple, Self

from coordinator.scenario.schema import Scenario, Topology
from coordinator.scenario.units import Units


class Settings(NamedTuple):
    best_rate: float | None  # of a link of perfect quality, or None to ignore quality
    quality_scale: float | None
    rate_column: str
    rate_scale: float
    units: Units | None
    coordinates: str
    sort_nodes: bool
    reach: float
    interference_range: float
    dialect: str
    radio: bool  # links the nodes, whatever the file says
    heights: bool = True  # of a trace

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        topology = scenario.topology
        if scenario.mobility.file is not None:  # so that a sweep of the range reads it once
            topology = Topology(coordinates=topology.coordinates, link_quality=False)
        return cls(
            scenario.channel.mean_rate[1] if topology.link_quality else None,
            topology.quality_scale,
            topology.rate_column,
            topology.rate_scale,
            scenario.units if scenario.mobility.file is None else None,
            topology.coordinates,
            topology.sort_nodes,
            topology.range,
            topology.interference_range,
            scenario.mobility.dialect,
            scenario.radio.on,
        )
