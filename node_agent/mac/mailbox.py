"""Holds the messages of peers until the round that they belong to."""

from collections import defaultdict
from collections.abc import Callable, Generator
from typing import TypeVar

from node_agent.wire import messages
from node_agent.wire.messages import Message

T = TypeVar("T")
# It yields whenever it needs another message: the peer that must send it, or None if any may.
Waiting = Generator[int | None, None, T]
BySender = dict[int, Message]
Post = Callable[..., None]  # post(to, kind, tick, *fields)

STATES, GRANTS, PAYLOADS, OUTCOMES, BIDS, HELLOS = range(6)

GROUP_OF = {
    messages.HELLO: HELLOS,
    messages.DISTANCES: STATES,
    messages.HEIGHTS: STATES,
    messages.UTILITIES: STATES,
    messages.OUTLOOK: STATES,
    messages.ANNOUNCEMENT: STATES,
    messages.BACKLOGS: STATES,
    messages.BID: BIDS,
    messages.GRANT: GRANTS,
    messages.DONE: OUTCOMES,
    messages.COUNTS: PAYLOADS,
    messages.ANTS: PAYLOADS,
    messages.DATA: PAYLOADS,
    messages.FAILED: PAYLOADS,
}

Link = tuple[float, int, int]  # −utility, sender, receiver: the better link sorts first
Round = tuple[BySender, BySender, BySender, BySender, BySender, BySender]


def link_of(bid: Message) -> Link:
    return -bid.utility, bid.link_sender, bid.link_receiver


class Mailbox:
    """Filing is idempotent and blind to order, so repeats and reordering change nothing."""

    def __init__(self, first: int = 0) -> None:
        self.rounds: defaultdict[int, Round] = defaultdict(lambda: ({}, {}, {}, {}, {}, {}))
        self.finished = first - 1  # the last tick that this node is done with

    def file(self, message: Message) -> None:
        kind, tick, sender = message.kind, message.tick, message.sender
        if tick <= self.finished:
            return
        index = GROUP_OF[kind]
        by_sender = self.rounds[tick][index]
        if index == BIDS:  # a node's bids only get worse, so the worst is the latest
            known = by_sender.get(sender)
            if known and link_of(known) > link_of(message):
                return
        by_sender[sender] = message

    def close(self, tick: int) -> None:
        self.finished = tick
        self.rounds.pop(tick, None)
