"""The audit of the baselines and of users' schemes: honest runs pass, and each check can fail."""

import json
from pathlib import Path

import pytest

from node_agent.wire.messages import (
    ANNOUNCEMENT,
    BACKLOGS,
    DATA,
    DROPPED,
    FORMS,
    NOBODY,
    OFFERS,
    OUTLOOK,
    RELEASES,
    REPORT,
    ROUTES,
    UTILITIES,
)
from node_agent.wire.ticks import DATA as DATA_PHASE
from node_agent.wire.ticks import tick_at
from tests.forgery import rewrite, violations
from tests.own_schemes import NAMES, own
from tests.random_scenarios import random_scenario
from tests.support import cases, in_memory, line, refusal, rows_of, summary_of
from tests.unreliable import Network, assert_sound, run_on

SCHEMES = [*NAMES, "shortest-path", "bp", "edr", "sp-bp-shared", "sp-bp-plus"]
# On the ring 0-1-2-3 with a rate of 5, node 0 has 0:0 and 0:1 for node 2 in slot 0, and 1:0 for 1.
RING = {"links": [[n, (n + 1) % 4, 5] for n in range(4)]}
FLOWS = [{"source": 0, "destination": 2, "rate": 2}, {"source": 0, "destination": 1, "rate": 1}]


def run(scheme, events=(), **params):
    routing = {"scheme": own(scheme), "params": params, "update_every": 10}
    tables = {"topology": RING, "traffic": {"flows": FLOWS}, "events": list(events)}
    in_memory(line(4, routing=routing, **tables), out="run")
    assert violations() == []


def edit(kind, node=0, slot=0, **fields):
    """Change a node's message in every log that has it, so that they agree."""

    def change(_, to, message):
        if (message.kind, message.sender, message.tick) == (kind, node, tick_at(slot, DATA_PHASE)):
            named = dict(zip(FORMS[kind].fields, message.body, strict=True))
            message = (*message[:4], *{**named, **fields}.values(), 0)
        return [(to, message)]

    return change


def unheard(node, to, message):
    return [] if (node, to, message.kind) == (1, None, ANNOUNCEMENT) else [(to, message)]


def offer(*load, to=1, utility=9.0):
    return edit(OFFERS, offers={to: (utility, load)})


CORRUPTIONS = [
    ("shortest-path", edit(ROUTES, hops=(3, 1, 1)), "routing", "the shortest path is by node 1"),
    ("shortest-path", edit(ROUTES, hops=(1, 1, NOBODY)), "routing", "node 1 is left waiting"),
    ("shortest-path", edit(UTILITIES, utilities={1: 14}), "schedule", "its `utilities` are"),
    ("ant-bp", edit(ROUTES, hops=(DROPPED, 1, 1)), "routing", "is dropped, and it has a route"),
    ("Emptiest", edit(UTILITIES, utilities={1: 1, 3: 5}), "schedule", "its `utilities` are"),
    ("Vector", unheard, "agreement", "not in the log of its neighbour, node 1"),
    ("Vector", edit(ANNOUNCEMENT, utilities={1: 4}), "schedule", "its `utilities` are"),
    ("Dropper", edit(DATA, sources={0: 2, 1: 0}), "conservation", "has the sources {0: 2,"),
    ("Dropper", edit(REPORT, drops=((0, 1, 0),)), "conservation", "its report's drops"),
    ("bp", edit(BACKLOGS, backlogs={2: 3, 1: 1}), "schedule", "its queues weigh"),
    ("sp-bp-shared", edit(BACKLOGS, counts={2: 3, 1: 1}), "schedule", "its `backlogs` count"),
    ("Patient", edit(BACKLOGS, backlogs={2: 2}), "schedule", "its queues hold"),
    ("Patient", edit(OFFERS, offers={}), "schedule", "is not in the greedy schedule"),
    ("Patient", offer((2, 5), to=3), "schedule", "sent nothing to node 3"),
    ("Patient", offer((2, 5), to=2), "locality", "are for no link"),
    ("Patient", offer((2, 2), (1, 1)), "schedule", "load [(2, 2), (1, 1)]"),
    ("Patient", offer((3, 5)), "schedule", "load [(3, 5)]"),
    ("Patient", offer((2, 6)), "schedule", "load [(2, 6)]"),
    ("Thrifty", offer((2, 3), (1, 1)), "schedule", "load [(2, 3), (1, 1)]"),
    ("Thrifty", offer((2, 2), (2, 2)), "schedule", "load [(2, 2), (2, 2)]"),
    ("Thrifty", offer((1, 1), (2, 2)), "fifo", "its queue begins [1:0 0:0 0:1]"),
    ("sp-bp-plus", edit(RELEASES, counts={0: 3, 1: 1}), "conservation", "and it held 2 back"),
    ("sp-bp-plus", edit(RELEASES, counts={0: 1, 1: 1}), "schedule", "its queues weigh"),
    (
        "sp-bp-plus",
        edit(BACKLOGS, distances={2: 7}),
        "routing",
        "is 7, and its neighbours' give 10",
    ),
    ("ant-bp-plus", edit(OUTLOOK, distances={2: None}), "routing", "to node 2 is unknown"),
]


