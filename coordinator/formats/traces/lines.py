"""What the traces that are lines of text have in common."""

import math
import re
from collections.abc import Iterator
from itertools import dropwhile

from coordinator.errors import quoted
from coordinator.formats.syntax.document import Document
from coordinator.scenario import limits

NUMBERS = r"[-+.\d]+(?:[,\s;][-+.\d]|$)"  # the start of a line of them
HEIGHTS = re.compile(r"\A\s*#\s*3D|^#3D$", re.IGNORECASE | re.MULTILINE)  # BonnMotion's mark


def lines_from(document: Document, start: str) -> Iterator[tuple[int, str]]:
    """Less comments, empty lines, and a title in words above the first line that has the `start`."""
    return dropwhile(lambda line: not re.match(start, line[1]), document.lines())


def cells_in(text: str) -> list[str]:
    spaced = re.search(r"[^,][\s;]", text)
    return re.split(r"[\s;]+", text.strip(";")) if spaced else [c.strip() for c in text.split(",")]


def number_at(document: Document, line: int, text: str, low: float = -limits.COORDINATE) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not low <= value <= limits.COORDINATE:
        raise document.error(
            line, f"{quoted(text)} must be a number from {low:g} to {limits.COORDINATE:g}."
        )
    return value


def time_at(document: Document, line: int, text: str) -> float:
    if (time := number_at(document, line, text)) < 0:
        raise document.error(
            line, f"the time {quoted(text)} is negative. Shift the times so that they start at 0."
        )
    return time
