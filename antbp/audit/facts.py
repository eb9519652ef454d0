"""What the audit has before it for one round, and what it finds."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from antbp.logs.frames import Record
from coordinator.world.network_state import NetworkState
from node_agent.wire import messages
from node_agent.wire.messages import BROADCAST, FORMS, NOTE, Message
from node_agent.wire.ticks import describe

PAYLOADS = frozenset({messages.COUNTS, messages.ANTS, messages.DATA, messages.FAILED})


class Link(NamedTuple):
    sender: int
    receiver: int


class Violation(NamedTuple):
    rule: str
    node: int | None
    tick: int | None
    problem: str

    def __str__(self) -> str:
        place = [] if self.node is None else [f"node {self.node}"]
        place += [] if self.tick is None else [describe(self.tick)]
        return ": ".join(filter(None, [self.rule, ", ".join(place), self.problem]))


class LinkMap:
    """A network state's links and conflicts, as plain sets."""

    def __init__(self, state: NetworkState) -> None:
        self.state = state
        self.rows: dict[tuple[int, int], int] = {}
        self.neighbours: dict[int, set[int]] = {node: set() for node in state.present}
        self.near = {node: {node} for node in state.present}
        for row, (a, b) in enumerate(state.links.tolist()):
            self.rows[a, b] = self.rows[b, a] = row
            self.neighbours[a].add(b)
            self.neighbours[b].add(a)
        for a, b in state.interference.tolist():
            self.near[a].add(b)
            self.near[b].add(a)
        self.peers = {n: (self.neighbours[n] | self.near[n]) - {n} for n in state.present}


@dataclass
class RoundFacts:
    tick: int
    map: LinkMap
    records: dict[int, list[Record]]  # by node
    rates: list[int]  # by link
    arrivals: list[int]  # by flow
    failures: list[bool]  # by link, or empty
    paused: bool

    @cached_property
    def said(self) -> dict[int, list[tuple[int, Message]]]:
        return {
            n: [(to, m) for to, m in records if to is not None]
            for n, records in self.records.items()
        }

    @cached_property
    def transmissions(self) -> list[tuple[Link, Message]]:
        return [
            (Link(n, to), m)
            for n, said in self.said.items()
            for to, m in said
            if m.kind in PAYLOADS
        ]

    def notes(self, node: int, kind: int) -> Iterator[Message]:
        return (m for to, m in self.said[node] if to == NOTE and m.kind == kind)

    def broadcasts(self, node: int, kinds: Container[int]) -> Iterator[Message]:
        return (m for to, m in self.said[node] if to == BROADCAST and m.kind in kinds)

    def rate(self, link: tuple[int, int]) -> int:
        return self.rates[self.map.rows[link]]

    def violation(self, rule: str, node: int, problem: str) -> Violation:
        return Violation(rule, node, self.tick, problem)


def name_of(message: Message) -> str:
    return f"`{FORMS[message.kind].name}`"
