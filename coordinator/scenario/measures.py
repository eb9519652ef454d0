"""A rate or a duration in words: in Mbit/s and ms with `[units]`, and else in packets and slots."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from coordinator.scenario.units import Units

# The least amount that a unit is used for, the unit's size and its name. The report's units.js
# has the same rows. Mbit/s and ms reach far, so that the figures of one run seldom differ in unit.
Row = tuple[float, float, str]
_RATES: Sequence[Row] = (
    (1e4, 1e3, "Gbit/s"),
    (0.01, 1, "Mbit/s"),
    (1e-3, 1e-3, "kbit/s"),
    (0, 1e-6, "bit/s"),
)
_TIMES: Sequence[Row] = ((1e4, 1e3, "s"), (0.01, 1, "ms"), (0, 1e-3, "µs"))
_LENGTHS: Sequence[Row] = ((1e4, 1e3, "km"), (0, 1, "m"))


def figure(amount: float) -> str:
    """Three digits, or all the whole ones. With no exponent and no commas, it can be typed back.

    A half goes up, as it does in the report.
    """
    exact = Decimal(str(amount))
    return f"{Context(max(exact.adjusted() + 1, 3), ROUND_HALF_UP).normalize(exact):f}"


def mbps_text(mbps: float) -> str:
    return _in_best_unit(mbps, _RATES)


def ms_text(ms: float) -> str:
    return _in_best_unit(ms, _TIMES)


def rate_text(packets_a_slot: float, units: Units | None, spec: str = ".3g") -> str:
    """`spec` formats the packets, where there are no units. A scenario accepts the text."""
    if units:
        return mbps_text(units.mbps(packets_a_slot))
    return f"{packets_a_slot:{spec}} packets a slot"


def time_text(slots: float, units: Units | None, spec: str = ",") -> str:
    """`spec` formats the slots, where there are no units."""
    if units:
        return ms_text(units.ms(slots))
    count = f"{slots:{spec}}"
    return f"{count} slot{'' if count == '1' else 's'}"


def _in_best_unit(amount: float, rows: Sequence[Row]) -> str:
    rounded = abs(float(figure(amount))) or 1  # nothing at all is given in the usual unit
    _, size, name = next(row for row in rows if rounded >= row[0])
    return f"{figure(amount / size)} {name}"


def metres_text(metres: float) -> str:
    return _in_best_unit(metres, _LENGTHS)
