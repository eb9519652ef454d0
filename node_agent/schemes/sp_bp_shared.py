"""`sp-bp-shared`: SP-BP in which destinations share a link."""

from node_agent.rules.classes import BackpressureRules
from node_agent.traits import LineStyle


class SpBPShared(BackpressureRules):
    share = True
    line_style = LineStyle("SP-BP shared", "#44AA99", ">")
