"""olsrd's txtinfo. Its table Topology is the network, and MID gives nodes' other addresses."""

import re

from coordinator.errors import quoted
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.scenario.spelling import address_of

_TITLE = re.compile(r"table\s*:\s*(\w*)", re.IGNORECASE)


def read(file: Content, settings: Settings) -> ParsedNetwork:
    parsed, tables, title = ParsedNetwork(file, settings), [""], None
    for line, text in file.lines():
        cells, may_be_header, title = re.findall(r"[^\s;]+", text), bool(title), _TITLE.match(text)
        if title:
            tables.append(title[1].lower())
        elif tables[-1] in ("topology", "mid") and (address_of(cells[0]) or not may_be_header):
            if tables[-1] == "mid":  # a time of validity may follow each alias
                parsed.add_addresses(
                    line, cells[0], [cell for cell in cells[1:] if address_of(cell)]
                )
            elif len(cells) < 5 or not (address_of(cells[0]) and address_of(cells[1])):
                raise file.error(
                    line,
                    f"{quoted(text)} is not two addresses, LQ, NLQ and a cost. Get a new copy.",
                )
            else:
                parsed.add_link(line, cells[1], cells[0], {"etx": cells[4].replace(",", ".")})
    if "topology" not in tables:
        raise file.error(None, "this olsrd txtinfo has no `Table: Topology`. Ask olsrd for /all.")
    return parsed
