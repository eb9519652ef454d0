"""A user's `Scheme` that talks, drops and takes parameters, and the slips that are caught."""

import json
import re
import textwrap
from pathlib import Path

import pytest

import antbp
from antbp.execution.own_schemes import find_scheme
from coordinator.scenario.loading import load_scenario
from tests.support import SHORT, cli, in_memory, line, refusal, rows_of, summary_of


def mine(body, kind="Scheme"):
    body = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    Path("mine.py").write_text(f"import antbp, json\nclass Mine(antbp.{kind}):\n{body}\n")
    return {"routing.scheme": "mine:Mine"}


def test_each_hook_is_called_in_its_turn_with_what_the_node_knows():
    changes = mine("""
        needs_distances = False
        def note(self, *what):
            if self.node.id == 1:
                with open("calls", "a") as file:
                    print(json.dumps([self.node.slot, *what]), file=file)
        def next_hop(self, packet):
            self.note("route", packet.source, self.node.backlog(2), self.node.distances)
            return self.node.id + 1
        def announce(self):
            self.note("announce", self.node.queued(2), self.node.rates)
            return None if (self.node.id, self.node.slot) == (2, 1) else (self.node.id, b"x")
        def hear(self, neighbour, message):
            assert message == (neighbour, b"x")
            self.note("hear", neighbour)
        def received(self, neighbour, packet):
            self.note("received", neighbour, packet.source, packet.seq, packet.hops)
    """)
    summary = in_memory(line(3, slots=2), overrides=changes).summary
    assert [*map(json.loads, Path("calls").read_text().splitlines())] == [
        [0, "announce", 0, {"0": 5, "2": 5}],
        [0, "hear", 0],
        [0, "hear", 2],
        [0, "received", 0, 0, 0, 1],
        [1, "route", 0, 1, {}],
        [1, "announce", 1, {"0": 5, "2": 5}],
        [1, "hear", 0],
        [1, "received", 0, 0, 1, 1],
    ]
    assert summary["messages"]["distance"] == 0


def test_announcements_cost_their_bytes_and_no_more_messages():
    changes = mine("""
        defaults = {"size": 0}
        def announce(self):
            return bytes(self.params.size) or None
    """)
    quiet, loud = (
        in_memory(line(3), overrides={**changes, "routing.params.size": size}) for size in (0, 200)
    )
    assert (quiet.digest, quiet.summary["messages"]) == (loud.digest, loud.summary["messages"])
    extra = (loud.summary["bytes"]["data"] - quiet.summary["bytes"]["data"]) / (3 * 20)
    assert 200 < extra < 210


def test_each_node_has_a_repeatable_stream_of_its_own():
    changes = mine("""
        def announce(self):
            with open("draws", "a") as file:
                print(self.random(), file=file)
    """)
    for seed in (1, 1, 2):
        in_memory(line(5, slots=100), overrides=changes, seed=seed)
    draws = [*map(float, Path("draws").read_text().split())]
    assert draws[:500] == draws[500:1000] and len(set(draws)) == 1000
    assert 0.45 < sum(set(draws)) / 1000 < 0.55 and 0 <= min(draws) < max(draws) < 1


def test_dropped_packets_are_lost():
    changes = mine("""
        def next_hop(self, packet):
            return antbp.DROP if self.node.id == 1 and packet.seq < 4 else self.node.id + 1
    """)
    result = in_memory(line(3), overrides=changes)
    assert result.summary["packets"]["lost"] == 4
    assert not any(row["delivered"].isdigit() for row in rows_of(result.folder / "packets.csv")[:4])


@pytest.mark.parametrize(
    ("engine", "value", "words"),
    [
        ("mqtt", "{1, 2}", "cannot be packed: it holds {1, 2}"),
        ("memory", "[self]", "cannot be packed"),
        ("memory", "eval('(' * 99 + ',)'.join(['1'] + [''] * 99))", "nested more than 64 deep"),
        ("memory", "2**64", "cannot be packed"),
        ("memory", "bytes(10**6)", "too large"),
    ],
)
def test_a_bad_announcement_names_the_class_the_node_and_the_slot(engine, value, words):
    changes = mine(f"""
        def announce(self):
            return {value} if (self.node.id, self.node.slot) == (1, 7) else 0
    """)
    with pytest.raises(antbp.RunError, match=f"node 1, slot 7, class Mine: .*{re.escape(words)}"):
        antbp.run(line(3), overrides=changes, engine=engine)


