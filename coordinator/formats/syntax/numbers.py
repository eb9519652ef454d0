"""Numbers as people write them: with either decimal mark, in groups, or in degrees and minutes."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from coordinator.errors import quoted
from coordinator.formats.syntax.document import Document, Place

_PLAIN = re.compile(r"[+-]?(\d++\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d*)?")
_MINUS = str.maketrans("−–", "--")
_ANGLE = re.compile(r"([NSEW]?) ?([-+]?)(\d[\d.,°º˚:'′’\"″” ]*)([NSEW]?)", re.ASCII)


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text.translate(_MINUS).replace(",", ".")))


def to_float(value: object) -> float:
    """NaN for what is no number. A comma is a decimal mark, unless it could set off thousands."""
    if type(value) is float:
        return value
    text = str(value).translate(_MINUS).strip()
    try:
        return float(text if _GROUPED[","].fullmatch(text) else text.replace(",", "."))
    except ValueError:
        return math.nan


def bounded(
    document: Document, place: Place, what: str, value: object, low: float, high: float
) -> float:
    number = to_float(value)
    if not low <= number <= high:
        found = "missing" if value is None else quoted(value)
        raise document.error(place, f"{what} is {found}. Give a number from {low:g} to {high:g}.")
    return number


def degrees(value: object, hemispheres: str) -> object:
    """Of text such as 6°5'30"N. `hemispheres` are NS or EW. Anything else comes back as it is."""
    text = " ".join(value.upper().translate(_MINUS).split()) if isinstance(value, str) else ""
    angle = _ANGLE.fullmatch(text.lstrip("'"))
    if not angle:
        return value
    side, parts = angle[1] + angle[4], re.findall(r"[\d.,]+", angle[3])
    whole = len(parts) <= 3 and all(map(str.isdecimal, parts[:-1])) and is_number(parts[-1])
    if not whole or len(side + angle[2]) > 1 or side not in hemispheres:
        return value
    numbers = [float(part.replace(",", ".")) for part in parts]
    if max(numbers[1:], default=0) >= 60:
        return value
    size = sum(number / 60**power for power, number in enumerate(numbers))
    return -size if angle[2] == "-" or side == hemispheres[1] else size


class CellNumbers:
    """Reads a table's cells. The others, which `cells` gives, tell what a mark in 1,234 means."""

    def __init__(self, document: Document, delimiter: str, cells: Callable[[], Iterable[str]]):
        self._document, self._delimiter, self._cells = document, delimiter, cells

    def read(self, line: int, column: str, written: str) -> float:
        cell = self.tidy(written)
        marks = [mark for mark in ",." if mark in cell]
        if len(marks) == 2:
            grouping = min(marks, key=cell.rindex)
            if _GROUPED[grouping].fullmatch(cell[: max(map(cell.rindex, marks))]):
                cell = cell.replace(grouping, "")
        elif marks and _GROUPED[marks[0]].fullmatch(cell) and self._groups(line, column, cell):
            cell = cell.replace(marks[0], "")
        if not _PLAIN.fullmatch(cell := cell.replace(",", ".")):
            cure = "Call columns of degrees latitude and longitude" * ("°" in cell)
            raise self._document.error(
                line, f"{column} is {quoted(written)}. {cure or 'Write a plain number'}."
            )
        return float(cell)

    def tidy(self, cell: str) -> str:
        cell = cell.translate(_MINUS).lstrip("'")  # with which a spreadsheet marks text
        return re.sub(r"[\s'’]", "", cell) if _SPACED.fullmatch(cell) else cell

    @cached_property
    def _decimal(self) -> str:
        """The marks that the table's other numbers have before their decimals."""
        cells = (c for c in self._cells() if re.fullmatch(r"[-+−\d., ]+", c))
        marks = {
            max(",.", key=c.rfind)
            for c in cells
            if c.count(max(",.", key=c.rfind)) == 1
            and not any(grouped.fullmatch(c) for grouped in _GROUPED.values())
        }
        return "".join(marks)

    def _groups(self, line: int, column: str, cell: str) -> bool:
        """Whether the mark in a number such as 1,234 sets off thousands."""
        mark, other = ",." if "," in cell else ".,"
        if cell.count(mark) > 1 or self._decimal == other:
            return True
        if self._decimal == mark or (not self._decimal and (mark == "." or self._delimiter == ";")):
            return False
        raise self._document.error(
            line,
            f"{column} is {quoted(cell)}, which could be {cell.replace(mark, '')} or "
            f"{cell.replace(mark, '.')}. Write numbers with one decimal mark and no thousands marks.",
        )
