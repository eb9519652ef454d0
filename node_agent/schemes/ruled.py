"""Puts a class on a node. Rules need a scheme round them, which holds the node's state."""

from node_agent.mac.plane import Plane
from node_agent.routing.backpressure_rules import RuledCommodityPlane
from node_agent.routing.forwarding_rules import RuledFifoPlane
from node_agent.rules.classes import BackpressureRules, ForwardingRules
from node_agent.schemes.ant_bp import AntBP
from node_agent.schemes.base import Scheme
from node_agent.schemes.sp_bp_plus import SharedPlusPlane
from node_agent.state.node import Node
from node_agent.traits import Traits


def scheme_on(node: Node, chosen: type[Traits]) -> tuple[Scheme, Plane]:
    """The node's scheme, and its data plane."""
    if issubclass(chosen, BackpressureRules):
        plane = SharedPlusPlane if chosen.takes_parts else RuledCommodityPlane
        return Scheme(node), plane(node, chosen.with_params(node.settings.params))
    if issubclass(chosen, ForwardingRules):
        learner = AntBP(node) if chosen.learns else Scheme(node)
        return learner, RuledFifoPlane(learner, chosen.with_params(node.settings.params))
    assert issubclass(chosen, Scheme)
    scheme = chosen(node)
    return scheme, scheme.data_plane()
