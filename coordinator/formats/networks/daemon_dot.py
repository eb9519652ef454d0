"""The DOT of olsrd's dot_draw and of batadv-vis, whose edges have their costs as labels."""

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.dot_text import parse_dot
from coordinator.scenario.spelling import address_of

_NO_NODES = ("HNA", "TT")  # these lead to an announced prefix, and to a client


def read(file: Content, settings: Settings) -> ParsedNetwork:
    graph, parsed = parse_dot(file), ParsedNetwork(file, settings)
    for cluster, interfaces in graph.clusters.items():  # batadv-vis has one for each node
        if address_of(primary := cluster[len("cluster_") :]):
            parsed.add_interfaces(f"subgraph {cluster!r}", primary, interfaces)
            parsed.lists_all_nodes = True
    for a, b, attributes in graph.edges:
        if attributes.get("label", "").strip().upper() not in _NO_NODES:
            parsed.add_link(
                f"edge {a[:50]!r} to {b[:50]!r}", a, b, {"etx": attributes.get("label")}
            )
        elif not parsed.lists_all_nodes:  # a gateway is a node, even with no link
            parsed.add_interfaces(f"node {a[:50]!r}", a, ())
    return parsed
