"""`traffic.file`: a CSV of flows, or a traffic matrix."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from coordinator.errors import counted, quoted, some
from coordinator.formats import first_release
from coordinator.formats.parsed.attributes import Attributes
from coordinator.formats.parsed.rates import PACKETS_A_SLOT
from coordinator.formats.syntax.document import Document, field_name
from coordinator.formats.syntax.matrix import Matrix, find_matrix
from coordinator.formats.syntax.table import ENDS, Header, Table, find_header
from coordinator.scenario import limits
from coordinator.scenario.origin import Origin
from coordinator.scenario.schema import ListedFlow
from coordinator.scenario.spelling import natural_order, plain_name
from coordinator.scenario.validation import validate

Rows = Iterator[tuple[int, dict[str, object]]]  # the line, and the keys of a listed flow

_NAMES = {"source": ENDS["source"], "destination": ("destination", *ENDS["target"])}
_TIMES = {"start": ("start", "startslot"), "length": ("length", "duration")}
_SLOTS = re.compile(r"(?:slots?)?", re.IGNORECASE)


class ReadFlows(NamedTuple):
    flows: list[tuple[int, ListedFlow]]  # each with its line
    notes: list[str]
    warnings: list[str]


@lru_cache(maxsize=4)
def read_flows(
    name: str, content: bytes, rate_column: str, scale: float, as_first_release: bool
) -> ReadFlows:
    document, flows = Document(name, content), []
    rows = first_release.flow_rows(document) if as_first_release else None
    for line, row in rows or _rows(document, rate_column, scale):
        given = {key: value for key, value in row.items() if value not in (None, "")}
        if isinstance(rate := given.get("rate"), float):
            given["rate"] = rate * scale
            if rate * scale > limits.RATE:
                raise document.error(
                    line,
                    f"a rate of {rate * scale:g} is over the limit of {limits.RATE} packets a slot. "
                    "Set traffic.rate_scale to the packets a slot of the file's unit.",
                )
        flows.append((line, validate(ListedFlow, given, Origin(f"{name}, line {line}"))))
        if len(flows) > limits.FLOWS:
            raise document.error(line, f"a run has at most {limits.FLOWS} flows. Trim it.")
    return ReadFlows(
        flows, [f"read {len(flows)} flows from {name}", *document.notes], document.warnings
    )


def _rows(document: Document, rate_column: str, scale: float) -> Rows:
    columns = {**_NAMES, "rate": (field_name(rate_column),), **_TIMES}
    if header := find_header(document, columns, [{*_NAMES, "rate"}]):
        return _listed(document, header, scale)
    header = find_header(document, columns, [{*_NAMES}])
    if matrix := find_matrix(document, header, square=False):
        return _matrix(matrix, scale)
    if header:
        raise document.error(
            header.line,
            f"the header has {some(header.cells)}, and no {quoted(rate_column)}. "
            "Name the rate's column with --set traffic.rate_column=NAME.",
        )
    line, opening = document.opening
    raise document.error(
        line,
        f"found no header: it starts with {opening}. A CSV of flows starts with source,destination,rate "
        "and may add start,length. A matrix has a row for each source, and a column for each destination.",
    )


def _listed(document: Document, header: Header, scale: float) -> Rows:
    table, unused = Table(document, header, [*_NAMES, "rate", *_TIMES]), Attributes()
    table.drop_totals([*_NAMES])
    for column in table.places.keys() - _NAMES.keys():
        is_rate, written = column == "rate", quoted(header.cells[table.places[column]])
        if is_rate and scale == 1 and not PACKETS_A_SLOT.fullmatch(table.unit(column)):
            document.warn(
                f"{written} is taken as packets a slot. Set traffic.rate_scale to convert it."
            )
        elif not is_rate and not _SLOTS.fullmatch(table.unit(column)):
            document.warn(f"{written} is taken as slots. Convert that column.")
    document.warnings.sort()
    for (line, row), rest in zip(table.rows, table.rest, strict=True):
        unused.leave(unused.fields(rest), ("id", "flow", "flowid", "no", "number"))
        names = {end: plain_name(row.get(end, "")) for end in _NAMES}
        yield line, {**names, **{key: table.number(line, row, key) for key in ("rate", *_TIMES)}}
    if columns := unused.unused():
        ignored = some(unused.written[name] for name in columns)
        document.warn(f"ignored {ignored}: a flow has only a rate, a start and a length.")


def _matrix(matrix: Matrix, scale: float) -> Rows:
    """In order of name, so that the file's order decides no flow's number, and so no draw."""
    document, entries = matrix.document, list(matrix.entries())
    flows = [entry for entry in entries if entry[1] != entry[2]]
    if scale == 1 or not matrix.named:
        document.warn(
            "this traffic matrix is taken as packets a slot from each row to each column"
            + ("" if matrix.named else ", which are the nodes from 0")
            + ". Set traffic.rate_scale for another unit."
        )
    if len(flows) < len(entries):
        document.warn(
            f"left out the traffic of {counted(len(entries) - len(flows), 'node')} to itself."
        )
    for line, a, b, rate in sorted(flows, key=lambda flow: [*map(natural_order, flow[1:3])]):
        yield line, {"source": a, "destination": b, "rate": rate}
