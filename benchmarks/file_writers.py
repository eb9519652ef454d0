"""One network or trace in every format that antbp reads, for benchmarks and tests.

Nodes are numbers, and each writer names them as its format would.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

Link = tuple[int, int, int]  # its ends, and its ETX: 1, 2 or 4, or 0 if it is dead
Sample = tuple[int, int, int, int]  # time, node, x, y


def ip(node: int) -> str:
    return f"198.18.{node >> 8}.{node & 255}"


def mac(node: int) -> str:
    return f"02:ab:00:00:{node >> 8:02x}:{node & 255:02x}"


def word(node: int) -> str:
    return f"n{node}"


class Writer(NamedTuple):
    write: Callable[[Sequence[int], Sequence[Link]], str]
    name: Callable[[int], str]
    links_by_range: bool = False  # of 1.5, among nodes that stand in a row, 1 apart


def _lines(*parts: Iterable[str]) -> str:
    return "".join(f"{line}\n" for part in parts for line in part)


def _tq(etx: int) -> float:
    return 1 / etx if etx else 0


def _netjson(nodes: Sequence[int], links: Sequence[Link]) -> str:
    edges = [{"source": ip(a), "target": ip(b), "cost": etx or 2**22} for a, b, etx in links]
    listed = [{"id": ip(node)} for node in nodes]
    return json.dumps({"type": "NetworkGraph", "metric": "ETX", "nodes": listed, "links": edges})


def _meshnet(nodes: Sequence[int], links: Sequence[Link], key: str = "id") -> str:
    edges = [
        {"source": word(a), "target": word(b), "source_tq": _tq(etx), "target_tq": 1}
        for a, b, etx in links
    ]
    return json.dumps({"nodes": [{key: word(node)} for node in nodes], "links": edges})


def _node_link(nodes: Sequence[int], links: Sequence[Link]) -> str:
    edges = [{"source": word(a), "target": word(b), "etx": etx} for a, b, etx in links]
    return json.dumps(
        {"directed": False, "nodes": [{"id": word(n)} for n in nodes], "edges": edges}
    )


def _hopglass(nodes: Sequence[int], links: Sequence[Link]) -> str:
    at = {node: place for place, node in enumerate(nodes)}
    edges = [{"source": at[a], "target": at[b], "tq": etx or 255} for a, b, etx in links]
    return json.dumps({"batadv": {"nodes": [{"id": mac(node)} for node in nodes], "links": edges}})


def _by_source(nodes: Sequence[int], links: Sequence[Link]) -> dict[int, list[Link]]:
    own: dict[int, list[Link]] = {node: [] for node in nodes}
    for link in links:
        own[link[0]].append(link)
    return own


def _bmx6(nodes: Sequence[int], links: Sequence[Link]) -> str:
    def neighbour(link: Link) -> dict[str, object]:
        return {"name": word(link[1]), "rxRate": 100, "txRate": 100 * _tq(link[2])}

    own = _by_source(nodes, links)
    return json.dumps([{"name": word(n), "links": [*map(neighbour, own[n])]} for n in nodes])


def _batadv(nodes: Sequence[int], links: Sequence[Link]) -> str:
    def neighbour(link: Link) -> dict[str, object]:
        return {"router": mac(link[0]), "neighbor": mac(link[1]), "metric": f"{link[2]:.3f}"}

    own = _by_source(nodes, links)
    return json.dumps(
        {"vis": [{"primary": mac(n), "neighbors": [*map(neighbour, own[n])]} for n in nodes]}
    )


def _batadv_lines(nodes: Sequence[int], links: Sequence[Link]) -> str:
    edges = ({"router": mac(a), "neighbor": mac(b), "label": f"{etx:.3f}"} for a, b, etx in links)
    return _lines(map(json.dumps, [*({"primary": mac(node)} for node in nodes), *edges]))


def _jsoninfo(nodes: Sequence[int], links: Sequence[Link]) -> str:
    rows = [
        {"lastHopIP": ip(a), "destinationIP": ip(b), "tcEdgeCost": etx or 2**22}
        for a, b, etx in links
    ]
    return "HTTP/1.1 200 OK\nContent-Type: application/json\n\n" + json.dumps({"topology": rows})


def _txtinfo(nodes: Sequence[int], links: Sequence[Link]) -> str:
    rows = (f"{ip(b)}\t{ip(a)}\t1.000\t1.000\t{etx or 'INFINITE'}\t250" for a, b, etx in links)
    return _lines(["Table: Topology", "Dest. IP\tLast hop IP\tLQ\tNLQ\tCost\tVTime"], rows)


def _daemon_dot(name: Callable[[int], str]) -> Callable[[Sequence[int], Sequence[Link]], str]:
    return lambda nodes, links: _lines(
        ["digraph {"], (f'"{name(a)}" -> "{name(b)}" [label="{e:.3f}"]' for a, b, e in links), "}"
    )


def _dot(nodes: Sequence[int], links: Sequence[Link]) -> str:
    edges = (f"{word(a)} -- {word(b)} [etx={etx}];" for a, b, etx in links)
    return _lines(["graph {"], map(word, nodes), edges, "}")


def _graphml(nodes: Sequence[int], links: Sequence[Link]) -> str:
    return _lines(
        ['<graphml><key id="e" for="edge" attr.name="etx" attr.type="double"/><graph>'],
        (f'<node id="{word(node)}"/>' for node in nodes),
        (
            f'<edge source="{word(a)}" target="{word(b)}"><data key="e">{e}</data></edge>'
            for a, b, e in links
        ),
        ["</graph></graphml>"],
    )


def _gml(nodes: Sequence[int], links: Sequence[Link]) -> str:
    edges = (f"edge [ source {a} target {b} etx {etx} ]" for a, b, etx in links)
    return _lines(["graph ["], (f'node [ id {n} label "{word(n)}" ]' for n in nodes), edges, "]")


def _csv(nodes: Sequence[int], links: Sequence[Link]) -> str:
    return _lines(["source,target,etx"], (f"{word(a)},{word(b)},{etx}" for a, b, etx in links))


def _edge_list(nodes: Sequence[int], links: Sequence[Link]) -> str:
    return _lines(f"{word(a)} {word(b)} {{'etx': {etx}}}" for a, b, etx in links)


def _snap(nodes: Sequence[int], links: Sequence[Link]) -> str:
    return _lines(
        ["# Undirected graph", "# FromNodeId\tToNodeId"], (f"{a}\t{b}" for a, b, _ in links)
    )


def _matrix(nodes: Sequence[int], links: Sequence[Link]) -> str:
    arcs = {(a, b) for a, b, _ in links}
    rows = (",".join([word(a), *("01"[(a, b) in arcs] for b in nodes)]) for a in nodes)
    return _lines([",".join(["", *map(word, nodes)])], rows)


def _core(nodes: Sequence[int], links: Sequence[Link]) -> str:
    return _lines(
        ['<scenario><networks><network id="99999" type="WIRELESS_LAN"/></networks><devices>'],
        (
            f'<device id="{n}" name="{word(n)}"><position x="{200 * n}" y="0"/></device>'
            for n in nodes
        ),
        ["</devices><links>"],
        (f'<link node{1 + at % 2}="{n}" node{2 - at % 2}="99999"/>' for at, n in enumerate(nodes)),
        ["</links></scenario>"],
    )


def _cooja(nodes: Sequence[int], links: Sequence[Link]) -> str:
    mote = (
        '<mote><interface_config><pos x="{}" y="0"/></interface_config>'
        "<interface_config><id>{}</id></interface_config></mote>"
    )
    return _lines(
        [
            "<simconf><simulation><radiomedium>org.contikios.cooja.radiomediums.UDGM</radiomedium><motetype>"
        ],
        (mote.format(50 * node, node) for node in nodes),
        ["</motetype></simulation></simconf>"],
    )


def _geojson(nodes: Sequence[int], links: Sequence[Link]) -> str:
    def feature(node: int) -> dict[str, object]:
        point = {"type": "Point", "coordinates": [10, 50 + node / 111_195]}
        return {"type": "Feature", "geometry": point, "properties": {"name": word(node)}}

    return json.dumps({"type": "FeatureCollection", "features": [*map(feature, nodes)]})


def _positions(nodes: Sequence[int], links: Sequence[Link]) -> str:
    return _lines(["name,x,y"], (f"{word(node)},{node},0" for node in nodes))


NETWORKS = {
    "NetJSON": Writer(_netjson, ip),
    "meshnet-lab": Writer(_meshnet, word),
    "node-link": Writer(_node_link, word),
    "meshviewer": Writer(lambda nodes, links: _meshnet(nodes, links, "node_id"), word),
    "hopglass": Writer(_hopglass, mac),
    "bmx6": Writer(_bmx6, word),
    "batadv-vis jsondoc": Writer(_batadv, mac),
    "batadv-vis json": Writer(_batadv_lines, mac),
    "batadv-vis DOT": Writer(_daemon_dot(mac), mac),
    "olsrd jsoninfo": Writer(_jsoninfo, ip),
    "olsrd txtinfo": Writer(_txtinfo, ip),
    "olsrd DOT": Writer(_daemon_dot(ip), ip),
    "DOT": Writer(_dot, word),
    "GraphML": Writer(_graphml, word),
    "GML": Writer(_gml, word),
    "CSV of links": Writer(_csv, word),
    "edge list": Writer(_edge_list, word),
    "SNAP": Writer(_snap, str),
    "adjacency matrix": Writer(_matrix, word),
    "CORE": Writer(_core, word, True),
    "Cooja": Writer(_cooja, str, True),
    "GeoJSON": Writer(_geojson, word, True),
    "CSV of positions": Writer(_positions, word, True),
}


def _fcd(samples: Sequence[Sample]) -> str:
    steps: dict[int, list[str]] = {}
    for time, node, x, y in samples:
        steps.setdefault(time, []).append(f'<vehicle id="{node}" x="{x}" y="{y}"/>')
    body = (f'<timestep time="{time}">\n{_lines(steps[time])}</timestep>' for time in steps)
    return _lines(["<fcd-export>"], body, ["</fcd-export>"])


def _sumo_ns2(samples: Sequence[Sample]) -> str:
    firsts = {node: (x, y) for _, node, x, y in sorted(samples, reverse=True)}
    return _lines(
        (
            f"$node_({n}) set {axis}_ {at}"
            for n in firsts
            for axis, at in zip("XY", firsts[n], strict=True)
        ),
        (f'$ns_ at {time} "$node_({node}) setdest {x} {y} 99"' for time, node, x, y in samples),
    )


def _one(samples: Sequence[Sample]) -> str:
    return _lines(["0 9 0 99 0 99"], (" ".join(map(str, sample)) for sample in samples))


TRACES = {"SUMO FCD": _fcd, "SUMO for ns-2": _sumo_ns2, "the ONE": _one}
