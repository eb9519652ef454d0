"""All that a node knows of the network: its own links, and the distances that it has heard."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from node_agent.state.queues import Fifo, Packet
from node_agent.state.snapshots import shallow

SCALE_FREE = "scale-free"  # among the parts, if the correction `scale-free-plus` is on

Content = tuple[int, bytes | None]  # a packet's connection, and a real packet's bytes


class Settings(NamedTuple):
    """The scenario's keys that act on a node, and the key of its random draws."""

    draw_key: int = 0
    top_rate: int = 1  # the greatest mean rate at the start, rounded up
    epsilon: float = 0.001
    evaporation: float = 0.0
    ageing: float = 1.0
    commodity_choice: str = "all"
    failure_decay: float = 0.05
    alpha: float = 1.0
    beta: float = 1.0
    parts: tuple[str, ...] = ("waiting", "pacing", "repair")  # of the plus schemes, and SCALE_FREE
    params: Mapping[str, Any] = {}
    limit: int | None = None  # packets in all the node's queues
    ttl: int | None = None  # hops
    split: str = "packet"

    @property
    def has_limits(self) -> bool:
        return self.limit is not None or self.ttl is not None


class Node:
    """A scheme's view of its node. The tables of links are replaced when they change, never edited."""

    def __init__(self, node: int, settings: Settings) -> None:
        self.id = node
        self.settings = settings
        self.slot = 0
        self.is_destination = False
        self.neighbours: tuple[int, ...] = ()  # in order of id
        self.lengths: dict[int, int] = {}  # δ, by neighbour
        self.rate_row: Sequence[int] = ()  # `rates`, in the order of `neighbours`
        self.distances: dict[int, int] = {}  # B[i,c], by destination
        self.neighbour_distances: dict[int, dict[int, int]] = {}  # B[j,c]
        self.contents: dict[tuple[int, int], Content] = {}  # by flow and seq, of those with any
        self._rates: dict[int, int] = {}
        self._rates_row: Sequence[int] = ()  # what `_rates` was made from
        self._backlogs: Mapping[int, int] = {}
        self._queues: Mapping[int, Fifo[Packet]] = {}

    @property
    def rates(self) -> dict[int, int]:
        """Packets in this slot, by neighbour. An idle node never asks, so it is made on demand."""
        if self._rates_row is not self.rate_row:
            self._rates_row = self.rate_row
            self._rates = dict(zip(self.neighbours, self.rate_row))  # noqa: B905  (twice as slow)
        return self._rates

    @rates.setter
    def rates(self, rates: dict[int, int]) -> None:
        self._rates = rates
        self._rates_row = self.rate_row = [rates.get(j, 0) for j in self.neighbours]

    def backlog(self, destination: int) -> int:
        """The packets for a destination that this node holds, in whichever queue."""
        return self._backlogs.get(destination, 0)

    def queued(self, neighbour: int) -> int:
        """The packets in a neighbour's queue, those that were routed just now included."""
        return self._queues[neighbour].length if neighbour in self._queues else 0

    def watch(self, backlogs: Mapping[int, int], queues: Mapping[int, Fifo[Packet]]) -> None:
        """The data plane lends its tables, and lends its copies to a copy of the node."""
        self._backlogs, self._queues = backlogs, queues

    def __deepcopy__(self, memo: object) -> "Node":
        twin = shallow(self)
        twin.contents = dict(self.contents)
        return twin
