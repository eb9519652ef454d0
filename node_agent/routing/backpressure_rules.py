"""Backpressure on real packets whose backlogs and pressures come from `BackpressureRules`."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any, Self

from node_agent.errors import SchemeError
from node_agent.mac.mailbox import BySender, Link, Post
from node_agent.mac.plane import WindowStats
from node_agent.routing.backpressure import CommodityPlane
from node_agent.rules import views
from node_agent.rules.answers import checked_number
from node_agent.rules.classes import BackpressureRules, overridden
from node_agent.state.node import Node
from node_agent.state.queues import Fifo, Packet, copies
from node_agent.wire.messages import BACKLOGS, NOTE, OFFERS

Load = list[tuple[int, int]]  # what a link would move: destinations, and their packets

_new: Any = tuple.__new__  # a named tuple's own constructor is several times slower


class RuledCommodityPlane(CommodityPlane):
    """Both ends of a link work out its utility, from the backlogs that they tell each other."""

    state_kind = BACKLOGS

    def __init__(self, node: Node, rules: BackpressureRules) -> None:
        super().__init__(node)
        self._rules, self._timed = rules, "backlog" in overridden(type(rules))
        # The slot at which each packet joined its queue, and the sum of those, by destination.
        self._joined: dict[int, Fifo[int]] = {}
        self._joined_sums: dict[int, int] = {}
        self._backlogs: dict[int, float] = {}
        self._loads: dict[int, Load] = {}  # by neighbour

    def state(self, tick: int, post: Post, stats: WindowStats) -> dict[int, float]:
        own = self.node.distances
        self._backlogs = {c: self._backlog(c) for c in self.counts if c in own}
        counts = {c: self.counts[c] for c in self._backlogs} if self._rules.shares_links else {}
        self.piggybacked = () if not counts or counts == self._backlogs else (counts,)
        # A whole number is shorter on the wire.
        return {c: int(b) if b % 1 == 0 and 0 < b < 1e9 else b for c, b in self._backlogs.items()}

    def _backlog(self, destination: int) -> float:
        weight = float(self.weights[destination])
        if not self._timed:
            return weight
        count, now = self.counts[destination], self.node.slot
        head, total = self._joined[destination].first(), self._joined_sums[destination]
        queue = views.DestinationQueue(count, now - head, count * now - total, weight)
        return checked_number(self._rules.backlog(queue), "backlog", queue)

    def links(self, states: BySender, tick: int, post: Post) -> list[Link]:
        node, mine, own = self.node, self._backlogs, self.node.distances
        links: list[Link] = []
        offers, self._loads = {}, {}
        for place, neighbour in enumerate(node.neighbours):
            state, rate = states[neighbour], node.rate_row[place]
            if not rate or not (mine or state.backlogs):
                continue
            theirs, other = state.backlogs, node.neighbour_distances[neighbour]
            length = node.lengths[neighbour]
            if mine:
                utility, load = self._weigh(mine, self.counts, own, theirs, other, length, rate)
                if utility:
                    links.append((-utility, node.id, neighbour))
                    offers[neighbour], self._loads[neighbour] = (utility, load), load
            if theirs:
                counts = state.counts or theirs
                utility, _ = self._weigh(theirs, counts, other, mine, own, length, rate)
                if utility:
                    links.append((-utility, neighbour, node.id))
        if offers and self._rules.pressure_by is None:
            post(NOTE, OFFERS, tick, (offers,))
        return links

    def _weigh(
        self,
        backlogs: Mapping[int, float],
        counts: Mapping[int, Any],
        distances: Mapping[int, int],
        their_backlogs: Mapping[int, float],
        their_distances: Mapping[int, int],
        length: int,
        rate: int,
    ) -> tuple[float, Load]:
        """Equation M21 if destinations share the link, and else M5 and M6."""
        pressure_of, ranked = self._rules.pressure, []
        for c, backlog in backlogs.items():
            if c in their_distances:
                theirs, there = float(their_backlogs.get(c, 0)), float(their_distances[c])
                fields = float(backlog), theirs, float(distances[c]), there, length, rate
                link = _new(views.Link, fields)
                pressure = pressure_of(link)
                if type(pressure) is not float or not pressure < inf:
                    pressure = checked_number(pressure, "pressure", link)
                if pressure > 0:
                    ranked.append((-pressure, c, link))
        if not ranked:
            return 0, []
        ranked.sort()
        fall, c, link = ranked[0]
        if self._rules.pressure_by is None and (again := pressure_of(link)) != -fall != float(
            again
        ):
            raise SchemeError(
                f"pressure() returned {-fall!r} and then {again!r} for {link}; both ends of a link "
                "work it out, so it must depend on the link and self.params alone"
            )
        if not self._rules.shares_links:
            return rate * -fall, [(c, rate)]
        utility, load = 0.0, []
        for fall, c, _ in ranked:
            count = min(int(counts[c]), rate)
            utility, rate = utility + count * -fall, rate - count
            load.append((c, count))
            if not rate:
                break
        return utility, load

    def _load(self, neighbour: int, rate: int) -> Load:
        return self._loads[neighbour]

    def _store(self, packets: list[Packet]) -> None:
        super()._store(packets)
        if self._timed:
            c, now = packets[0].destination, self.node.slot
            self._joined.setdefault(c, Fifo()).extend([now] * len(packets))
            self._joined_sums[c] = self._joined_sums.get(c, 0) + now * len(packets)

    def remove(self, destination: int, most: int) -> int:
        count = super().remove(destination, most)
        if self._timed:
            self._joined_sums[destination] -= sum(self._joined[destination].take(count))
        return count

    def rewire(self, broken: Iterable[int]) -> None:
        """Only destinations with a backlog compete, so it needs no table of slopes."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = super().__deepcopy__(memo)
        twin._joined, twin._joined_sums = copies(self._joined), dict(self._joined_sums)
        return twin
