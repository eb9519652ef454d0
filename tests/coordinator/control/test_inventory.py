"""The packets of a node that leaves are named, even if its process has died."""

import pytest

from node_agent.wire.ticks import DATA
from tests.support import drops_of, in_memory, line
from tests.unreliable import Network, assert_sound, run_on


class Crashes(Network):
    """The hosts of some nodes stop together, when the clock first gets to a slot and a phase."""

    def __init__(self, nodes, slot, learning=False):
        super().__init__(seed=1)
        self.victims, self.when = set(nodes), (slot, learning)

    def publish(self, topic, payload):
        clock = self.peers[0].endpoint.clock
        if clock and (clock.slot, clock.phase != DATA and not clock.opening) == self.when:
            for peer in self.peers[1:]:
                peer.dead |= bool(self.victims & peer.endpoint.agents.keys())
        super().publish(topic, payload)


def overloaded(scheme, events=()):
    flows = [{"source": a, "destination": 4, "rate": 4} for a in (0, 1, 2)]
    routing = {"scheme": scheme, "update_every": 8, "update_when": "always", "update_pause": 1}
    tables = {"traffic": {"flows": flows}, "queues": {"limit": 9}, "events": list(events)}
    return line(5, slots=14, routing=routing, **tables)


def left_with(result):
    return [row for row in drops_of(result) if row["cause"] == "node-left"]


@pytest.mark.parametrize("scheme", ["ant-bp", "sp-bp-plus"])
@pytest.mark.parametrize("learning", [False, True])
def test_one_dead_node_has_the_packets_that_are_nowhere_else(scheme, learning):
    events = [{"slot": 8, "action": "leave", "node": 0}]
    result = run_on(Crashes([1], 8, learning), overloaded(scheme, events), window=2)
    assert_sound(result)
    assert {(row["slot"], row["node"]) for row in left_with(result)} == {("8", "0"), ("8", "1")}
    assert drops_of(result) == drops_of(in_memory(result.folder))


def test_a_node_that_dies_as_it_leaves():
    events = [{"slot": 8, "action": "leave", "node": 1}]
    result = run_on(Crashes([1], 8), overloaded("ant-bp", events), window=2)
    assert left_with(result)
    assert drops_of(result) == drops_of(in_memory(overloaded("ant-bp", events)))


def test_of_two_that_die_together_only_a_replay_says_which_held_what():
    result = run_on(Crashes([1, 2], 4), overloaded("ant-bp"), window=2)
    assert_sound(result)
    replayed = left_with(in_memory(result.folder))
    assert {row["node"] for row in replayed} == {"1", "2"}
    assert left_with(result) == [{**row, "node": ""} for row in replayed]
