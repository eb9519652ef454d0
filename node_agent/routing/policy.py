"""What forwarding asks of a scheme."""

from typing import ClassVar, Protocol

from node_agent.rules.answers import Drop
from node_agent.state.node import Node
from node_agent.state.queues import Packet


class ForwardingPolicy(Protocol):
    """`Scheme` is the one implementation, and documents each member."""

    node: Node
    relay: ClassVar[bool]
    needs_distances: ClassVar[bool]

    def next_hop(self, packet: Packet) -> int | Drop | None: ...

    def utility(self, neighbour: int, queued: int, rate: int) -> float: ...

    def refresh(self) -> None: ...

    def scheduled(self) -> None: ...

    def crossed(self, sender: int, receiver: int, packets: list[Packet]) -> None: ...

    def failed(self, sender: int, receiver: int) -> None: ...
