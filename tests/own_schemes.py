"""Users' schemes of each kind, for the tests of what reads a run."""

from pathlib import Path

SOURCE = """
import antbp


class Vector(antbp.Scheme):
    needs_distances = False
    defaults = {"ttl": 4, "loss": 0.1}

    def __init__(self, node):
        super().__init__(node)
        self.heard = {}

    def hops(self, destination):
        tables = [(self.heard.get(j, {}), j) for j in self.node.neighbours]
        return min(((t[destination], j) for t, j in tables if destination in t), default=None)

    def announce(self):
        known = {c for table in self.heard.values() for c in table}
        best = {c: way[0] + 1 for c in sorted(known) if (way := self.hops(c)) and way[0] < 12}
        return None if self.node.slot % 3 == 2 else {**best, self.node.id: 0}

    def hear(self, neighbour, message):
        self.heard[neighbour] = message

    def next_hop(self, packet):
        if packet.hops >= self.params.ttl or self.random() < self.params.loss:
            return antbp.DROP
        way = self.hops(packet.destination)
        return way and way[1]


class Dropper(antbp.Scheme):
    defaults = {"at": 1, "one_in": 2}

    def next_hop(self, packet):
        if self.node.id == self.params.at and packet.seq % self.params.one_in == 0:
            return antbp.DROP
        return self.node.neighbours[-1]

    def utility(self, neighbour, queued, rate):
        return queued + 0.5


class Patient(antbp.BackpressureRules):
    def backlog(self, queue):
        return queue.count + queue.head_wait / 3


class Thrifty(Patient):
    defaults = {"penalty": 0.5}
    share = True

    def pressure(self, link):
        return super().pressure(link) - self.params.penalty * link.length


class Shared(antbp.BackpressureRules):
    share = True


class Downhill(antbp.ForwardingRules):
    learns = True

    def weight(self, hop):
        return hop.pheromone if hop.their_distance < hop.distance else 0.0

    def utility(self, queue):
        return (queue.count + queue.head_wait) * queue.rate


class Emptiest(antbp.ForwardingRules):
    greedy = True

    def weight(self, hop):
        return 1 / (1 + hop.queued) if hop.their_distance < hop.distance else 0.0
"""
NAMES = ["Vector", "Dropper", "Patient", "Thrifty", "Shared", "Downhill", "Emptiest"]


def own(name, source=SOURCE):
    """The value of `routing.scheme` for one of them. Any other name is that of a built-in one."""
    if f"class {name}(" not in source:
        return name
    Path("mine.py").write_text(source)
    return f"mine:{name}"
