"""Local greedy scheduling (LGS): one node's part in settling a slot's schedule.

Both ends know the utility of a link. A node stands by its best link until that link is taken or
its other end has finished the slot without it, and then moves to its next. The receiver grants the
link, and the sender takes it by sending. With an interference range, a node also announces the
link that it stands by, and neither grants nor sends while an interferer stands by a better one.

So a link is taken just when every better link in conflict with it is out: the greedy schedule.
"""

from enum import Enum, auto

from node_agent.mac.mailbox import Link, Mailbox, Post, Waiting, link_of
from node_agent.wire.messages import BID, BROADCAST, GRANT, NOBODY


class Medium(Enum):
    CLEAR = auto()
    CONTESTED = auto()
    TAKEN = auto()


CLEAR, CONTESTED, TAKEN = Medium  # Python 3.11 is slow to look a member up on its class


def contend(
    node: int, links: list[Link], interferers: tuple[int, ...], mailbox: Mailbox, post: Post
) -> Waiting[Link | None]:
    """Equation M4: the one of this node's `links` that is scheduled, if any.

    The outcome of a peer that has finished the slot names the `partner` that it had.
    """
    tick, grants = mailbox.tick, mailbox.grants
    payloads, outcomes = mailbox.payloads, mailbox.outcomes
    links.sort()
    for link in links:
        utility, sender, receiver = link
        other = receiver if sender == node else sender
        announced = granted = False
        while other not in outcomes or outcomes[other].partner == node:
            if other in payloads:
                return link
            medium = _sense(node, link, interferers, mailbox) if interferers else CLEAR
            if medium is TAKEN:
                return None
            if medium is CLEAR and sender == node and other in grants:
                return link
            if interferers and not announced:
                post(BROADCAST, BID, tick, (-float(utility), sender, receiver))
                announced = True
            if medium is CLEAR and receiver == node and not granted:
                post(other, GRANT, tick, ())
                granted = True
            yield None if interferers else other
    return None


def _sense(node: int, link: Link, interferers: tuple[int, ...], mailbox: Mailbox) -> Medium:
    medium, bids, outcomes = CLEAR, mailbox.bids[mailbox.tick], mailbox.outcomes
    for interferer in interferers:
        if interferer in outcomes:
            if outcomes[interferer].partner not in (NOBODY, node):
                return TAKEN
        elif interferer not in bids or link_of(bids[interferer]) < link:
            medium = CONTESTED
    return medium
