"""An adjacency matrix. A cell that is not 0 is a link, and other values than 1 are its `weight`.

With a unit, in the cells or in the corner, they are its rate.
"""

from coordinator.errors import counted, some
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.rate_units import split_heading
from coordinator.scenario.spelling import spelling


def read(file: Content, settings: Settings) -> ParsedNetwork:
    assert file.matrix
    parsed, matrix = ParsedNetwork(file, settings), file.matrix
    for line, name, _ in matrix.rows:
        parsed.add_node(line, name, {})
    down = {*map(spelling, parsed.points)}
    if unpaired := down ^ {*map(spelling, matrix.columns)}:
        file.warn(
            f"this matrix has only a row or only a column for {some(sorted(unpaired))}. Check them."
        )
    for name in matrix.columns:
        if name not in parsed.points and spelling(name) not in down:
            parsed.add_node("its top", name, {})
    entries = list(matrix.entries())
    values = [value for _, a, b, value in entries if a != b]
    unit = split_heading(matrix.heading)[1]
    rated = parsed.rate_key == "weight" or any(v.unit for v in values) or (unit and settings.units)
    weighted = any(value.amount != 1 for value in values)
    key = f"{parsed.rate_key if rated else 'weight'} ({unit})".removesuffix(" ()")
    for line, a, b, value in entries:
        if value.amount < 0:
            raise file.error(
                line, f"{value.amount:g} is below 0. Write 0 or nothing where there is no link."
            )
        parsed.add_link(
            line, a, b, {key: value} if rated else {key: value.amount} if weighted else {}
        )
    arcs = {(a, b) for _, a, b, _ in entries if a != b}
    one_way = sum((b, a) not in arcs for a, b in arcs)
    if 0 < one_way < len(arcs):  # and so it is no triangle either
        file.warn(
            f"links go both ways, though this matrix has {counted(one_way, 'link')} one way only."
        )
    return parsed
