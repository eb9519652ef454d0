"""`antbp check` passes a repeatable scheme, and names the cause for one that is not."""

from pathlib import Path

import pytest

from tests.support import cases, cli, refusal

SOURCE = """
import itertools, random, time
import antbp

TURNS = {}

class Turns(antbp.Scheme):
    def next_hop(self, packet):
        return self.node.neighbours[self.turn() % len(self.node.neighbours)]

class Sound(Turns):
    count = 0
    def turn(self):
        self.count += 1
        TURNS[self.node.id] = "never read"
        return self.count

class InModule(Turns):
    def turn(self):
        TURNS["all"] = TURNS.get("all", 0) + 1
        return TURNS["all"]

class InClass(Turns):
    counter = itertools.count()
    def turn(self):
        return next(self.counter)

class InClosure(Turns):
    def __init__(self, node):
        super().__init__(node)
        counter = itertools.count()
        self.turn = lambda: next(counter)

class Dice(Turns):
    def turn(self):
        return random.randrange(99)

class Clock(Turns):
    def turn(self):
        return time.time_ns() // 1000

class Hashed(Turns):
    def turn(self):
        return hash(f"slot {self.node.slot}")

class Rules(antbp.BackpressureRules):
    share = True

class Broken(Turns):
    def turn(self):
        return 1 // (self.node.slot < 9)
"""


def check(name, status, **options):
    Path("mine.py").write_text(SOURCE)
    flags = ["--set=slots=60", "--set=topology.nodes=6", f"--set=routing.scheme=mine:{name}"]
    return cli("check", "small", *flags, status=status, **options).stdout


def test_rules_are_tried_on_all_three_engines_and_nothing_is_left():
    rows = check("Rules", 0).splitlines()[3:8]
    assert [row[:24].strip() for row in rows][2:] == ["memory with recoveries", "mqtt", "compiled"]
    assert len({row[24:] for row in rows}) == 1
    assert not Path("runs").exists()


def test_shared_state_that_changes_no_result_is_only_mentioned():
    said = check("Sound", 0)
    assert "is repeatable" in said and "mine.TURNS" in said and "changed no result" in said


@pytest.mark.parametrize(
    "case",
    cases(
        [
            ("InModule", "The run changed mine.TURNS"),
            ("InClosure", "state that such a copy misses"),
            ("InClass", "The run changed InClass.counter"),
            ("Dice", "draws from the module random"),
            ("Clock", "Two runs alike differ"),
            ("Hashed", "hash() of text"),
        ],
        quick=2,
    ),
)
def test_the_cause_is_named(case):
    name, words = case
    said = check(name, 1)
    assert "The digests differ. First, packet" in said and words in said


def test_a_scheme_that_fails_and_one_that_is_missing():
    assert "It fails on memory: node" in check("Broken", 1)
    assert "no subclass" in refusal("check", "small", "--set=routing.scheme=mine:Missing")