def test_parameters_reach_the_agents_and_are_stored_with_the_run():
    mine("""
        defaults = {"gain": 1.0, "order": [1], "name": "a", "spare": None}
        def announce(self):
            assert dict(self.params) == {"gain": 2.0, "order": (3, 4), "name": "é'", "spare": None}
    """)
    flags = ["--set=routing.params.gain=2", "--set=routing.params.order=[3,4]", "--set=slots=9"]
    flags += ["--set=routing.params.name=é'", "--set=routing.scheme=mine:Mine"]
    cli("run", "small", *flags, "--out=run")
    assert in_memory("run").digest == summary_of("run")["digest"]


@pytest.mark.parametrize("engine", ["mqtt", "memory", "compiled"])
def test_an_unknown_parameter_names_the_class_and_the_nearest(engine):
    mine("defaults = {'penalty': 1}", "BackpressureRules")
    Path("s.toml").write_text("[routing]\nscheme = 'mine:Mine'\n[routing.params]\npenality = 2\n")
    assert (
        "s.toml, line 4: routing.params.penality: Mine has no such parameter. Did you mean penalty?"
    ) in refusal("run", "s.toml", "--engine", engine)


def test_other_faults_of_parameters():
    changes = mine("defaults = {'penalty': 1}")
    with pytest.raises(antbp.InputError, match="Mine takes a number here"):
        in_memory(overrides={**changes, "routing.params.penalty": "high"})
    with pytest.raises(antbp.InputError, match="ant-bp has no such parameter"):
        in_memory(overrides={"routing.params.penalty": 1})
    keys = {"routing": {"scheme": "mine:Mine", "params": {"penalty": 2}}, "topology": {"nodes": 5}}
    result = in_memory(keys, overrides={**SHORT, "routing.scheme": "sp-bp"})
    assert "'penalty', which sp-bp does not take" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        (
            "Scheme",
            "def nexthop(self, p): pass",
            "Mine.nexthop() is never called. Did you mean next_hop?",
        ),
        ("Scheme", "def nextHop(self, p): pass", "next_hop?"),
        ("Scheme", "def recieved(self, n, p): pass", "received?"),
        ("Scheme", "def weight(self, p): pass", "weights?"),
        ("Scheme", "def __init(self, node): pass", "__init__?"),
        ("Scheme", "def hear(self, message): pass", "hear(self, neighbour, message)"),
        ("Scheme", "need_distances = False", "needs_distances?"),
        ("Scheme", "default = {'a': 1}", "defaults?"),
        ("BackpressureRules", "def presure(self, link): pass", "pressure?"),
        ("BackpressureRules", "shared = True", "share?"),
        ("BackpressureRules", "def utility(self, queue): pass", "belongs to antbp."),
        ("ForwardingRules", "def weights(self, hop): pass", "weight?"),
        ("ForwardingRules", "learn = True", "learns?"),
        ("Scheme", "def next_hops(self): pass\ndef weights(self, c): self.next_hops()", None),
        ("Scheme", "def describe(self): pass\nLIMIT = 3", None),
    ],
)
def test_a_misspelt_override_is_warned_of_and_a_helper_is_not(kind, body, words):
    warnings = find_scheme(load_scenario("small", mine(body, kind))).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("def weight(self): pass", "Mine.weight must be a method with one argument"),
        ("utility = 3", "Mine.utility must be a method"),
        ("def __init__(self, node): pass", "must take only self"),
        ("needs_distances = False", "Mine sets needs_distances"),
    ],
)
def test_rules_of_the_wrong_form_are_refused(body, words):
    with pytest.raises(antbp.InputError, match=words):
        in_memory(overrides=mine(body, "ForwardingRules"))


def test_the_warning_is_shown_and_stored():
    mine("def nexthop(self, packet): pass")
    done = cli("run", "small", "--set=routing.scheme=mine:Mine", "--engine=memory", "--out=run")
    assert "warning: Mine.nexthop()" in done.stderr
    assert "next_hop" in summary_of("run")["warnings"][0]
