"""`sp-bp-plus`: `sp-bp-shared` with the pacing and the repair of `ant-bp-plus`. This project's own."""

from node_agent.mac.mailbox import Post
from node_agent.mac.plane import WindowStats
from node_agent.routing.backpressure_rules import RuledCommodityPlane
from node_agent.routing.plus import PlusParts, WithPlusParts
from node_agent.rules.classes import BackpressureRules
from node_agent.schemes.sp_bp_shared import SpBPShared
from node_agent.state.node import Node
from node_agent.traits import LineStyle, WindowShape


class SpBPPlus(SpBPShared):
    takes_parts = True
    window_shape = WindowShape(24, 480, 400)
    line_style = LineStyle("SP-BP-plus (this project's)", "#AA4499", "p")


class SharedPlusPlane(WithPlusParts, RuledCommodityPlane):
    def __init__(self, node: Node, rules: BackpressureRules) -> None:
        self._parts = PlusParts(node, rules.window_shape)
        super().__init__(node, rules)

    def state(self, tick: int, post: Post, stats: WindowStats) -> dict[int, float]:
        for packets in self._parts.open_slot(tick, post, self.room()):
            self.held -= len(packets)  # they were held before, and `_store` counts them again
            self._store(packets)
        backlogs = super().state(tick, post, stats)
        receipts, changes = self._parts.pacing.announce(), self._parts.changes
        if receipts or changes:
            self.piggybacked = *(self.piggybacked or [{}]), receipts, changes
        return backlogs
