"""`shortest-path`: every packet takes the first link of a shortest path."""

from node_agent.rules.classes import ForwardingRules
from node_agent.rules.views import Hop
from node_agent.traits import LineStyle


class ShortestPath(ForwardingRules):
    greedy = True
    forwards_by = "shortest path"
    line_style = LineStyle("Shortest path", "#777777", "d")

    def weight(self, hop: Hop) -> float:
        return 1 / (1 + hop.length + hop.their_distance)
