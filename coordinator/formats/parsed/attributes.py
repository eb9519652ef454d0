"""The attributes that a file's nodes or links have, and which of them went unused."""

import math
import re
from collections.abc import Collection, Mapping

from coordinator.formats.syntax.document import field_name, unit_of
from coordinator.formats.syntax.json_text import Fields
from coordinator.formats.syntax.numbers import to_float
from coordinator.formats.syntax.rate_units import has_rate_unit, split_heading
from coordinator.scenario.rate_text import rate_unit

_NESTED = {"properties", "location", "position", "graphics", "attributes", "data"}
_QUANTITY = re.compile(r"[-+−]?\d[\d.,'’ ]{0,30}(?:e[-+]?\d+)? ?(?:[a-zµ/%]{1,8})?", re.IGNORECASE)
_TELLING = re.compile(
    r"rate|capac|bandw|speed|throughput|bps|loss|error|pdr|prr|status|state|active|enabled|broken|^bw$"
)


class Attributes:
    def __init__(self) -> None:
        self.written: dict[str, str] = {}  # by `field_name`
        self.latest: dict[str, str] = {}  # the same, of the last to have it: its unit may differ
        self.greatest: dict[str, float] = {}  # of quantities; 0 if they are not plain numbers
        self.filled: set[str] = set()
        self._with_rate_units: set[str] = set()  # in their values

    def fields(self, attributes: Mapping[str, object], depth: int = 2) -> Fields:
        """By plain names, with the tables that formats nest them in opened up."""
        fields: Fields = {}
        for key, value in attributes.items():
            name = field_name(str(key))
            if isinstance(value, dict) and name in _NESTED and depth:
                fields = self.fields(value, depth - 1) | fields
            elif value is not None and value != "":
                fields[name] = value
                self.latest[name] = str(key)
                self.written.setdefault(name, str(key))
        return fields

    def unit(self, name: str) -> str:
        return unit_of(self.written.get(name, ""))

    def holds_rates(self, name: str) -> bool:
        """By its unit."""
        unit = split_heading(self.written[name])[1]
        return name in self._with_rate_units or rate_unit(unit) is not None

    def leave(self, fields: Fields, used: Collection[str]) -> None:
        """Note the values of those that the reader has no use for."""
        for name, value in fields.items():
            if name not in used and name:
                self.filled.add(name)
                if type(value) is str and has_rate_unit(value):
                    self._with_rate_units.add(name)
                if type(value) in (int, float) or (
                    type(value) is str and _QUANTITY.fullmatch(value)
                ):
                    number = to_float(value)
                    number = number if math.isfinite(number) else 0
                    self.greatest[name] = max(self.greatest.get(name, 0), number)

    def unused(self, quantities: bool = True) -> list[str]:
        """Those that can bear on a result: by their names, and with `quantities` any that hold some."""
        telling = {name for name in self.filled if _TELLING.search(name)}
        return sorted(telling) + sorted(self.greatest.keys() - telling if quantities else ())
