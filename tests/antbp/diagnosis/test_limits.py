"""Drops under `[queues]`: the limit is named, and what drove the flow against it gives the cure."""

import pytest

from antbp.diagnosis.forecast import forecasts
from benchmarks.causes import outcome
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.antbp.diagnosis.test_causes import event, row

BURST = {"flows": [{"source": 0, "destination": 2, "rate": 30, "start": 50, "length": 10}]}
STUCK = {"source": 0, "destination": 3, "rate": 1}
ALWAYS = {"update_when": "always", "update_pause": 30}
# By a part of the evidence.
CURABLE = {
    "an update paused": row(3, load=2, queues={"limit": 20}, routing=ALWAYS),
    "during this burst": row(3, queues={"limit": 50}) | {"traffic": BURST},
    "it brings 6 packets in a slot": row(3, load=6, queues={"limit": 8}),
    "its route had 5 hops": row(6, queues={"ttl": 4}),
    "backlogs alone": row(5, load=0.5, queues={"ttl": 8}, routing={"scheme": "bp"}),
}
LASTING = {
    "node 1 needs 150%": row(3, load=15, queues={"limit": 100}),
    "no path led": row(3, queues={"limit": 50}, events=[event(400, "link-down", link=[1, 2])]),
}


@pytest.mark.parametrize("why", CURABLE)
def test_the_suggested_settings_end_the_drops(why):
    scenario = CURABLE[why]
    finding = outcome(scenario)[1][0]
    assert finding.cause == ("ttl-drops" if "ttl" in scenario["queues"] else "buffer-drops")
    assert why in finding.evidence and " at node " in finding.evidence
    assert outcome(scenario, finding.settings)[0][0].lost == 0


@pytest.mark.parametrize("why", LASTING)
def test_no_larger_buffer_is_suggested_where_it_would_fill_too(why):
    finding = outcome(LASTING[why])[1][0]
    assert finding.cause == "buffer-drops" and why in finding.evidence
    assert "queues.limit" not in finding.cure


def test_a_flow_that_fills_a_node_is_named_to_the_others():
    links = {"links": [[0, 1, 20], [1, 2, 20], [3, 4, 20]]}
    findings = outcome(row(3, more=[STUCK], topology=links, queues={"limit": 50}))[1]
    assert "at the end, flow 1 had" in findings[0].evidence
    assert "no path led" in findings[1].evidence


def test_one_drop_is_not_healthy_and_a_limit_that_is_not_reached_is():
    one = {"process": "constant", "flows": [{**STUCK, "destination": 1, "rate": 11, "length": 1}]}
    [result], findings = outcome(row(2, queues={"limit": 10}) | {"traffic": one})
    assert (result.lost, findings[0].cause) == (1, "buffer-drops")
    assert outcome(row(2, queues={"limit": 11, "ttl": 1}) | {"traffic": one})[1] == {}


def test_drops_are_counted_beside_a_greater_loss():
    events = [event(1, "link-down", link=[0, 1]), event(450, "leave", node=0)]
    finding = outcome(row(3, events=events, queues={"limit": 400}))[1][0]
    assert finding.cause == "node-left" and "a full buffer (queues.limit = 400)" in finding.evidence


@pytest.mark.parametrize(
    ("queues", "causes"),
    [
        ({"ttl": 2}, ["ttl-drops"]),
        ({"limit": 11}, ["buffer-drops"]),
        ({"limit": 12, "ttl": 3}, []),
    ],
)
def test_limits_that_are_sure_to_drop_are_foretold(queues, causes):
    scenario = row(4, load=6, queues=queues)
    foretold = [finding for _, finding in forecasts(World(load_scenario(scenario)))]
    assert [finding.cause for finding in foretold] == causes
    assert [finding.cause for finding in outcome(scenario)[1].values()] == causes
    assert all(outcome(scenario, finding.settings)[1] == {} for finding in foretold)
