"""Its CSV: few headers, no units or totals, and a comment only in a row of one cell."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from coordinator.errors import InputError
from coordinator.formats.syntax.document import Document
from coordinator.formats.syntax.numbers import CellNumbers
from coordinator.formats.syntax.rows import rows_of
from coordinator.formats.syntax.table import Columns, Header, Table, headers
from coordinator.scenario.spelling import plain_name


def columns_of(text: str) -> Columns:
    """Each is the words between commas, and is called by the first."""
    return {words.split()[0]: words.split() for words in text.split(",")}


_SOURCE = "source src from sourceid sourcenode node1 nodea a u"
_TARGET = "target destination dst dest to targetid targetnode node2 nodeb b v"
_FLOWS = columns_of(f"{_SOURCE}, destination {_TARGET}, rate, start startslot, length duration")
LINK_NUMBERS = columns_of("rate meanrate, etx, tq, sourcetq, targettq")
NODE_NUMBERS = columns_of("x, y, latitude lat, longitude lon lng long")
_NAMES = f"{_SOURCE}, {_TARGET}, id node nodeid, name label hostname nodename site"
_NETWORK = {**columns_of(_NAMES), **LINK_NUMBERS, **NODE_NUMBERS}
_TYPOGRAPHY = str.maketrans("−–", "--", "°'’")


class _Numbers(CellNumbers):
    def tidy(self, cell: str) -> str:
        return "".join(cell.translate(_TYPOGRAPHY).split())


class _Table(Table):
    reads_numbers = _Numbers

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        return rows_of(self.document, self.header.delimiter, self.header.line, None)

    def number(self, line: int, row: dict[str, str], column: str) -> float | None:
        return super().number(line, row, column) if self.numbers.tidy(row.get(column, "")) else None


def _table(document: Document, columns: Columns, shapes: Sequence[set[str]]) -> Table | None:
    header = next(headers(document, columns, shapes), None)
    return header and _Table(document, header, [*columns])


def network_table(document: Document) -> Table | None:
    if bare := re.match(r"\s*\d+[ ]*([,;\t ])[ ]*\d+[ ]*(?:\n|$)", document.text):
        ends = {"source": 0, "target": 1}
        return _Table(document, Header(0, bare[1], [*ends], ends), [*ends])
    return _table(document, _NETWORK, [{"source", "target"}, {"x", "y"}, {"latitude", "longitude"}])


def flow_rows(document: Document) -> list[tuple[int, dict[str, object]]] | None:
    with suppress(InputError):
        if table := _table(document, _FLOWS, [{"source", "destination", "rate"}]):
            return [
                (
                    line,
                    {end: plain_name(row.get(end, "")) for end in ("source", "destination")}
                    | {key: table.number(line, row, key) for key in ("rate", "start", "length")},
                )
                for line, row in table.rows
            ]
    return None
