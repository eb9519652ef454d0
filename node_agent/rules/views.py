"""What a rule is shown. Each field has the same type on every engine."""

from typing import NamedTuple


class DestinationQueue(NamedTuple):
    """A node's packets for one destination. A wait is the slots since a packet joined them."""

    count: int  # type: ignore[assignment]  # Q, which is at least 1
    head_wait: int
    total_wait: int
    weight: float  # W: the count, aged by `routing.ageing`


class Link(NamedTuple):
    """A directed link, for one destination that its sender has packets for."""

    backlog: float
    their_backlog: float  # 0 if the receiver has no such packets
    distance: float  # B[i,c]
    their_distance: float  # B[j,c]
    length: int  # δ
    rate: int  # packets in this slot, at least 1


class Hop(NamedTuple):
    """A neighbour that a packet might go to."""

    pheromone: float  # 1 if the rules do not learn
    distance: float
    their_distance: float  # infinite if the neighbour has none
    length: int
    queued: int  # for this neighbour, the packets that were routed just now included


class NeighbourQueue(NamedTuple):
    """A node's packets for one neighbour."""

    count: int  # type: ignore[assignment]  # at least 1
    head_wait: int
    rate: int  # packets in this slot, at least 1
