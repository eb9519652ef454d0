"""One node's agent: it takes messages and returns messages, and keeps the snapshots."""

from collections import deque
from collections.abc import Iterable
from copy import deepcopy

import msgpack

from node_agent.mac.mailbox import BIDS, GROUP_OF, Mailbox, Waiting
from node_agent.runtime.message_log import MessageLog
from node_agent.runtime.router import Router
from node_agent.state.node import Node, Settings
from node_agent.traits import Traits
from node_agent.wire.codec import Topics, crc_of, encode
from node_agent.wire.messages import (
    BROADCAST,
    COORDINATOR,
    NOBODY,
    NOTE,
    REPORT,
    WINDOW,
    Message,
    Window,
    on_wire,
)
from node_agent.wire.ticks import describe, last_tick, ticks_from

EARLY_MESSAGES = 20_000  # a peer sends only a few before it needs an answer

Outgoing = tuple[int, str, bytes]  # to, topic, payload


class Agent:
    def __init__(
        self,
        node: int,
        incarnation: int,
        scheme: type[Traits],
        settings: Settings,
        topics: Topics,
        log: MessageLog,
        ready: dict[int, "Agent"],
    ) -> None:
        """It enters itself in `ready` when a message lets it go on."""
        self.id, self.incarnation = node, incarnation
        self.peers: dict[int, int] = {}  # those it listens to, and since which tick
        self.log = log
        self.router: Router | None = None
        self.scheme, self._settings, self._topics, self._ready = scheme, settings, topics, ready
        self._snapshots: dict[int, Router | None] = {}  # by the window that they precede
        self._epoch = self._number = self._first = self._last = -1
        self._logging = False
        self._mailbox = Mailbox()
        self._early: deque[tuple[Message, bytes]] = deque(maxlen=EARLY_MESSAGES)
        self._work: Waiting[None] | None = None
        self._awaited: int | None = None  # the peer whose message the work needs, if just one's
        self._outgoing: list[Outgoing] = []
        self._addresses: dict[int, tuple[str, int, bytes]] = {}
        self._sent: dict[int, list[int]] = {}  # by kind: messages and bytes
        self._received = self._delivered = 0

    @property
    def tick(self) -> int:
        """The round that it is in, or has just finished."""
        finished = self._mailbox.finished
        if finished < max(self._first, 0):
            return max(self._first, 0)
        return min(ticks_from(finished, 2)[1], self._last)

    @staticmethod
    def hand_out(agents: Iterable["Agent"], message: Message, payload: bytes) -> None:
        """Give a message to those who listen. The usual case is here, since a call would show."""
        epoch, tick, sender = message.epoch, message.tick, message.sender
        group = GROUP_OF.get(message.kind, BIDS)
        for agent in agents:
            mailbox = agent._mailbox
            if (
                group != BIDS
                and epoch == agent._epoch
                and mailbox.finished < tick <= agent._last
                and sender in agent.peers
            ):
                mailbox.rounds[tick][group][sender] = message
                agent._received += 1
                if agent._logging:
                    agent.log.records.append(payload)
                if agent._awaited == sender or agent._awaited is None:
                    agent._ready[agent.id] = agent
            else:
                agent._receive(message, payload)

    def _receive(self, message: Message, payload: bytes) -> None:
        kind, tick, sender = message.kind, message.tick, message.sender
        if kind not in GROUP_OF:
            if kind == WINDOW and sender == COORDINATOR:
                self._open(message, payload)
        elif message.epoch == self._epoch and self._first <= tick <= self._last:
            if sender in self.peers:
                self._received += 1
                self._mailbox.file(message)
                if self._awaited is None:
                    self._ready[self.id] = self
                if self._logging:
                    self.log.records.append(payload)
        elif (message.epoch, tick) > (self._epoch, self._last):
            self._early.append((message, payload))
        elif self.peers.get(sender, tick + 1) <= tick:
            self.log.add(tick, payload)  # too late to matter

    def advance(self) -> list[Outgoing]:
        """Do all that the messages so far allow."""
        if self._work is not None:
            self._awaited = next(self._work, NOBODY)
        outgoing, self._outgoing = self._outgoing, []
        return outgoing

    def closing_line(self) -> str:
        held = self.router.data.held if self.router else 0
        return (
            f"node {self.id}: stopped at {describe(self.tick)} with peers {sorted(self.peers)}, "
            f"{self._delivered} packets received and {held} still queued"
        )

    def _open(self, message: Message, payload: bytes) -> None:
        window = Window(*message.body)
        stale = (message.epoch, window.number) <= (self._epoch, self._number)
        if stale or window.incarnation != self.incarnation:
            return
        self._epoch, self._number = message.epoch, window.number
        self._first = first = message.tick
        self._last = last_tick(first, window.rounds)
        self.peers = {
            peer: min(self.peers.get(peer, first), first)
            for peer in (*window.neighbours, *window.interferers)
        }
        self._logging = self.log.covers(first)
        self.log.open_window(first, self._last)
        self.log.add(first, payload)
        self._mailbox, self._sent, self._received = Mailbox(first), {}, 1
        self._work, self._ready[self.id] = self._run(window), self
        early = list(self._early)
        self._early.clear()
        for waiting in early:
            self._receive(*waiting)

    def _run(self, window: Window) -> Waiting[None]:
        router = self._restore(window)
        report = yield from router.run(self._first, window, self._mailbox, self._post)
        self._delivered += len(report.deliveries)
        sent = tuple((kind, count, size) for kind, (count, size) in self._sent.items())
        report = report._replace(sent=sent, received=self._received)
        self._post(COORDINATOR, REPORT, self._first, *on_wire(REPORT, report))
        self.log.flush()  # a window that the coordinator counts is on disk

    def _restore(self, window: Window) -> Router:
        """Go back if this window was begun before, and otherwise remember how it begins."""
        if window.number in self._snapshots:
            self.router = deepcopy(self._snapshots[window.number])
        else:
            self._snapshots[window.number] = deepcopy(self.router)
        for number in self._snapshots.keys() - {window.checkpoint, window.number}:
            del self._snapshots[number]
        if window.fresh or self.router is None:
            self.router = Router(Node(self.id, self._settings), self.scheme)
        return self.router

    def _post(self, to: int, kind: int, tick: int, *fields: object) -> None:
        if to == NOTE and not self._logging:
            return
        topic, topic_crc, address = self._addresses.get(to) or self._address(to)
        payload = encode((kind, self._epoch, tick, self.id, *fields), topic_crc)
        if self._logging:
            self.log.records.append(address + payload)
        if to != NOTE:
            self._outgoing.append((to, topic, payload))
            total = self._sent.get(kind) or self._sent.setdefault(kind, [0, 0])
            total[0] += 1
            total[1] += len(payload)

    def _address(self, to: int) -> tuple[str, int, bytes]:
        special = {
            BROADCAST: self._topics.broadcast(self.id),
            COORDINATOR: self._topics.coordinator,
        }
        topic = special.get(to) or self._topics.inbox(to)
        self._addresses[to] = topic, crc_of(topic), msgpack.packb(to)
        return self._addresses[to]
