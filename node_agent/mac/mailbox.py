"""Holds the messages of peers until the round that they belong to."""

from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from node_agent.wire import messages
from node_agent.wire.messages import BID, DONE, GRANT, HELLO, Message
from node_agent.wire.ticks import ticks_from

T = TypeVar("T")
# It yields whenever it needs another message: the peer that must send it, or None if any may.
Waiting = Generator[int | None, None, T]
ITS_TIME = -5  # what a live node yields when it waits for the wall clock instead
BySender = dict[int, Message]
Post = Callable[[int, int, int, tuple[Any, ...]], None]  # to, kind, tick, fields

# A node opens each round by broadcasting one of these.
STATES = {
    messages.DISTANCES,
    messages.HEIGHTS,
    messages.UTILITIES,
    messages.OUTLOOK,
    messages.ANNOUNCEMENT,
    messages.BACKLOGS,
}
PAYLOADS = {messages.COUNTS, messages.ANTS, messages.DATA, messages.FAILED}
BETWEEN_PEERS = {*STATES, *PAYLOADS, HELLO, BID, GRANT, DONE}

Link = tuple[float, int, int]  # −utility, sender, receiver: the better link sorts first


def link_of(bid: Message) -> Link:
    return -bid.utility, bid.link_sender, bid.link_receiver


class Mailbox:
    """One window's mail. Filing is idempotent, so repeats and reordering change nothing."""

    def __init__(self, first: int, last: int) -> None:
        self.tick = first  # the round that the node is in
        self.hellos: BySender = {}  # of the first round
        self.dones: BySender = {}  # of the last
        self.states: dict[int, BySender] = {first: {}}  # by round, less the past ones
        # From each peer that has finished this round: its state for the next, or its `done`.
        self.outcomes: BySender = {}
        self.bids: defaultdict[int, BySender] = defaultdict(dict)
        # These answer the node's own state, so they are never of a later round than its own.
        self.grants: BySender = {}
        self.payloads: BySender = {}
        self._last, self._stride, self._counted = last, ticks_from(first, 1).step, 0

    @property
    def received(self) -> int:
        return self._counted + sum(map(len, self.states.values()))

    def file(self, message: Message) -> bool:
        """Take a message of this window. False if it is too late to matter."""
        kind, tick, sender = message.kind, message.tick, message.sender
        if kind in STATES and tick >= self.tick:
            self.states.setdefault(tick, {})[sender] = message
            return True
        self._counted += 1
        if tick < self.tick:
            return False
        if kind == GRANT:
            self.grants[sender] = message
        elif kind in PAYLOADS:
            self.payloads[sender] = message
        elif kind == BID:  # a node's bids only get worse, so the worst is the latest
            known = self.bids[tick].get(sender)
            if not known or link_of(known) <= link_of(message):
                self.bids[tick][sender] = message
        elif kind == DONE:
            self.dones[sender] = message
        elif kind == HELLO:
            self.hellos[sender] = message
        return True

    def turn_to(self, tick: int) -> BySender:
        """Begin a round, and return its states, which fill as they come."""
        if tick != self.tick:
            self._counted += len(self.states.pop(self.tick))
            if self.bids:
                self.bids.pop(self.tick, None)
            self.tick, self.grants, self.payloads = tick, {}, {}
        if tick == self._last:
            self.outcomes = self.dones
        else:
            self.outcomes = self.states.setdefault(tick + self._stride, {})
        return self.states[tick]
