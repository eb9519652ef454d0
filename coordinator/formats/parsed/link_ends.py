"""Which node each end of a link means, and the nodes that only links name."""

from coordinator.errors import counted, quoted, some
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.scenario import limits
from coordinator.scenario.spelling import address_of, spelling


def resolve_ends(parsed: ParsedNetwork) -> dict[str, str]:
    """Nodes' names, by what the links call them. New nodes join `parsed.points`."""
    document, listed = parsed.document, len(parsed.points)
    written = dict.fromkeys(end for link in parsed.links or () for end in (link.a, link.b))
    nodes = {end: end for end in written if end in parsed.points}
    if len(nodes) == len(written):
        return nodes
    known: dict[str, str] = {}
    for names in (parsed.owners, {name: name for name in parsed.points}):
        spelled: dict[str, str] = {}
        for text, name in names.items():
            key = spelling(text)
            spelled[key] = name if spelled.get(key, name) == name else ""
        known |= spelled
    strangers: dict[str, list[str]] = {}
    for end in written:
        if end not in nodes and spelling(end) in known:
            nodes[end] = parsed.owners.get(end) or known[spelling(end)]
            if not nodes[end]:
                raise document.error(
                    None,
                    f"a link names {quoted(end)}, which several nodes have. Name one by its id.",
                )
        elif end not in nodes:
            strangers.setdefault(address_of(end) or end, []).append(end)
    for spellings in strangers.values():
        nodes.update(dict.fromkeys(spellings, min(spellings)))
        parsed.points[min(spellings)] = None
    if len(parsed.points) > limits.NODES:
        raise document.error(None, f"a network has at most {limits.NODES} nodes.")
    if merged := [spellings for spellings in strangers.values() if len(spellings) > 1]:
        document.note(
            f"took the spellings of an address for one node, such as {some(sorted(min(merged)))}"
        )
    if strangers and listed and parsed.lists_all_nodes:
        added = sorted(map(min, strangers.values()))
        document.warn(
            f"added {counted(len(added), 'node')} that only links name: {some(added)}. "
            "If those are nodes that it lists, call them by their ids."
        )
    return nodes
