"""The live nodes of a run, and their addresses and names."""

from ipaddress import IPv4Network
from typing import NamedTuple

NETWORK = IPv4Network("198.18.0.0/15")  # which RFC 2544 reserves for tests


class LiveConfig(NamedTuple):
    nodes: tuple[int, ...]
    aliases: tuple[tuple[str, ...], ...]  # by live node: its further host names
    mtu: int
    buffer: int  # `queues.limit`
    capture: bool = False

    def address(self, node: int) -> str:
        return str(NETWORK[self.nodes.index(node) + 1])

    def hosts_file(self) -> str:
        lines = (
            " ".join((str(NETWORK[k]), host_name(node), *aliases))
            for k, (node, aliases) in enumerate(zip(self.nodes, self.aliases, strict=True), 1)
        )
        return "\n".join(["127.0.0.1 localhost", "::1 localhost", *lines, ""])


class Location(NamedTuple):
    """Where a live node's programs run."""

    node: int
    machine: str  # the name of the machine, or of the container
    process: int  # the first in its namespaces, or 0 if the container is the node
    network: int  # the inode of its network namespace, which tells it from a later process


def host_name(node: int | str) -> str:
    return f"node-{node}"
