"""`ant-ideal`: ants that deposit on their whole path when they arrive, and probes among the data."""

from node_agent.mac.plane import Plane
from node_agent.routing.forwarding import FifoPlane
from node_agent.rules.answers import Drop
from node_agent.schemes.ant_colony import AntColony
from node_agent.state.draws import fold, fraction, packet_key
from node_agent.state.queues import Packet
from node_agent.traits import LineStyle
from node_agent.wire.messages import Arrival

PROBE_EVERY = 100  # packets
EXPLORATION = 0.1  # the share of a probe's hops that are uniform


class AntIdeal(AntColony):
    relay = True
    line_style = LineStyle("Ant-Ideal", "#CC79A7", "v")

    def data_plane(self) -> Plane:
        return ProbePlane(self, ages=True)

    def next_hop(self, packet: Packet) -> int | Drop | None:
        if packet.trail is not None and not self._learning:
            key = packet_key(self._ant_key, packet.flow, packet.seq, packet.routed)
            if fraction(fold(key, 1)) < EXPLORATION:
                return self.node.neighbours[int(fraction(key) * len(self.node.neighbours))]
        return super().next_hop(packet)


class ProbePlane(FifoPlane):
    """The data phase, with an ant behind every hundredth packet of a flow."""

    def admit(self, arrivals: list[Arrival], now: int) -> None:
        for flow, destination, first, count in arrivals:
            self.held += count
            for seq in range(first, first + count):
                self.undecided.append(Packet(flow, seq, destination, now))
                if (seq + 1) % PROBE_EVERY == 0:
                    self.undecided.append(Packet(flow, seq, destination, now, trail=()))
