"""`bp`: classic backpressure, which knows nothing of distances."""

from node_agent.rules.classes import BackpressureRules
from node_agent.rules.views import Link
from node_agent.traits import LineStyle


class BP(BackpressureRules):
    """An empty queue has no positive pressure, so `routing.commodity_choice` changes nothing."""

    pressure_by = "backlogs"
    line_style = LineStyle("BP", "#882255", "h")

    def pressure(self, link: Link) -> float:
        return link.backlog - link.their_backlog
