"""Links among nodes whose file gives their radios' range."""

from collections.abc import Mapping, Sequence

import numpy as np

from coordinator.errors import some
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.geometry import TooDense, near_pairs
from coordinator.scenario import limits
from coordinator.scenario.schema import Topology

_UNSET = Topology().range


def link_by_range(
    parsed: ParsedNetwork,
    line: int,
    medium: str,
    members: Sequence[str],
    reach: float | None,
    attributes: Mapping[str, object],
) -> None:
    """topology.range stands in where the `medium` has no `reach` of its own."""
    document, given = parsed.document, parsed.settings.reach
    if parsed.settings.radio:
        document.warn(f"{medium} is set aside for the scenario's radio.", line)
        return
    if reach is None and given == _UNSET:
        raise document.error(
            line, f"{medium} has no fixed range. Give one with --set topology.range=N."
        )
    if reach is None:
        document.warn(
            f"{medium} is not modelled: its nodes are linked within topology.range.", line
        )
    elif given not in (_UNSET, reach):
        document.warn(f"{medium} has its own range, {reach:g}, so topology.range is ignored.", line)
    else:
        document.note(f"linked the nodes of {medium} that are within its range, {reach:g}")
    if lacking := [name for name in members if parsed.points[name] is None]:
        raise document.error(line, f"{some(lacking)} of {medium} must have a position. Add it.")
    points = np.array([point[:3] for name in members if (point := parsed.points[name])])
    try:
        pairs = near_pairs(np.nan_to_num(points), given if reach is None else reach)
    except TooDense:
        raise document.error(
            line, f"{medium} has over {limits.LINKS} links. Lower its range."
        ) from None
    for a, b in pairs.tolist():
        parsed.add_link(line, members[a], members[b], attributes, radio=line)
