"""An adjacency matrix. A cell that is not 0 is a link, and other values than 1 are its `weight`."""

from coordinator.errors import counted, some
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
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
    weighted = parsed.rate_key == "weight" or any(
        value != 1 for _, a, b, value in entries if a != b
    )
    for line, a, b, value in entries:
        if value < 0:
            raise file.error(
                line, f"{value:g} is below 0. Write 0 or nothing where there is no link."
            )
        parsed.add_link(line, a, b, {"weight": value} if weighted else {})
    arcs = {(a, b) for _, a, b, _ in entries if a != b}
    one_way = sum((b, a) not in arcs for a, b in arcs)
    if 0 < one_way < len(arcs):  # and so it is no triangle either
        file.warn(
            f"links go both ways, though this matrix has {counted(one_way, 'link')} one way only."
        )
    return parsed
