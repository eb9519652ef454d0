"""`[units]`: how long a slot is and how large a packet, and so what a figure is in Mbit/s and ms."""

from fractions import Fraction
from typing import Annotated

from pydantic import Field

from coordinator.scenario.rate_text import RateUnit, packets_a_slot
from coordinator.scenario.values import Number, Table, Whole


class Units(Table):
    slot_seconds: Annotated[Number, Field(ge=1e-9, le=1e6)] = 0.01
    packet_bytes: Annotated[Whole, Field(ge=1, le=10**9)] = 1500

    def mbps(self, packets_a_slot: float) -> float:
        return packets_a_slot * self.packet_bytes * 8 / (self.slot_seconds * 1e6)

    def ms(self, slots: float) -> float:
        return slots * (self.slot_seconds * 1000)

    def packets(self, mbps: float, share: float = 1.0) -> float:
        """A slot, at that share of the rate."""
        amount = Fraction(repr(mbps)) * Fraction(repr(share))
        return float(packets_a_slot(amount, RateUnit(10**6, "bit/s"), self))
