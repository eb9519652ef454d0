"""Real packets as the audit keeps them, whichever queues they are in."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from antbp.audit.facts import Link, RoundFacts, Violation, name_of
from coordinator.scenario import schema
from node_agent.wire import messages
from node_agent.wire.messages import BUFFER, NODE_LEFT, TTL, Message
from node_agent.wire.ticks import time_of


class Item(NamedTuple):
    flow: int
    seq: int
    destination: int
    ant: bool


class Drop(NamedTuple):
    """As a row of `drops.csv`."""

    flow: int
    seq: int
    slot: int
    node: int
    cause: int


Queues = defaultdict[int, defaultdict[int, deque[Item]]]  # by node, and then by some other number


class PacketReplay:
    def __init__(self, paces: bool, limits: schema.Queues) -> None:
        # By node, since its last report: rows of (flow, seq, slot).
        self.delivered: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self.dropped: list[Drop] = []  # since the last reports
        self._limit, self._ttl = limits.limit or inf, limits.ttl
        self._hops: Counter[Item] = Counter()  # of those under way, if there is a limit on them
        self._held: Counter[int] = Counter()
        self._seqs: Counter[int] = Counter()
        self._paces = paces
        self._paced: Queues = defaultdict(lambda: defaultdict(deque))  # by flow

    def held(self, node: int) -> int:
        return self._held[node]

    def _room(self, node: int) -> float:
        return self._limit - self._held[node] + sum(map(len, self._paced[node].values()))

    def _drop(self, item: Item, slot: int, node: int, cause: int) -> None:
        self._hops.pop(item, None)
        if not item.ant:
            self.dropped.append(Drop(item.flow, item.seq, slot, node, cause))

    def _leave(self, node: int, slot: int, items: Iterable[Item]) -> None:
        for item in items:
            self._drop(item, slot, node, NODE_LEFT)
        self._paced.pop(node, None)
        self._held.pop(node, None)

    def _inject(self, facts: RoundFacts, ants: bool = False) -> Iterator[tuple[int, list[Item]]]:
        """Each flow's source and the new packets that fit, unless it holds them back."""
        for number, count in enumerate(facts.arrivals):
            if count:
                flow, first = facts.map.state.flows[number], self._seqs[number]
                items = [Item(number, first + k, flow.destination, ants) for k in range(count)]
                fit = count if self._paces else int(min(count, self._room(flow.source)))
                for item in items[fit:]:
                    self._drop(item, time_of(facts.tick), flow.source, BUFFER)
                self._held[flow.source] += 0 if ants else fit
                self._seqs[number] += count
                if self._paces:
                    self._paced[flow.source][number] += items
                elif fit:
                    yield flow.source, items[:fit]

    def _check_releases(self, facts: RoundFacts, node: int) -> Iterator[Violation]:
        for note in facts.notes(node, messages.RELEASES):
            if (total := sum(note.counts.values())) > (room := self._room(node)):
                problem = f"its `releases` let {total} go, and it had room for {room}"
                yield facts.violation("limits", node, problem)
            for flow, count in note.counts.items():
                if not 0 < count <= (held := len(self._paced[node][flow])):
                    problem = (
                        f"its `releases` let {count} of flow {flow} go, and it held {held} back"
                    )
                    yield facts.violation("conservation", node, problem)

    def _release(self, facts: RoundFacts, node: int) -> Iterator[list[Item]]:
        for note in facts.notes(node, messages.RELEASES):
            for flow, count in note.counts.items():
                queue = self._paced[node][flow]
                if items := [queue.popleft() for _ in range(min(count, len(queue)))]:
                    yield items

    def _check_payload(
        self,
        facts: RoundFacts,
        link: Link,
        message: Message,
        due: list[Item],
        held: Iterable[Item],
    ) -> Iterator[Violation]:
        """`due` is the front of the queue, as much of it as the rate allows."""
        payload = [
            Item(flow, seq, c, trail is not None) for flow, seq, c, *_, trail in message.packets
        ]
        what = f"its {name_of(message)} to node {link.receiver}"
        if payload == due:
            if message.kind == messages.DATA and message.sources:
                sources = {item.flow: facts.map.state.flows[item.flow].source for item in due}
                if message.sources != sources:
                    problem = f"{what} has the sources {message.sources}, and not {sources}"
                    yield facts.violation("conservation", link.sender, problem)
        elif made := Counter(payload) - Counter(held):
            flow, seq, *_ = next(iter(made))
            problem = f"{what} carries {flow}:{seq}, which it did not hold"
            yield facts.violation("conservation", link.sender, problem)
        else:
            problem = f"{what} carries {_listed(payload)}, and its queue begins {_listed(due)}"
            yield facts.violation("fifo", link.sender, problem)

    def _cross(self, facts: RoundFacts, link: Link, queue: deque[Item], most: int) -> list[Item]:
        """Send from a queue, and return what the receiver neither consumes nor drops."""
        onward, room, now = [], self._room(link.receiver), time_of(facts.tick)
        for _ in range(min(len(queue), most)):
            flow, seq, destination, ant = item = queue.popleft()
            self._held[link.sender] -= not ant
            if self._ttl:
                self._hops[item] += 1
            if destination == link.receiver:
                self._hops.pop(item, None)
                self.delivered[destination] += [] if ant else [(flow, seq, now)]
            elif self._ttl and self._hops[item] == self._ttl:
                self._drop(item, now, link.receiver, TTL)
            elif room < 1:
                self._drop(item, now, link.receiver, BUFFER)
            else:
                self._held[link.receiver] += not ant
                room -= not ant
                onward.append(item)
        return onward


def _listed(items: list[Item]) -> str:
    shown = " ".join(f"{flow}:{seq}" for flow, seq, *_ in items[:8])
    return f"[{shown}{' ...' if len(items) > 8 else ''}] ({len(items)})"
