"""The audit holds a run to the rates and conflicts of its radio."""

from pathlib import Path

import pytest

from tests.forgery import violations
from tests.support import in_memory

# Two links of 30 m, whose nearest ends hear each other at −84 dBm.
APART = {
    "slots": 20,
    "topology": {"positions": [[0, 0], [30, 0], [90, 0], [120, 0]]},
    "radio": {"model": "log-distance", "fading": "rayleigh"},
    "traffic": {"flows": [{"source": a, "destination": a + 1, "rate": 50} for a in (0, 2)]},
    "routing": {"scheme": "shortest-path"},
}


@pytest.mark.parametrize(
    ("true", "claimed", "check"),
    [
        ("interference_dbm = -82.0", "interference_dbm = -85.0", "conflict"),
        ("efficiency = 1.0", "efficiency = 0.9", "rate"),
        ('fading = "rayleigh"', 'fading = "none"', "rate"),
    ],
)
def test_logs_that_do_not_fit_the_radio_are_caught(true, claimed, check):
    in_memory(APART, out="run")
    assert violations() == []
    scenario = Path("run/scenario.toml")
    scenario.write_text(scenario.read_text().replace(true, claimed))
    assert any(found.startswith(f"{check}:") for found in violations()), violations()
