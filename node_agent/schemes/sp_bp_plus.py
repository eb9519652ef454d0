"""`sp-bp-plus`: `sp-bp-shared` with the pacing and the repair of `ant-bp-plus`. This project's own."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any, Self

from node_agent.mac.mailbox import BySender, Link, Post
from node_agent.mac.plane import WindowStats
from node_agent.routing.backpressure_rules import RuledCommodityPlane
from node_agent.routing.pacing import Pacing
from node_agent.routing.plus import PlusParts
from node_agent.rules.classes import BackpressureRules
from node_agent.schemes.sp_bp_shared import SpBPShared
from node_agent.state.node import Node
from node_agent.state.queues import Packet
from node_agent.traits import LineStyle, WindowShape
from node_agent.wire.messages import Arrival, Message


class SpBPPlus(SpBPShared):
    takes_parts = True
    window_shape = WindowShape(24, 480, 400)
    line_style = LineStyle("SP-BP-plus (this project's)", "#AA4499", "p")


class SharedPlusPlane(RuledCommodityPlane):
    def __init__(self, node: Node, rules: BackpressureRules) -> None:
        self._parts = PlusParts(node, Pacing(node, rules.window_shape))
        super().__init__(node, rules)

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        if self._parts.paces:
            self.held += self._parts.pacing.hold(arrivals, now)
        else:
            super().admit(arrivals, now)

    def state(self, tick: int, post: Post, stats: WindowStats) -> dict[int, float]:
        for packets in self._parts.open_slot(tick, post):
            self.held -= len(packets)  # they were held before, and `_store` counts them again
            self._store(packets)
        backlogs = super().state(tick, post, stats)
        receipts, changes = self._parts.pacing.announce(), self._parts.changes
        if receipts or changes:
            self.piggybacked = *(self.piggybacked or [{}]), receipts, changes
        return backlogs

    def links(self, states: BySender, tick: int, post: Post) -> list[Link]:
        self._parts.hear(states)
        return super().links(states, tick, post)

    def receive(self, neighbour: int, message: Message, now: int, stats: WindowStats) -> None:
        super().receive(neighbour, message, now, stats)
        self._parts.carry(message)

    def rewire(self, broken: Iterable[int]) -> None:
        self._parts.unsettle()

    def packets(self) -> list[Packet]:
        return super().packets() + self._parts.pacing.packets()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = super().__deepcopy__(memo)
        twin._parts = deepcopy(self._parts, memo)
        return twin
