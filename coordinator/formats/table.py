"""CSV as people save it: any delimiter, a title above the header, and either decimal mark."""

import _csv
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from coordinator.errors import quoted
from coordinator.formats.document import Document, field_name

Row = dict[str, str]
_HEADER_WITHIN = 100  # lines
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "°": None, "'": None, "’": None})


class Table:
    def __init__(
        self,
        document: Document,
        columns: Mapping[str, Sequence[str]],
        shapes: Sequence[set[str]],
        cure: str,
        implied: str | None = None,
    ) -> None:
        """`columns` gives the headers that may stand for each, the best first. The header is the
        first line that has all the columns of one of the `shapes`, unless one is `implied`."""
        self.document = document
        self._columns, self._shapes = columns, shapes
        self.rows: list[tuple[int, Row]] = []
        self._decimal: str | None = None
        self.line, self.delimiter, self._header = self._find_header(cure, implied)
        self.places = self._places(self._header)
        names = [field_name(cell) for cell in self._header]
        for at in self.places.values():
            if names.count(names[at]) > 1:
                raise document.error(
                    self.line, f"two columns are called {quoted(names[at])}. Rename one."
                )
        self.ignored = [
            cell for at, cell in enumerate(self._header) if cell and at not in self.places.values()
        ]
        self._read_rows()

    def number(self, line: int, row: Row, column: str) -> float | None:
        """None for an empty cell."""
        cell = "".join(row.get(column, "").translate(_TYPOGRAPHY).split())
        if not cell:
            return None
        marks = [mark for mark in ",." if mark in cell]
        if len(marks) == 2:
            grouping = min(marks, key=cell.rindex)
            if _GROUPED[grouping].fullmatch(cell[: max(map(cell.rindex, marks))]):
                cell = cell.replace(grouping, "")
        elif (
            marks
            and _GROUPED[marks[0]].fullmatch(cell)
            and self._groups(marks[0], cell, line, column)
        ):
            cell = cell.replace(marks[0], "")
        if not _PLAIN.fullmatch(cell := cell.replace(",", ".")):
            raise self.document.error(
                line, f"{column} is {quoted(row[column])}. Write a plain number."
            )
        return float(cell)

    def _groups(self, mark: str, cell: str, line: int, column: str) -> bool:
        """Whether the mark in a number such as 1,234 sets off thousands, going by the other cells."""
        if self._decimal is None:
            cells = (
                c for _, row in self.rows for c in row.values() if re.fullmatch(r"[-+−\d., ]+", c)
            )
            seen = {
                max(",.", key=c.rfind)
                for c in cells
                if re.search(r"[.,]", c)
                and c.count(max(",.", key=c.rfind)) == 1
                and not any(g.fullmatch(c) for g in _GROUPED.values())
            }
            self._decimal = "".join(seen)
        if cell.count(mark) > 1 or self._decimal == {",": ".", ".": ","}[mark]:
            return True
        if self._decimal == mark or (not self._decimal and (mark == "." or self.delimiter == ";")):
            return False
        raise self.document.error(
            line,
            f"{column} is {quoted(cell)}, which could be {cell.replace(mark, '')} or "
            f"{cell.replace(mark, '.')}. Write numbers with one decimal mark and no thousands marks.",
        )

    def _find_header(self, cure: str, implied: str | None) -> tuple[int, str, list[str]]:
        lines = islice(io.StringIO(self.document.text), _HEADER_WITHIN)
        for number, line in [(0, implied)] if implied else enumerate(lines, 1):
            for delimiter in ",;\t| ":
                try:
                    cells = [cell.strip() for cell in next(_reader([line[:20_000]], delimiter), [])]
                except csv.Error:
                    continue
                found = self._places(cells).keys()
                # Split at spaces, a title such as "Links from source to target" would pass.
                titled = delimiter == " " and len(found) < len(
                    [cell for cell in cells if cell.strip("#")]
                )
                if any(shape <= found for shape in self._shapes) and not titled:
                    return number, delimiter, cells[cells[:1] == ["#"] and delimiter == " " :]
        raise self.document.error(1, f"found no header. {cure}")

    def _places(self, cells: Sequence[str]) -> dict[str, int]:
        names = [field_name(cell) for cell in cells]
        best = {
            c: next((h for h in headers if h in names), None)
            for c, headers in self._columns.items()
        }
        return {column: names.index(header) for column, header in best.items() if header}

    def _read_rows(self) -> None:
        for line, cells in self._body():
            filled = [cell for cell in cells if cell]
            comment = len(filled) == 1 and filled[0].startswith("#")
            if not filled or comment or cells == self._header:
                continue
            if any(cells[len(self._header) :]):
                raise self.document.error(
                    line,
                    f"it has {len(cells)} cells, and the header has {len(self._header)}. "
                    "Put quotes round a cell that holds the delimiter, as a decimal comma may.",
                )
            self.rows.append(
                (line, {c: cells[at] for c, at in self.places.items() if at < len(cells)})
            )

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        reader = _reader(islice(io.StringIO(self.document.text), self.line, None), self.delimiter)
        line = self.line + 1
        try:
            for cells in reader:
                yield line, [cell.strip() for cell in cells]
                line = self.line + reader.line_num + 1
        except csv.Error as error:
            raise self.document.error(line, f"{error}. Check the quotes there.") from None


def _reader(lines: Iterable[str], delimiter: str) -> "_csv.Reader":
    tidy = (
        re.sub(rf'" +(?=[{delimiter}\n]|$)', '"', line)
        if delimiter != " " and '" ' in line
        else line
        for line in lines
    )
    return csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)
