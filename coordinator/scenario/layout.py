"""The network as the scenario gives it, before any event."""

from dataclasses import dataclass, field

from coordinator.arrays import Floats, Ints
from coordinator.scenario.mobility_trace import Trace
from coordinator.scenario.projection import Projection

Pair = tuple[int, int]  # the lower id first


@dataclass(frozen=True)
class Layout:
    nodes: Ints  # sorted ids
    positions: Floats | None  # x and y, and z too where heights differ
    links: dict[Pair, float | None] | None = None  # and their mean rates; None: by range
    labels: dict[int, str] = field(default_factory=dict)
    aliases: dict[int, str] = field(default_factory=dict)  # second names, such as host names
    square: float | None = None  # the side of the square that the nodes were drawn in
    known: Floats | None = None  # coordinates that only some nodes have; NaN for the others
    trace: Trace | None = None
    projection: Projection | None = None  # by which its degrees became metres
    notes: tuple[str, ...] = ()  # what was read
    warnings: tuple[str, ...] = ()  # what was ignored or assumed, and can change a result

    def comes_and_goes(self, node: int) -> bool:
        """Whether a trace decides when this node is in the network."""
        return self.trace is not None and self.trace.has_churn and node in self.trace.nodes


def pair_of(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)
