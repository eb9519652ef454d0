"""What a run says in Mbit/s and ms. 1,500 bytes in 10 ms are 1.2 Mbit/s."""

import json
import re

import pytest

from antbp.cli.ctl import parse_request
from antbp.diagnosis.forecast import warnings_before
from antbp.store.flows import COLUMNS
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from tests.support import cli, in_memory, line, refusal, rows_of, summary_of


def flows(*rows):
    return {"flows": [{"source": 0, "destination": 2, "rate": 1, **row} for row in rows]}


@pytest.mark.parametrize(
    ("seconds", "size", "rate", "slot"),
    [
        (0.01, 1500, "1.2 Mbit/s", "10 ms"),
        (0.0001, 1500, "120 Mbit/s", "0.1 ms"),
        (0.64, 20, "250 bit/s", "640 ms"),
        (1e-6, 1250, "10 Gbit/s", "1 µs"),
    ],
)
def test_the_results_and_the_story_are_converted(seconds, size, rate, slot):
    units = {"slot_seconds": seconds, "packet_bytes": size}
    in_memory(line(2, units=units), out="first")
    printed = cli("run", "first", "--engine", "memory").stdout
    assert f"20 slots of {slot}" in printed and f"goodput    {rate}\n" in printed
    assert f"streaming, {rate}" in cli("explain", "first").stdout
    assert cli("explain", "first", "--all").stdout.count(rate) == 2
    assert summary_of("first")["units"] == units


def test_the_files_gain_figures_and_keep_the_others():
    plain, timed = (in_memory(line(3, **keys)) for keys in ({}, {"units": {}}))
    assert timed.digest == plain.digest
    assert timed.summary.keys() - plain.summary.keys() == {"units", "goodput_mbps"}
    assert timed.summary["goodput_mbps"] == pytest.approx(1.2 * plain.summary["goodput"])
    latency = plain.summary["streaming"]["latency"]
    assert timed.summary["streaming"] == plain.summary["streaming"] | {"latency_ms": 10 * latency}
    assert timed.summary["bursty"]["latency_ms"] is None
    [before], [after] = (rows_of(run.folder / "flows.csv") for run in (plain, timed))
    assert tuple(before) == COLUMNS
    assert list(after.items())[: len(COLUMNS)] == list(before.items())
    added = [float(after[name]) for name in ("rate_mbps", "goodput_mbps", "latency_ms")]
    assert added == pytest.approx([1.2, timed.summary["goodput_mbps"], 10 * latency])


def test_a_flow_is_measured_over_its_own_time():
    late, burst = {"start": 60}, {"rate": 20, "start": 10, "length": 1}
    traffic = flows(*({"destination": 1, **row} for row in (late, burst, {"start": 999})))
    folder = in_memory(line(2, slots=100, units={}, traffic=traffic)).folder
    listed = json.loads(cli("explain", folder, "--all", "--json").stdout)["flows"]
    assert [flow["goodput_mbps"] for flow in listed] == pytest.approx([1.2, 5 * 1.2, 0])


@pytest.mark.parametrize("logs", ["all", "none"])
def test_a_story_has_no_time_in_slots(logs):
    scenario = line(3, slots=60, units={}, traffic=flows({"rate": 3}))
    folder = in_memory(scenario, logs=logs).folder
    told = cli("explain", folder).stdout
    assert " ms" in told and not re.search(r"(?<!of 6)\d slots|a slot", told)
    [story] = json.loads(cli("explain", folder, "--json").stdout)["flows"]
    assert story["slowest"]["latency_ms"] == 10 * story["slowest"]["latency"]
    if logs == "all":
        assert all(wait["mean_ms"] == 10 * wait["mean"] for wait in story["waits"])
        [load] = story["busy_links"][0]["flows"]
        assert load["rate_mbps"] == pytest.approx(1.2 * load["packets"] / 60)
    else:
        assert story["expected_load"][0]["flows"][0]["rate_mbps"] == pytest.approx(3.6)


def test_the_rate_in_a_cure_can_be_pasted_and_cures():
    scenario = line(3, slots=200, units={}, traffic=flows({"rate": "9 Mbit/s"}))
    [foretold] = warnings_before(World(load_scenario(scenario)))
    [cause] = in_memory(scenario).summary["causes"]
    assert "Mbit/s of 9 Mbit/s)" in cause
    [rate] = {re.search(r"which is (.*) for flow 0", text)[1] for text in (foretold, cause)}
    assert in_memory(scenario, overrides={"traffic.flows[0].rate": rate}).summary["warnings"] == []


def test_flows_are_listed_in_packets_without_units():
    links = [["gate\x1bway", "h" * 99, 5]]
    folder = in_memory(line(2, topology={"links": links})).folder
    head, row = cli("explain", folder, "--all").stdout.splitlines()
    assert head.split()[4:6] == ["offered", "delivered"] and row.split()[4:6] == ["20", "20"]
    assert row.isprintable() and len(row) < 120
    assert "Keep one" in refusal("explain", folder, "--all", "--flow", 0)
    in_memory(line(2, traffic={"flows": []}), out="idle")
    assert "no flows" in cli("explain", "idle", "--all").stdout


@pytest.mark.parametrize(
    ("words", "rate"),
    [
        (["54", "Mbit/s"], "54 Mbit/s"),
        (["54 Mbit/s"], "54 Mbit/s"),
        (["54Mbps"], "54Mbps"),
        (["3", "packets", "a", "slot"], "3 packets a slot"),
        (["3"], 3),
    ],
)
def test_ctl_takes_a_unit_with_or_without_quotes(words, rate):
    assert parse_request(["set-rate", "a", "b", *words])["rate"] == rate
    request = parse_request(["add-flow", "a", "b", *words, "30"])
    assert (request["rate"], request["length"]) == (rate, 30)
