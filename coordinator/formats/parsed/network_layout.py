"""From what a network file says to a layout: ids, labels, positions and rates."""

import math
import re
from collections.abc import Sequence

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import counted, some
from coordinator.formats.parsed.coordinates import HEIGHTS, on_a_plane, project, with_heights
from coordinator.formats.parsed.link_ends import resolve_ends
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.rates import mean_rates
from coordinator.scenario import limits
from coordinator.scenario.layout import Layout, Pair, pair_of
from coordinator.scenario.spelling import natural_order

_METRES = {"", "m", "metre", "metres", "meter", "meters"}
_DEGREES = re.compile(r"°|deg|grad|wgs|^lat|^lon|^dd$")


def are_ids(names: Sequence[str]) -> bool:
    return all(re.fullmatch(r"0|[1-9][0-9]{0,9}", n) and int(n) <= limits.NODE_ID for n in names)


def number_nodes(names: Sequence[str], in_file_order: bool) -> dict[str, int]:
    """Names that are all ids stay, and others count from 0. The result is in order of id."""
    if are_ids(names):
        return {name: int(name) for name in sorted(names, key=int)}
    order = names if in_file_order else sorted(names, key=natural_order)
    return {name: node for node, name in enumerate(order)}


def network_layout(parsed: ParsedNetwork, in_file_order: bool) -> Layout:
    document, ends = parsed.document, resolve_ends(parsed)
    if not parsed.points:
        raise document.error(None, "it has no nodes.")
    in_file_order = in_file_order and not parsed.settings.sort_nodes
    ids = number_nodes(list(parsed.points), in_file_order)
    numbered = are_ids(list(ids))
    if not numbered:
        order = "file order" if in_file_order else "order of name"
        document.note(f"numbered the nodes from 0 in {order}, with their names as labels")
    names = {
        node: [name] * (not numbered) + parsed.titles.get(name, []) for name, node in ids.items()
    }
    points = _positions(parsed, list(ids))
    lacking = [name for name, x in zip(ids, points[:, 0].tolist(), strict=True) if math.isnan(x)]
    links: dict[Pair, float | None] | None = None
    if parsed.settings.radio:  # which sets them aside
        listed = (pair_of(ids[ends[link.a]], ids[ends[link.b]]) for link in parsed.links or ())
        links = dict.fromkeys(listed)
    elif parsed.links is not None:
        shown = {node: (each or [str(node)])[:2][-1] for node, each in names.items()}
        links = mean_rates(parsed, {end: ids[name] for end, name in ends.items()}, shown)
    elif lacking:
        raise document.error(
            None,
            f"it has no links, and no position for {counted(len(lacking), 'node')}: {some(lacking)}. Give either.",
        )
    else:
        document.note("linked the nodes that are within topology.range of each other")
    if lacking:
        document.note(
            f"{len(lacking)} nodes have no coordinates, so positions are for drawing only"
        )
    return Layout(
        nodes=np.array(list(ids.values())),
        positions=None if lacking else points,
        links=links,
        labels={node: each[0] for node, each in names.items() if each},
        aliases={node: each[1] for node, each in names.items() if each[1:]},
        known=points[:, :2] if lacking else None,
    )


def _positions(parsed: ParsedNetwork, names: Sequence[str]) -> Floats:
    """NaN for the nodes that have none."""
    document, settings, points = parsed.document, parsed.settings, [parsed.points[n] for n in names]
    table = np.array([point[:3] if point else [math.nan] * 3 for point in points], np.float64)
    kinds = {point.degrees for point in points if point}
    if len(kinds) > 1:
        raise document.error(
            None, "some nodes have x and y, and others a latitude and longitude. Use one kind."
        )
    matter = parsed.links is None or settings.interference_range > 0 or settings.radio
    if kinds == {True}:
        table = project(document, table, matter)
    elif kinds:
        units = {parsed.node_attributes.unit(axis).lower() for axis in "xy"}
        stated = settings.coordinates
        if stated == "auto" and any(map(_DEGREES.search, units)):
            stated = (
                "lat-lon" if parsed.node_attributes.unit("x").lower()[:3] == "lat" else "lon-lat"
            )
            document.warn(
                f"x and y are degrees, and are taken as {stated}. Set topology.coordinates."
            )
        table = on_a_plane(document, table, stated, parsed.degrees_in_xy, matter)
    table = with_heights(document, table, matter)
    axes = ("x", "y", "longitude", "latitude", *HEIGHTS * (table.shape[1] == 3))
    odd = [
        parsed.node_attributes.written[axis]
        for axis in axes
        if (unit := parsed.node_attributes.unit(axis).lower()) not in _METRES
        and not _DEGREES.search(unit)
        and (len(axis) == 1 or axis in HEIGHTS or unit.startswith("rad"))
    ]
    if odd and matter:
        rule = (
            "a radio needs metres"
            if settings.radio
            else "coordinates and topology.range must all have one unit"
        )
        document.warn(f"the units of {some(odd)} are not converted: {rule}.")
    return table
