"""Packets, and the FIFO queue that holds them."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Header(NamedTuple):
    """A packet as it crosses the wire."""

    flow: int
    seq: int
    destination: int
    injected: int  # a slot, or a step for an ant of the learning phase
    hops: int = 0
    routed: int = 0  # how often a node has chosen its next hop
    trail: tuple[int, ...] | None = None  # the nodes that an ant has left, where its scheme asks


class Packet(Header):
    """A packet, or an ant if it has a trail."""

    # Set where a user's scheme is shown the packet. It travels once for a flow, not with each.
    source: int

    def __deepcopy__(self, memo: object) -> "Packet":
        return self


# From a tuple of all the fields, in a third of the constructor's time.
new_packet: Callable[[tuple[Any, ...]], Packet] = partial(tuple.__new__, Packet)


def new_packets(flow: int, destination: int, first: int, count: int, now: int) -> list[Packet]:
    return [
        new_packet((flow, seq, destination, now, 0, 0, None)) for seq in range(first, first + count)
    ]


class Fifo(Generic[T]):
    """A queue whose copies share one list, so that a snapshot costs the same at any length."""

    __slots__ = ("_head", "_items", "length")

    def __init__(self) -> None:
        self._items: list[T] = []
        self._head = 0
        self.length = 0

    def extend(self, items: Iterable[T]) -> None:
        # Move to a list of our own if a copy has appended to this one, or half of it is spent.
        if self._head + self.length != len(self._items) or self._head > self.length:
            self._items, self._head = list(self), 0
        self._items += items
        self.length = len(self._items) - self._head

    def append(self, item: T) -> None:
        if self._head + self.length != len(self._items) or self._head > self.length:
            self.extend(())
        self._items.append(item)
        self.length += 1

    def first(self) -> T:
        return self._items[self._head]

    def take(self, most: int) -> list[T]:
        count = most if most < self.length else self.length
        taken = self._items[self._head : self._head + count]
        self._head += count
        self.length -= count
        return taken

    def take_all(self) -> list[T]:
        return self.take(self.length)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items[self._head : self._head + self.length])

    def copy(self) -> "Fifo[T]":
        twin: Fifo[T] = Fifo()
        twin._items, twin._head, twin.length = self._items, self._head, self.length
        return twin

    def __deepcopy__(self, memo: object) -> "Fifo[T]":
        return self.copy()


def copies(queues: dict[int, Fifo[T]]) -> dict[int, Fifo[T]]:
    """Of those that are not empty."""
    return {key: queue.copy() for key, queue in queues.items() if queue.length}
