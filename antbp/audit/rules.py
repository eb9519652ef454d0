"""The rules that every round must keep, whatever is queued."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from antbp.audit.facts import Link, LinkMap, RoundFacts, Violation, name_of
from node_agent.wire import messages
from node_agent.wire.messages import BROADCAST, COORDINATOR, NOTE, Message


class Replay(Protocol):
    """The audit's own copy of what every node holds."""

    def admit(self, facts: RoundFacts) -> None: ...

    def prepare(self, facts: RoundFacts) -> Iterator[Violation]: ...

    def utilities(self, facts: RoundFacts) -> Mapping[Link, float]: ...

    def age(self) -> None: ...

    def move(self, facts: RoundFacts, link: Link, message: Message) -> Iterator[Violation]: ...


def check_messages(facts: RoundFacts) -> Iterator[Violation]:
    """Only peers spoke, and what one end heard is what the other said."""
    said = {
        node: {to: [m for other, m in records if other == to] for to, _ in records}
        for node, records in facts.said.items()
    }
    for node, records in facts.records.items():
        peers = facts.map.peers.get(node, ())
        for to, message in records:
            other = message.sender if to is None else to
            if other == COORDINATOR:
                if message.kind != (messages.WINDOW if to is None else messages.REPORT):
                    yield facts.violation(
                        "locality", node, f"exchanged {name_of(message)} with the coordinator"
                    )
            elif other not in peers and to not in (BROADCAST, NOTE):
                verb = "heard {} from" if to is None else "sent {} to"
                problem = f"{verb.format(name_of(message))} node {other}, which is no neighbour or interferer"
                yield facts.violation("locality", node, problem)
            elif (
                to is None
                and message not in said[other].get(BROADCAST, ())
                and message not in said[other].get(node, ())
            ):
                problem = (
                    f"heard a {name_of(message)} that is not in the log of its sender, node {other}"
                )
                yield facts.violation("agreement", node, problem)
    for node, neighbours in facts.map.neighbours.items():
        for message in facts.broadcasts(node, (messages.ANNOUNCEMENT,)):
            for deaf in (j for j in neighbours if (None, message) not in facts.records[j]):
                problem = f"its `announcement` is not in the log of its neighbour, node {deaf}"
                yield facts.violation("agreement", node, problem)
    for (sender, receiver), message in facts.transmissions:
        if (sender, receiver) not in facts.map.rows:
            yield facts.violation(
                "locality", sender, f"sent {name_of(message)} to node {receiver} with no link"
            )
        elif (None, message) not in facts.records[receiver]:
            problem = f"its {name_of(message)} to node {receiver} is not in that node's log"
            yield facts.violation("agreement", sender, problem)


def check_round(facts: RoundFacts, replay: Replay) -> Iterator[Violation]:
    replay.admit(facts)
    if facts.paused:
        for (sender, _), message in facts.transmissions:
            yield facts.violation("schedule", sender, f"sent {name_of(message)} during a pause")
        return
    if violations := [
        *replay.prepare(facts),
        *_check_conflicts(facts),
        *_check_channel(facts),
    ]:
        yield from violations
        return
    yield from _check_schedule(facts, greedy(replay.utilities(facts), facts.map))
    replay.age()
    for link, message in facts.transmissions:
        if message.kind != messages.FAILED:
            yield from replay.move(facts, link, message)


def greedy(utilities: Mapping[Link, float], network: LinkMap) -> set[Link]:
    taken: set[Link] = set()
    silenced: set[int] = set()
    for link in sorted(utilities, key=lambda link: (-utilities[link], link)):
        if utilities[link] > 0 and silenced.isdisjoint(link):
            taken.add(link)
            silenced.update(network.near[link.sender], network.near[link.receiver])
    return taken


def _check_conflicts(facts: RoundFacts) -> Iterator[Violation]:
    silenced: dict[int, Link] = {}
    for link, message in facts.transmissions:
        if other := silenced.get(link.sender) or silenced.get(link.receiver):
            problem = f"its {name_of(message)} to node {link.receiver} conflicts with {other.sender}->{other.receiver}"
            yield facts.violation("conflict", link.sender, problem)
        silenced.update(
            dict.fromkeys(facts.map.near[link.sender] | facts.map.near[link.receiver], link)
        )


def _check_channel(facts: RoundFacts) -> Iterator[Violation]:
    for link, message in facts.transmissions:
        what, kind = f"its {name_of(message)} to node {link.receiver}", message.kind
        fails = bool(facts.failures) and facts.failures[facts.map.rows[link]]
        if fails != (kind == messages.FAILED):
            yield facts.violation(
                "rate",
                link.sender,
                f"{what} is on a link that {'failed' if fails else 'did not fail'}",
            )
        elif not fails:
            load = message.count if kind == messages.COUNTS else len(message.packets)
            if load > facts.rate(link):
                yield facts.violation(
                    "rate",
                    link.sender,
                    f"{what} carries {load}, and the rate is {facts.rate(link)}",
                )


def _check_schedule(facts: RoundFacts, wanted: set[Link]) -> Iterator[Violation]:
    sent = dict(facts.transmissions)
    for sender, receiver in sorted(sent.keys() - wanted):
        problem = f"its {name_of(sent[Link(sender, receiver)])} to node {receiver} is not in the greedy schedule"
        yield facts.violation("schedule", sender, problem)
    for sender, receiver in sorted(wanted - sent.keys()):
        yield facts.violation(
            "schedule", sender, f"sent nothing to node {receiver}, as the greedy schedule has it"
        )
