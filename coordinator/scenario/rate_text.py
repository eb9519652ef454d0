"""Rates that are written with a unit, such as "54 Mbit/s"."""

import re
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol, Self

from coordinator.errors import quoted
from coordinator.scenario import limits

UNITS_KNOWN = "bit/s, kbit/s, Mbit/s, Gbit/s, B/s, kB/s, MB/s, packets/s and packets/slot"
ADD_UNITS = "Add a [units] table, or --set units.slot_seconds=0.01."

_RATE = re.compile(
    r"([-+]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,2})?)\s*(.*)", re.ASCII
)
_PER_SECOND = r"(?: ?/ ?s(?:ec(?:ond)?)?|ps| (?:per|a) s(?:ec(?:ond)?)?)"
_DATA = re.compile(rf"(?:([kmg])(i)?)?(?:(bits?){_PER_SECOND}?|(bytes?|b){_PER_SECOND})", re.I)
_PACKETS = r"(?:packets?|pkts?|p)"


class RateError(ValueError):
    """Its message is whole sentences, with the cure."""


class RateUnit(NamedTuple):
    size: int
    of: Literal["bit/s", "packets/s", "packets/slot"]


class Scale(Protocol):
    """A scenario's `[units]`."""

    @property
    def slot_seconds(self) -> float: ...

    @property
    def packet_bytes(self) -> int: ...


class WrittenRate(float):
    """Packets a slot, with the text that they were written as."""

    text: str

    @classmethod
    def of(cls, packets: Fraction, text: str) -> Self:
        rate = cls(packets)
        rate.text = text
        return rate


@lru_cache(maxsize=256)
def rate_unit(name: str) -> RateUnit | None:
    """A capital B is a byte and a small b a bit. No prefix means less than one.

    Where all is in capitals the B tells nothing: MBPS is Mbps, and MB/S could be either.
    """
    name = " ".join(name.split())
    if name.isupper():
        if re.search(r"B ?/", name):
            return None
        name = name.lower()
    if re.fullmatch(rf"{_PACKETS}(?: ?/ ?| per | a )slot", name, re.I):
        return RateUnit(1, "packets/slot")
    if re.fullmatch(_PACKETS + _PER_SECOND, name, re.I):
        return RateUnit(1, "packets/s")
    if not (found := _DATA.fullmatch(name)):
        return None
    prefix, binary, _, word = found.groups("")
    size: int = (1024 if binary else 1000) ** ("kmg".find(prefix.lower()) + 1 if prefix else 0)
    return RateUnit(size * (1 if word in ("", "b") else 8), "bit/s")


def packets_a_slot(amount: Fraction, unit: RateUnit, units: Scale | None) -> Fraction:
    """Exact, so that 54 Mbit/s are 45 packets and not a hair under."""
    amount *= unit.size
    if unit.of == "packets/slot":
        return amount
    if units is None:
        raise RateError(
            f"has a unit, and the scenario has no [units] to convert it with. {ADD_UNITS}"
        )
    amount *= Fraction(repr(units.slot_seconds))
    return amount / (8 * units.packet_bytes) if unit.of == "bit/s" else amount


def rate_from_text(value: str | WrittenRate, units: Scale | None, least: float = 0) -> WrittenRate:
    text = value.text if isinstance(value, WrittenRate) else value
    amount, unit = _split(text)
    try:
        packets = packets_a_slot(amount, unit, units)
    except RateError as error:
        raise RateError(f"{quoted(text)} {error}") from None
    if problem := out_of_range(float(packets), least):
        raise RateError(f"{quoted(text)} {problem}")
    return WrittenRate.of(packets, text)


def is_rate_text(value: object) -> bool:
    with suppress(RateError):
        return isinstance(value, str) and bool(_split(value))
    return False


def mbps_from_text(text: str) -> float:
    amount, unit = _split(text)
    if unit.of != "bit/s":
        raise RateError(f"{quoted(text)} counts packets. Give a radio's rate in Mbit/s.")
    return float(amount * unit.size / 10**6)


def _split(text: str) -> tuple[Fraction, RateUnit]:
    found = _RATE.fullmatch(" ".join(text.split()))
    if not found or not found[2] or not found[2][0].isalpha():
        raise RateError(
            f'must be a number, or text with a unit such as "54 Mbit/s", not {quoted(text)}.'
        )
    if (unit := rate_unit(found[2])) is None:
        raise RateError(f"{quoted(text)} has an unknown unit. The units are {UNITS_KNOWN}.")
    return Fraction(found[1]), unit


def out_of_range(packets: float, least: float) -> str | None:
    """What to say of a rate that was converted, if the model cannot take it."""
    if least <= packets <= limits.RATE:
        return None
    if packets <= 0:
        return f"must be {'above' if least else 'at least'} 0."
    bound, change = (
        (f"the least is {least:g}", "Raise units.slot_seconds, or lower")
        if packets < least
        else (f"the most is {limits.RATE:,}", "Lower units.slot_seconds, or raise")
    )
    return f"is {packets:,.6g} packets a slot, and {bound}. {change} units.packet_bytes."
