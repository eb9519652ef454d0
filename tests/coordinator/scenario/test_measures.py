"""Rates and durations in words."""

import pytest

from coordinator.scenario.measures import mbps_text, ms_text, rate_text, time_text
from coordinator.scenario.rate_text import rate_from_text
from coordinator.scenario.units import Units


def test_a_figure_of_any_size_is_short():
    rates = (0, 1e-8, 0.00025, 0.0009999, 0.0054, 0.012345, 54.0, 999.7, 2500, 1e4)
    assert [mbps_text(rate) for rate in rates] == [
        *("0 Mbit/s", "0.01 bit/s", "250 bit/s", "1 kbit/s", "5.4 kbit/s", "0.0123 Mbit/s"),
        *("54 Mbit/s", "1000 Mbit/s", "2500 Mbit/s", "10 Gbit/s"),
    ]
    times = (0, 1e-6, 0.1, 31.44, 4321.2, 25_000)
    assert [ms_text(time) for time in times] == [
        *("0 ms", "0.001 µs", "0.1 ms", "31.4 ms", "4321 ms", "25 s")
    ]


def test_a_half_goes_up_as_in_the_report():
    assert [mbps_text(rate) for rate in (29.25, 1.625, 146.5, 99.95)] == [
        *("29.3 Mbit/s", "1.63 Mbit/s", "147 Mbit/s", "100 Mbit/s")
    ]


def test_without_units_they_are_packets_and_slots():
    assert rate_text(1.2345, None) == "1.23 packets a slot"
    assert [time_text(1, None), time_text(1200, None)] == ["1 slot", "1,200 slots"]
    assert time_text(1, None, ".1f") == "1.0 slots"


@pytest.mark.parametrize("slot_seconds", [1e-6, 1e-4, 0.1, 60])
@pytest.mark.parametrize("packets", [0.0123, 1, 45, 98_765])
def test_a_scenario_takes_a_printed_rate(slot_seconds, packets):
    units = Units(slot_seconds=slot_seconds)
    assert rate_from_text(rate_text(packets, units), units) == pytest.approx(packets, rel=0.005)