@pytest.mark.parametrize(("scheme", "change", "rule", "words"), CORRUPTIONS)
def test_a_corrupted_log_is_caught(scheme, change, rule, words):
    run(scheme)
    rewrite(change)
    found = violations()
    assert any(text.startswith(f"{rule}: node 0") and words in text for text in found), found


def test_a_repair_that_is_left_out_is_caught():
    run("sp-bp-plus", [{"slot": 3, "action": "link-down", "link": [0, 1]}])
    rewrite(edit(BACKLOGS, slot=3, distances={}))
    assert (
        "routing: node 0, slot 3: its distance to node 1 is 5, and its neighbours' give 15"
        in violations()
    )


def test_packets_are_routed_once_there_is_a_route_and_not_before():
    flow = {"slot": 8, "action": "add-flow", "source": 2, "destination": 3, "rate": 1}
    run("shortest-path", [flow, {"slot": 8, "action": "set-rate", "link": [0, 1], "rate": 6}])
    rewrite(edit(ROUTES, node=2, slot=10, woken=False, hops=(3,)))
    assert any("slot 10: a packet for node 3 is left waiting" in text for text in violations())
    rewrite(edit(ROUTES, node=2, slot=8, hops=(3,)))
    assert any("is routed to node 3, and it has no route" in text for text in violations())


@pytest.mark.parametrize(
    ("scheme", "other"), [("bp", "sp-bp"), ("edr", "sp-bp"), ("sp-bp-shared", "sp-bp")]
)
def test_one_kind_of_backpressure_does_not_pass_for_another(scheme, other):
    in_memory(overrides={"slots": 40, "routing.scheme": other}, out="run")
    file = Path("run/scenario.toml")
    file.write_text(file.read_text().replace(f'"{other}"', f'"{scheme}"'))
    assert violations()[0].startswith(("schedule", "fifo"))


def test_the_drops_are_stored_and_must_be_those_of_the_logs():
    run("Dropper", [{"slot": 15, "action": "leave", "node": 0}], at=0, one_in=30)
    rows = [list(row.values()) for row in rows_of("run/drops.csv") if row["cause"] == "scheme"]
    assert rows == [[flow, "0", "0", "0", "scheme"] for flow in "01"]
    summary = summary_of("run")
    assert summary["drops"] == {"scheme": 2, "node-left": summary["packets"]["lost"] - 2}
    assert in_memory("run").digest == summary["digest"]  # so its parameters were kept

    file = Path("run/drops.csv")
    file.write_text(file.read_text().replace("1,0,0,0", "1,0,4,3"))
    assert violations() == [
        "conservation: node 0, slot 0: it dropped 1:0 (scheme), which is not in drops.csv",
        "conservation: node 3, slot 4: it did not drop 1:0 (scheme), as drops.csv has it",
    ]
    file.unlink()
    assert "drops.csv is damaged" in refusal("audit", "run")


def test_a_run_is_read_by_its_stored_traits_and_never_by_its_code():
    run("Thrifty")
    summary = summary_of("run")
    assert (summary["traits"]["queue_per"], summary["drops"]) == ("destination", {})
    for file in ("mine.py", "run/mine.py"):
        Path(file).write_text("raise SystemExit(9)")
    assert violations() == []
    Path("run/summary.json").write_text(json.dumps({**summary, "traits": {}}))
    assert violations()
    Path("run/summary.json").write_text(json.dumps({**summary, "traits": 3}))
    assert "summary.json is damaged" in refusal("audit", "run")


@pytest.mark.parametrize("seed", cases(range(600), quick=2 * len(SCHEMES)))
def test_an_honest_run_passes_whatever_strikes_it(seed):
    scenario = random_scenario(seed, most_slots=24)
    scenario["routing"]["scheme"] = own(SCHEMES[seed // 2 % len(SCHEMES)])
    if seed % 2:
        assert_sound(run_on(Network(seed, faults=3), scenario, window=4))
    else:
        assert_sound(in_memory(scenario, logs="data"))
