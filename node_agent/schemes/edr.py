"""`edr`: backpressure with a bias by hop count, known as enhanced dynamic routing."""

from node_agent.schemes.sp_bp import SpBP
from node_agent.traits import LineStyle


class Edr(SpBP):
    equal_lengths = True
    line_style = LineStyle("EDR", "#999933", "<")
