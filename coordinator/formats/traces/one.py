"""The external movements of the ONE simulator: a line of bounds, and then `time id x y`."""

import math
from itertools import islice

from coordinator.errors import quoted
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.parsed.trace import ParsedTrace, Samples
from coordinator.formats.syntax.content import Content
from coordinator.formats.traces.lines import (
    HEIGHTS,
    NUMBERS,
    cells_in,
    lines_from,
    number_at,
    time_at,
)
from coordinator.scenario.spelling import plain_name


def is_one(file: Content) -> bool:
    """BonnMotion's lines of three dimensions may have 8 and 4 numbers too, but they say so."""
    widths = [len(cells_in(text[:1000])) for _, text in islice(lines_from(file, NUMBERS), 2)]
    return widths in ([6, 4], [8, 4]) and not HEIGHTS.search(file.text, 0, 2000)


def read(file: Content, settings: Settings) -> ParsedTrace:
    samples = Samples(file)
    for line, text in islice(lines_from(file, NUMBERS), 1, None):
        cells = cells_in(text)
        if len(cells) != 4 or not cells[1]:
            raise file.error(
                line, f"{quoted(text)} is not `time id x y`. Correct it, or remove it."
            )
        x, y = (number_at(file, line, cell) for cell in cells[2:])
        samples.add(line, plain_name(cells[1]), time_at(file, line, cells[0]), x, y)
    rows = samples.rows()
    # The format cannot say that a node has gone: the ONE leaves it where it was last.
    return ParsedTrace(rows, {name: [(table[0, 0], math.inf)] for name, table in rows.items()})
