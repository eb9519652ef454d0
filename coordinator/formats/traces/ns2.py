"""ns-2 movement files, whose Tcl is parsed and never run."""

import math
import re
from array import array
from collections import defaultdict

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import quoted
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.parsed.trace import ParsedTrace, check_count
from coordinator.formats.syntax.content import Content
from coordinator.formats.traces.lines import lines_from, number_at, time_at
from coordinator.formats.traces.sumo_ns2 import as_sumo

_NUMBER = r"[-+]?+[\d.,]++(?:e[-+]?\d+)?+"
_COMMAND = re.compile(
    rf"""(?:\$ns_?\s+at\s+(?P<time>{_NUMBER})\s+["{{“]\s*)?
    \\?\$node_?\(\s*(?P<node>[^\s$\[\]()]{{1,200}})\s*\)\s+
    (?:set\s+(?P<axis>[xyz])_\s+(?P<value>{_NUMBER})
      |setdest\s+(?P<x>{_NUMBER})\s+(?P<y>{_NUMBER})\s+
       (?:(?P<z>{_NUMBER})\s+)?(?P<speed>{_NUMBER}))
    (?(time)\s*["}}”])\s*+;?\s*+(?:\#.*)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_GOD = re.compile(
    rf"""(?:\$ns_?\s+at\s+{_NUMBER}\s+["{{]\s*)?\\?\$god_\s|set\s+god_\s""", re.IGNORECASE
)
_NAN = math.nan


def is_ns2(file: Content) -> bool:
    return bool(re.search(r"\$node_?\(", file.text, re.IGNORECASE))


def read(file: Content, settings: Settings) -> ParsedTrace:
    """Each node's rows are (time, x, y, z, speed): its first position, and then its orders.

    A jump has no speed.
    """
    starts: defaultdict[str, dict[str, float]] = defaultdict(dict)
    orders: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
    first_lines: dict[str, int] = {}
    nodes: dict[str, str] = {}  # by their spellings
    first_four = 0  # the first line on which setdest has four numbers
    for line, text in lines_from(file, r".*[$\[]"):
        command = _COMMAND.fullmatch(text)
        if not command:
            if _GOD.match(text):
                continue
            raise file.error(
                line,
                f"{quoted(text)} is not `set X_` or `setdest`. "
                "antbp does not run Tcl: remove the line, or write its values out.",
            )
        when, name, axis, value, x, y, z, speed = command.groups()
        time = time_at(file, line, when or "0")
        if name not in nodes:
            nodes[name] = str(int(name)) if name.isascii() and name.isdecimal() else name
            first_lines.setdefault(nodes[name], line)
            check_count(file, line, len(first_lines))
        node = nodes[name]
        if speed:
            heading = [
                time,
                number_at(file, line, x),
                number_at(file, line, y),
                number_at(file, line, z) if z else _NAN,
                number_at(file, line, speed, 0),
            ]
            orders[node].fromlist(heading)
            if z and not first_four:
                first_four = line
        elif not time:
            starts[node][axis.upper()] = number_at(file, line, value)
        elif axis not in "zZ" or settings.heights:
            jump = (
                number_at(file, line, value) if axis in pair else _NAN
                for pair in ("xX", "yY", "zZ")
            )
            orders[node].extend((time, *jump, _NAN))
    rows = {}
    for node, line in first_lines.items():
        start = starts[node]
        if missing := {"X", "Y"} - start.keys():
            raise file.error(
                line,
                f"node {node} has no first position. Add `$node_({node}) set {min(missing)}_ ...`.",
            )
        table = np.array(orders.pop(node, ()), np.float64).reshape(-1, 5)
        first = (0, start["X"], start["Y"], start.get("Z", 0), _NAN)
        rows[node] = np.concatenate([[first], table[np.argsort(table[:, 0], kind="stable")]])
    if first_four and not any("Z" in start for start in starts.values()):
        _drop_status(file, rows, first_four)
    return as_sumo(file, settings, rows) or ParsedTrace(rows, to_waypoints=_follow)


def _drop_status(file: Content, rows: dict[str, Floats], line: int) -> None:
    """BonnMotion's DisasterArea writes `setdest x y speed status`, and no heights."""
    for table in rows.values():
        four = ~np.isnan(table[:, 3:]).any(axis=1)
        table[four, 4], table[four, 3] = abs(table[four, 3]), _NAN
    file.warn(
        "no node has a Z_, so setdest's four numbers are taken as x, y, speed and a status, which is "
        "ignored. If the third is a height, give the nodes a Z_.",
        line,
    )


def _follow(rows: Floats) -> Floats:
    """Waypoints as ns-2 has them: each order ends the move before it, and a speed of 0 stays."""
    (_, x, y, z, _), *orders = rows.tolist()
    path = [0, x, y, z]
    since = arrival = 0.0
    to_x, to_y, to_z = x, y, z
    for time, a, b, c, speed in (*orders, (math.inf, 0, 0, 0, 0)):
        if arrival > since:
            share = (time - since) / (arrival - since)
            if share >= 1:
                x, y, z = to_x, to_y, to_z
            else:
                x, y, z = x + (to_x - x) * share, y + (to_y - y) * share, z + (to_z - z) * share
            path += time if time < arrival else arrival, x, y, z
        since = arrival = time
        if not speed:
            continue
        path += time, x, y, z
        to_x, to_y, to_z = (
            x if math.isnan(a) else a,
            y if math.isnan(b) else b,
            z if math.isnan(c) else c,
        )
        if math.isnan(speed):
            x, y, z = to_x, to_y, to_z
            path += time, x, y, z
        else:
            way = math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2 + (to_z - z) ** 2)
            arrival = min(time + way / speed, 1e300)
    return np.array(path, np.float64).reshape(-1, 4)
