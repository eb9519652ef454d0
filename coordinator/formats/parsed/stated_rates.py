"""The rates that a file states, in packets a slot. Each is converted once: by a unit, or by a scale."""

import math
import re
from fractions import Fraction
from typing import Literal

from coordinator.errors import counted, quoted
from coordinator.formats.syntax.document import Document, Place
from coordinator.formats.syntax.rate_units import Quantity, split_heading
from coordinator.scenario.rate_text import (
    ADD_UNITS,
    UNITS_KNOWN,
    RateError,
    out_of_range,
    packets_a_slot,
    rate_unit,
)
from coordinator.scenario.units import Units

GREATEST = 1e30  # in any unit

_PACKETS_A_SLOT = re.compile(
    r"(?:(?:packets?|pkts?|p)\s*(?:(?:/|per|a)\s*slot)?|/\s*slot)?", re.IGNORECASE
)


class StatedRates:
    def __init__(
        self,
        document: Document,
        table: Literal["topology", "traffic"],
        column: str,
        scale: float,
        units: Units | None,
    ) -> None:
        """`column` and `scale` are that table's `rate_column` and `rate_scale`."""
        self._document, self.column, self.scale, self.units = document, column, scale, units
        self._scale_key = f"{table}.rate_scale"
        self.header_line: int | None = None  # of a table
        self.converted = False  # whether any rate was, by a unit
        self._heading_units: dict[str, str] = {}  # empty where the scale applies
        self._packets: dict[Quantity, float] = {}
        self._with_own_unit = 0
        self._bare: list[Place] = []  # where a rate has no unit, nor has its heading

    def packets(self, place: Place, heading: str, rate: Quantity) -> float:
        if rate.unit:
            self._with_own_unit += 1
            return self._convert(place, rate)
        if heading not in self._heading_units:
            self._heading_units[heading] = self._unit_to_apply(self.header_line or place, heading)
        if unit := self._heading_units[heading]:
            return self._convert(place, Quantity(rate.amount, unit))
        if rate.amount and not self._stated_unit(heading):
            self._bare.append(place)
        return rate.amount * self.scale

    def warn_of_mixture(self) -> None:
        """Once all are read."""
        if self._with_own_unit and self.scale != 1:
            self._document.warn(
                f"{self._scale_key} is not applied to the {counted(self._with_own_unit, 'rate')} "
                "with a unit in the cell, which [units] converts."
            )
        elif self._bare and self.converted:
            self._document.warn(
                f"took {counted(len(self._bare), 'rate')} with no unit as packets a slot, though "
                "others have one. Give each its unit, or put one in the heading.",
                self._bare[0],
            )
        elif self._bare and self.units and self.scale == 1:
            self._document.note("its rates have no unit, so they are packets a slot")

    def _stated_unit(self, heading: str) -> str:
        return split_heading(heading)[1] or split_heading(self.column)[1]

    def _unit_to_apply(self, place: Place, heading: str) -> str:
        """Without [units], a heading's unit is only warned of, since stored runs have such files."""
        unit, shown = self._stated_unit(heading), quoted(heading)
        if _PACKETS_A_SLOT.fullmatch(unit):
            return ""
        known, by_scale = rate_unit(unit), f"{self._scale_key} to the packets a slot of 1 {unit}."
        if self.scale != 1:
            exact = known and self.units and float(packets_a_slot(Fraction(1), known, self.units))
            if exact and not math.isclose(exact, self.scale, rel_tol=0.005):
                self._document.warn(
                    f"{self._scale_key} converts {shown}, and makes 1 {unit} {self.scale:g} packets "
                    f"a slot, where [units] makes it {exact:g}. Remove it, to convert by [units].",
                    place,
                )
            return ""
        if self.units is None:
            cure = f"The scenario has no [units] to convert it with. {ADD_UNITS} Or set"
            self._document.warn(
                f"{shown} is taken as packets a slot, and not as {unit}. "
                f"{cure if known else 'That is an unknown unit: set'} {by_scale}",
                place,
            )
            return ""
        if known is None:
            raise self._document.error(
                place,
                f"{shown} has an unknown unit. The units are {UNITS_KNOWN}. For another, set {by_scale}",
            )
        self._document.note(f"converted {shown} from {unit} to packets a slot")
        return unit

    def _convert(self, place: Place, rate: Quantity) -> float:
        self.converted = True
        if rate not in self._packets:
            try:
                self._packets[rate] = self._exactly(rate)
            except RateError as error:
                written = quoted(f"{rate.amount:.12g} {rate.unit}")
                raise self._document.error(place, f"the rate {written} {error}") from None
        return self._packets[rate]

    def _exactly(self, rate: Quantity) -> float:
        if (unit := rate_unit(rate.unit)) is None:
            raise RateError(f"has an unknown unit. The units are {UNITS_KNOWN}.")
        if not 0 <= rate.amount <= GREATEST:
            raise RateError(f"must be from 0 to {GREATEST:g}.")
        packets = float(packets_a_slot(Fraction(repr(rate.amount)), unit, self.units))
        if problem := out_of_range(packets, 0):
            raise RateError(problem)
        return packets
