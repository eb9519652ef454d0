"""A story's rates and waits again, in Mbit/s and ms."""

from typing import Any

from coordinator.scenario.units import Units

_TIMES = ("latency", "wait", "mean", "longest")


def add_converted(story: dict[str, Any], units: Units, slots: int) -> None:
    for part in (story["slowest"] or {}, *(story["waits"] or ())):
        part.update({f"{key}_ms": units.ms(part[key]) for key in _TIMES if key in part})
    for place in story["busy_links"] or story["expected_load"] or ():
        for load in place["flows"]:
            rate = load["rate"] if "rate" in load else load["packets"] / slots
            load["rate_mbps"] = units.mbps(rate)
