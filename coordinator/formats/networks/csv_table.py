"""A network as CSV with a header: its links, or its nodes' positions."""

from coordinator.errors import some
from coordinator.formats.parsed.attributes import Attributes
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import COORDINATES, NAMES, QUALITIES, SHAPES, Content
from coordinator.formats.syntax.document import field_name
from coordinator.formats.syntax.table import ENDS, Row, Table


def read_links(file: Content, settings: Settings) -> ParsedNetwork:
    header = file.header
    assert header
    if any(shape <= header.places.keys() for shape in SHAPES[1:]) and header.places.keys() & NAMES:
        raise file.error(
            header.line, "the header has the columns of both links and positions. Keep one kind."
        )
    table, parsed = Table(file, header, [*ENDS, "rate", *QUALITIES]), ParsedNetwork(file, settings)
    parsed.rates.header_line = header.line
    table.set_rate_units_aside()
    table.drop_totals([*ENDS])
    keys = {column: header.cells[at] for column, at in table.places.items() if column not in ENDS}
    if parsed.rate_key == "rate" and field_name(keys.get("rate", "")) == "meanrate":
        keys["rate"] = f"rate ({table.unit('rate')})".removesuffix(" ()")
    for column in keys.keys() & QUALITIES:
        if any(row.get(column, "").endswith("%") for _, row in table.rows):
            keys[column] = f"{column} (%)"
    for (line, row), rest in zip(table.rows, table.rest, strict=True):
        measures = {key: _measure(table, line, row, column) for column, key in keys.items()}
        parsed.add_link(line, row.get("source"), row.get("target"), {**rest, **measures})
    return parsed


def _measure(table: Table, line: int, row: Row, column: str) -> object:
    if column == "rate":
        return table.rate(line, row)
    cell = row.get(column, "")
    if column == "etx" and cell.lower() in ("inf", "infinite", "infinity", "∞"):
        return cell
    return table.number(line, {column: cell.rstrip("% \xa0") if "tq" in column else cell}, column)


def read_positions(file: Content, settings: Settings) -> ParsedNetwork:
    header = file.header
    assert header
    table, parsed = Table(file, header, [*NAMES, *COORDINATES]), ParsedNetwork(file, settings)
    names, unused = [column for column in NAMES if column in table.places], Attributes()
    table.drop_totals(names)
    keys = {axis: f"{axis} ({table.unit(axis)})" for axis in COORDINATES if axis in table.places}
    for number, (line, row) in enumerate(table.rows):
        # Degrees have no thousands, and may have minutes.
        place = {
            k: table.number(line, row, c) if len(c) == 1 else row.get(c) for c, k in keys.items()
        }
        name = row.get(names[0]) if names else number
        if parsed.points[parsed.add_node(line, name, {**place, "name": row.get("name")})] is None:
            raise file.error(line, "a coordinate is missing. Fill it in, or remove the row.")
        unused.leave(unused.fields(table.rest[number]), ())
    if columns := unused.unused():
        file.warn(
            f"ignored {some(unused.written[name] for name in columns)}: each row is a node, which "
            f"{'the radio' if settings.radio else 'topology.range'} links, "
            "and only id, name and the coordinates are read."
        )
    parsed.links = None
    return parsed
