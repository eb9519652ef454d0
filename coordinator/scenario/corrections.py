"""Rules that an earlier release had wrong, and how a scenario that it stored is read."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from node_agent.schemes import traits_of

Correction = Literal["slow-links", "least-length", "scale-free-plus", "input-reading"]
CORRECTIONS: tuple[Correction, ...] = get_args(Correction)

# A run's folder has every value filled in. Nobody who writes a scenario sets all of these.
_FILLED_IN = {
    "topology": {"density", "link_quality"},
    "channel": {"max_deviation"},
    "traffic": {"burst_length"},
    "routing": {"scheme", "beta", "parts"},
    "failures": {"episode_length"},
    "mobility": {"slot_seconds"},
}


def stored_before_corrections(data: Mapping[str, Any]) -> bool:
    return "corrections" not in data and filled_in(data)


def filled_in(data: Mapping[str, Any]) -> bool:
    return all(
        isinstance(data.get(table), Mapping) and data[table].keys() >= keys
        for table, keys in _FILLED_IN.items()
    )


def corrections_for_replay(data: Mapping[str, Any]) -> list[Correction]:
    """The world is put right, and a scheme keeps the rules that it had."""
    keeps_rules = traits_of(str(data["routing"]["scheme"])).takes_parts
    return [name for name in CORRECTIONS if not (keeps_rules and name == "scale-free-plus")]
