"""Seeded faults on the in-memory transport. `make test-faults SEED=123` repeats one."""

import pytest

from tests.random_scenarios import random_scenario
from tests.support import cases, drops_of, in_memory
from tests.unreliable import Network, assert_sound, run_on

HARMLESS = {"loss", "repeats", "delay", "outage"}


@pytest.mark.parametrize("seed", cases(range(1000), quick=15), ids="seed-{}-".format)
def test_a_run_with_faults_is_the_calm_run_of_its_scenario(seed):
    scenario = random_scenario(seed, most_slots=24)
    calm = in_memory(scenario, logs="none")
    network = Network(seed, faults=1 + seed % 5, horizon=sum(calm.summary["messages"].values()))
    result = run_on(network, scenario, window=[1, 4, 25][seed % 3])
    print(network.struck, result.summary["live_events"])

    assert_sound(result)
    again = in_memory(result.folder, logs="none")
    assert result.digest == again.digest
    for row, calm_row in zip(drops_of(result), drops_of(again), strict=True):
        assert row == calm_row or row == {**calm_row, "node": ""}  # the audit checks each blank
    if [kind for kind in network.struck if kind not in HARMLESS] in ([], ["partition"], ["freeze"]):
        assert result.summary["live_events"] == []
        assert result.digest == calm.digest
