"""The keys by which a folder knows its runs and bounds. Stored folders resume only while they stay."""

from typing import Any

from coordinator.scenario.radio import SCALED
from coordinator.scenario.schema import Scenario

_LATER_KEYS = (("traffic", "trace"), ("topology", "joiners"))
_LATER_EVENT_KEYS = ("latitude", "longitude")


def run_keys(scenario: Scenario, uncorrected: bool) -> dict[str, Any]:
    unknown = {"corrections"} if uncorrected else set()
    return scenario.model_dump(exclude_defaults=True, exclude=unknown) | _scaled(scenario)


def world_keys(scenario: Scenario) -> dict[str, Any]:
    """Those of the network and the traffic, less the later ones that the scenario does not use."""
    unused = {"routing", "queues", "failures", "seed"}
    later = {"units": scenario.units, "radio": scenario.radio.on, "live": scenario.live.nodes}
    keys = scenario.model_dump(exclude=unused | {name for name, on in later.items() if not on})
    for table, key in _LATER_KEYS:
        if keys[table][key] is None:
            del keys[table][key]
    keys["events"] = [
        {key: it for key, it in event.items() if it is not None or key not in _LATER_EVENT_KEYS}
        for event in keys["events"]
    ]
    return keys | _scaled(scenario)


def _scaled(scenario: Scenario) -> dict[str, Any]:
    """Beside a radio, a key that is unset differs from one that is set to its default."""
    unset = [k for table, k in SCALED if k not in getattr(scenario, table).model_fields_set]
    return {"scaled": unset} if scenario.radio.on else {}
