"""Q-routing, after Boyan and Littman: each node learns how long delivery takes by each neighbour."""

import antbp


class QRouting(antbp.Scheme):
    defaults = {"learning_rate": 0.7, "exploration": 0.01}
    needs_distances = False

    def __init__(self, node):
        super().__init__(node)
        self.q = {}  # by destination and neighbour: slots from there. 0 until heard, so all are tried
        self.owed = set()  # the destinations whose estimates the neighbours should hear

    def next_hop(self, packet):
        neighbours = self.node.neighbours
        if not neighbours:
            return None
        if self.random() < self.params.exploration:
            return neighbours[int(self.random() * len(neighbours))]
        return min(neighbours, key=lambda neighbour: self.slots_by(neighbour, packet.destination))

    def slots_by(self, neighbour, destination):
        crossing = 1 + self.node.queued(neighbour) / max(self.node.rates[neighbour], 1)
        return crossing + self.q.get(destination, {}).get(neighbour, 0.0)

    def estimate(self, destination):
        if destination == self.node.id:
            return 0.0
        return min(self.slots_by(neighbour, destination) for neighbour in self.node.neighbours)

    def received(self, neighbour, packet):
        self.owed.add(packet.destination)

    def announce(self):
        owed, self.owed = sorted(self.owed), set()
        if not owed or not self.node.neighbours:
            return None
        return {destination: self.estimate(destination) for destination in owed}

    def hear(self, neighbour, estimates):
        for destination, slots in estimates.items():
            learned = self.q.setdefault(destination, {})
            old = learned.get(neighbour, 0.0)
            learned[neighbour] = old + self.params.learning_rate * (slots - old)
            if abs(slots - old) > 0.5:  # news worth passing on, though no packet came this way
                self.owed.add(destination)

    def links_changed(self, broken, new):
        self.q.clear()  # an estimate that is too high would never be tried, and so never put right
