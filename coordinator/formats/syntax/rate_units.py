"""Where a file writes a rate's unit: after the number, or in the heading of its column."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from coordinator.formats.syntax.document import field_name, unit_of
from coordinator.scenario.rate_text import rate_unit

WITH_UNIT = "rate and unit"  # the name of a heading such as rate_mbps, which no `field_name` is

_CELL = re.compile(r"([-+−'’\d.,\s]*\d\.?(?:[eE][-+]?\d+)?+)\s*+([^\W\d_].*)")
_WORD_START = re.compile(r"^|(?<=[\s_.,:/-])|(?<=[a-z])(?=[A-Z])|(?<=rate)", re.ASCII)
_IN = re.compile(r"(?:[\W_](?i:in)|(?<=[a-z])In)[\W_]*$")


class Quantity(NamedTuple):
    amount: float
    unit: str = ""


def split_unit(cell: str) -> tuple[str, str]:
    """The number, and whatever word follows it."""
    found = _CELL.fullmatch(cell.strip()) if len(cell) < 100 else None
    return (found[1], found[2]) if found else (cell, "")


def has_rate_unit(cell: str) -> bool:
    unit = split_unit(cell)[1]
    return bool(unit and rate_unit(unit))


def units_joined(cells: list[str]) -> list[str]:
    """Of a line that was split at its spaces, and so between a number and its unit."""
    joined = cells[:1]
    for cell in cells[1:]:
        if cell[:1].isalpha() and has_rate_unit(whole := f"{joined[-1]} {cell}"):
            joined[-1] = whole
        else:
            joined.append(cell)
    return joined


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str]:
    """Its `field_name` without the unit, and the unit. Only in brackets may that be unknown."""
    heading = normalize("NFKC", heading[:200])  # East Asian keyboards have brackets of their own
    if unit := unit_of(heading):
        return field_name(heading), re.sub(r"^in\s+", "", unit, flags=re.IGNORECASE)
    heading = heading.strip(" ._")
    for start in (found.start() for found in _WORD_START.finditer(heading)):
        unit = re.sub(r"(?<!per)[_.](?=s(?:ec)?$)", "/", heading[start:], flags=re.I).replace(
            "_", " "
        )
        if rate_unit(unit) and unit.lower() not in ("bit", "bits"):
            return field_name(_IN.sub("", heading[:start])), unit.strip()
    return field_name(heading), ""


def rate_names(column: str) -> tuple[str, ...]:
    """What the column that a `rate_column` names may be called, the best first."""
    return ("rate", "meanrate") if field_name(column) == "rate" else (field_name(column),)


@lru_cache(maxsize=4096)
def heading_name(column: str, heading: str) -> str:
    """Its `field_name`, or WITH_UNIT if it is that column's name and a unit, or a unit alone."""
    names, (name, unit) = rate_names(column), split_heading(heading)
    named = name in names or (not name and "rate" in names)
    if named and field_name(heading) not in names and rate_unit(unit):
        return WITH_UNIT
    return field_name(heading)
