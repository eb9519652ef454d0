"""A distance vector that avoids congestion: a queue makes its link look longer."""

import antbp


class DistanceVector(antbp.Scheme):
    defaults = {"penalty": 1.0}  # the length that each queued packet adds

    def __init__(self, node):
        super().__init__(node)
        self.heard = {}  # by neighbour: its cost to each destination

    def routes(self, destination):
        """Only neighbours that are nearer count, so no packet goes round in a loop."""
        node = self.node
        for neighbour, distances in node.neighbour_distances.items():
            if destination in distances and distances[destination] < node.distances[destination]:
                onward = self.heard.get(neighbour, {}).get(destination, distances[destination])
                link = node.lengths[neighbour] + self.params.penalty * node.queued(neighbour)
                yield link + onward, neighbour

    def next_hop(self, packet):
        _, neighbour = min(self.routes(packet.destination), default=(0, None))
        return neighbour

    def announce(self):
        best = {target: min(self.routes(target), default=None) for target in self.node.distances}
        return {target: route[0] for target, route in best.items() if route}

    def hear(self, neighbour, costs):
        self.heard[neighbour] = costs
