"""What the memory engine adds to the agents: it knows when they are stuck, and it spares work."""

import gc
from pathlib import Path

import pytest

import antbp
from node_agent.wire.codec import Loopback, decode, encode
from node_agent.wire.messages import BACKLOGS, DATA, GRANT, HEIGHTS
from tests.support import in_memory, line, summary_of

# Each node has an instance, which is steady, but every other one has the slopes upside down.
DISAGREEING = """
import itertools
import antbp

made = itertools.count()

class Split(antbp.BackpressureRules):
    def __init__(self):
        self.sign = -1 if next(made) % 2 else 1

    def pressure(self, link):
        return link.backlog + self.sign * (link.distance - link.their_distance)
"""

FAILING = """
import antbp

class Failing(antbp.Scheme):
    def next_hop(self, packet):
        raise ValueError("no")
"""


@pytest.mark.parametrize("interference", [0, 9])
def test_a_deadlock_is_named_at_once(interference):
    Path("split.py").write_text(DISAGREEING)
    overrides = {"routing.scheme": "split.py:Split", "topology.interference_range": interference}
    with pytest.raises(antbp.RunError, match=r"node \d+, slot \d+, class Split: deadlock"):
        in_memory(overrides=overrides, out="stuck")
    assert summary_of("stuck")["recoveries"] == 0


def test_waiting_for_the_pace_is_no_deadlock():
    assert in_memory(line(3, slots=4), pace=0.02).digest == in_memory(line(3, slots=4)).digest


@pytest.mark.parametrize("threshold", [(700, 10, 10), (0, 10, 10), (10**6, 3, 4)])
def test_the_garbage_collector_is_left_as_it_was_found(threshold):
    Path("failing.py").write_text(FAILING)
    before = gc.get_threshold()
    gc.set_threshold(*threshold)
    try:
        in_memory(line(2))
        with pytest.raises(antbp.RunError, match="ValueError: no"):
            in_memory(line(2, routing={"scheme": "failing.py:Failing"}))
        assert gc.get_threshold() == threshold
    finally:
        gc.set_threshold(*before)


def test_looped_back_payloads_read_as_those_from_a_broker():
    packets = [(0, seq, 2, 0, 0, 0, None) for seq in range(200_000)]  # more than its buffer holds
    sent = [
        (HEIGHTS, 0, 1 << 40, 3, -1, {4: 2.5}),
        (GRANT, 0, 5, 3),
        (DATA, 1, 5, 3, packets),
        (DATA, 1, 5, 3, packets[:1], {0: 7}),
        (BACKLOGS, 0, 5, 3, -1, {1: 2}, {1: 3}),
    ]
    payloads, decoder = [encode(message, 99) for message in sent], Loopback()
    looped = decoder.decode(payloads[:3]) + decoder.decode(payloads[3:])
    assert [(type(m), m) for m in looped] == [(type(m := decode(p, 99)), m) for p in payloads]
