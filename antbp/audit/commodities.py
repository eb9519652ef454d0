"""A replay of backpressure on real packets, with a FIFO queue for each destination."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain, islice

from antbp.audit.backlogs import Counts
from antbp.audit.distances import Distances
from antbp.audit.facts import Link, LinkMap, RoundFacts, Violation
from antbp.audit.packets import Item, PacketReplay, Queues
from coordinator.scenario import schema
from node_agent.traits import Traits
from node_agent.wire import messages
from node_agent.wire.messages import Message


class Commodities(Counts, PacketReplay):
    """A user's own pressures cannot be worked out again, so the links are those that it offered."""

    def __init__(
        self,
        routing: schema.Routing,
        traits: type[Traits],
        network: LinkMap,
        distances: Distances,
        limits: schema.Queues,
    ) -> None:
        Counts.__init__(self, routing, traits, network, distances)
        PacketReplay.__init__(self, traits.takes_parts and "pacing" in routing.parts, limits)
        self._queues: Queues = defaultdict(lambda: defaultdict(deque))
        self._offered: dict[Link, float] = {}

    def rewire(self, network: LinkMap) -> None:
        super().rewire(network)
        for node in network.state.left:
            queues = *self._queues.pop(node, {}).values(), *self._paced[node].values()
            self._leave(node, network.state.slot, chain(*queues))

    def admit(self, facts: RoundFacts) -> None:
        for node, items in self._inject(facts):
            self._store(node, items)

    def prepare(self, facts: RoundFacts) -> Iterator[Violation]:
        yield from self._distances.repair(facts)
        self._offered, self._loads = {}, {}
        for node in self._map.state.present:
            yield from self._check_releases(facts, node)
            for items in self._release(facts, node):
                self._store(node, items)
            for message in facts.broadcasts(node, (messages.BACKLOGS,)):
                yield from self._check_backlogs(facts, node, message)
            for note in facts.notes(node, messages.OFFERS):
                yield from self._take_offers(facts, node, note)

    def utilities(self, facts: RoundFacts) -> dict[Link, float]:
        return super().utilities(facts) if self._traits.pressure_by else self._offered

    def move(self, facts: RoundFacts, link: Link, message: Message) -> Iterator[Violation]:
        if link not in self._loads:
            return
        queues, load = self._queues[link.sender], self._take(link)
        due = [item for c, count in load for item in islice(queues[c], count)]
        yield from self._check_payload(facts, link, message, due, chain(*queues.values()))
        for destination, count in load:
            if onward := self._cross(facts, link, queues[destination], count):
                self._store(link.receiver, onward)

    def _store(self, node: int, items: list[Item]) -> None:
        self.add(node, items[0].destination, len(items))
        self._queues[node][items[0].destination] += items

    def _check_backlogs(self, facts: RoundFacts, node: int, said: Message) -> Iterator[Violation]:
        counts = {c: n for c, n in self._counts[node].items() if self._distances.known(node, c)}
        weights = {c: self._weights[node][c] for c in counts}
        if self._traits.pressure_by and said.backlogs != weights:
            problem = f"its `backlogs` are {said.backlogs}, and its queues weigh {weights}"
        elif said.backlogs.keys() != counts.keys():
            problem = f"its `backlogs` are {said.backlogs}, and its queues hold {counts}"
        elif self._traits.shares_links and (told := said.counts or said.backlogs) != counts:
            problem = f"its `backlogs` count {told}, and its queues hold {counts}"
        else:
            return
        yield facts.violation("schedule", node, problem)

    def _take_offers(self, facts: RoundFacts, node: int, note: Message) -> Iterator[Violation]:
        for neighbour, (utility, offered) in note.offers.items():
            link, what = Link(node, neighbour), f"its `offers` to node {neighbour}"
            if link not in self._map.rows:
                yield facts.violation("locality", node, f"{what} are for no link")
                continue
            counts, rate = self._counts[node], facts.rate(link)
            # A lone destination may be offered the whole rate, however few its packets.
            whole = len(offered) == 1 and offered[0][1] == rate
            load = [(c, min(n, counts.get(c, 0)) if whole else n) for c, n in offered]
            routed = [c for c in dict(load) if all(self._distances.known(end, c) for end in link)]
            if not load or load != self._fill(link, routed, rate):
                problem = f"{what} load {list(offered)}, at a rate of {rate} and from {counts}"
                yield facts.violation("schedule", node, problem)
            self._offered[link], self._loads[link] = utility, load
