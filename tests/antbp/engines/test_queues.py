"""Buffer and hop limits: cases worked by hand, and what must hold of any run."""

import pickle
from collections import Counter

import pytest

import antbp
from antbp.engines import memory
from antbp.execution.own_schemes import find_scheme
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from node_agent.runtime.agent import Agent
from node_agent.schemes import BUILT_IN
from node_agent.wire.ticks import slot_of
from tests.own_schemes import own
from tests.random_scenarios import random_scenario
from tests.support import cases, cli, drops_of, in_memory, line, rows_of

PACED = [name for name, scheme in BUILT_IN.items() if scheme.takes_parts]
UNPACED = [name for name in BUILT_IN if name not in PACED]
FAST_THEN_SLOW = {"links": [[0, 1, 3], [1, 2, 1]]}


def flows(*rows, **keys):
    return {"flows": [{"source": a, "destination": b, "rate": n, **keys} for a, b, n in rows]}


def on_both_engines(scenario):
    """The result, and the lines of its drops.csv."""
    result = in_memory(scenario, logs="none")
    fast = antbp.run(scenario, engine="compiled")
    assert (fast.digest, drops_of(fast)) == (result.digest, drops_of(result))
    return result, [",".join(row.values()) for row in drops_of(result)]


def delivered_in(result):
    return [row["delivered"] for row in rows_of(result.folder / "packets.csv")]


@pytest.mark.parametrize("scheme", cases(["ant-ideal", "sp-bp", *UNPACED], quick=2))
class TestByHand:
    def test_arrivals_come_in_order_of_flow_and_sending_makes_room(self, scheme):
        tables = {"traffic": flows((0, 1, 3), (0, 1, 3)), "routing": {"scheme": scheme}}
        result, drops = on_both_engines(line(2, slots=2, queues={"limit": 4}, **tables))
        assert drops == [f"1,{seq},{seq // 3},0,buffer" for seq in (1, 2, 4, 5)]
        assert result.summary["packets"] == {"injected": 12, "delivered": 8, "queued": 0, "lost": 4}
        assert result.summary["drops"] == {"buffer": 4}

    @pytest.mark.parametrize(
        ("ttl", "expected"),
        [
            (2, ["0,1,0,1,buffer", "0,2,0,1,buffer"]),
            (1, ["0,0,0,1,ttl", "0,1,0,1,ttl", "0,2,0,1,ttl"]),
        ],
    )
    def test_a_neighbours_packets_get_the_room_that_arrivals_leave(self, scheme, ttl, expected):
        tables = {"traffic": flows((0, 2, 3), (1, 2, 2)), "routing": {"scheme": scheme}}
        queues = {"limit": 3, "ttl": ttl}
        scenario = line(3, slots=1, topology=FAST_THEN_SLOW, queues=queues, **tables)
        assert on_both_engines(scenario)[1] == expected

    def test_a_full_destination_takes_delivery_on_the_last_hop(self, scheme):
        tables = {"traffic": flows((0, 1, 3), (1, 2, 3)), "routing": {"scheme": scheme}}
        queues = {"limit": 3, "ttl": 1}
        result, drops = on_both_engines(
            line(3, slots=1, topology=FAST_THEN_SLOW, queues=queues, **tables)
        )
        assert (delivered_in(result), drops) == (["0"] * 3 + [""] * 3, [])


def test_a_broken_links_queue_stays_in_a_full_node():
    events = [{"slot": 1, "action": "link-down", "link": [0, 1]}]
    traffic = {"flows": [*flows((0, 1, 4), length=1)["flows"], *flows((0, 1, 1), start=1)["flows"]]}
    scenario = line(2, rate=1, slots=3, traffic=traffic, events=events, queues={"limit": 4})
    result, drops = on_both_engines(scenario)
    assert (result.summary["packets"]["queued"], drops) == (4, ["1,1,2,0,buffer"])


def test_learning_has_no_limits():
    for scheme in ("ant-bp", "ant-baseline"):
        scenario = line(4, traffic=flows((0, 3, 4)), routing={"scheme": scheme})
        free, tight = in_memory(scenario), in_memory({**scenario, "queues": {"limit": 1, "ttl": 1}})
        assert rows_of(tight.folder / "pheromones.csv") == rows_of(free.folder / "pheromones.csv")


@pytest.mark.parametrize("seed", cases(range(260), quick=26))
def test_limits_that_are_never_reached_change_nothing(seed):
    scenario = {**random_scenario(seed), "queues": {}}
    free = antbp.run(scenario, engine="compiled")
    roomy = antbp.run({**scenario, "queues": {"limit": 10**6, "ttl": 10**6}}, engine="compiled")
    assert (roomy.digest, drops_of(roomy)) == (free.digest, drops_of(free))


def test_a_users_scheme_is_not_shown_what_the_limits_drop():
    source = """
import antbp

class Counting(antbp.Scheme):
    came = 0

    def received(self, neighbour, packet):
        self.came += 1

    def next_hop(self, packet):
        assert self.node.backlog(2) <= self.node.settings.limit
        assert self.came == (self.node.id == 1 and self.node.slot > 0)
        return self.node.neighbours[-1]
"""
    tables = {"traffic": flows((0, 2, 3), (1, 2, 2), length=1), "queues": {"limit": 3}}
    routing = {"scheme": own("Counting", source)}
    summary = in_memory(line(3, topology=FAST_THEN_SLOW, routing=routing, **tables)).summary
    assert summary["packets"] == {"injected": 5, "delivered": 3, "queued": 0, "lost": 2}


@pytest.mark.parametrize("scheme", PACED)
class TestPacing:
    def test_held_packets_wait_outside_the_limit_and_flows_take_turns(self, scheme):
        tables = {"traffic": flows((0, 1, 9), (0, 1, 9)), "routing": {"scheme": scheme}}
        result, drops = on_both_engines(line(2, queues={"limit": 2}, **tables))
        assert drops == []
        assert [row["delivered"] for row in rows_of(result.folder / "flows.csv")] == ["20", "20"]

    def test_a_flow_that_loses_whole_windows_goes_on_at_once(self, scheme):
        # From slot 30 to 80 the only way round the ring is too long for the hop limit.
        ring = {"links": [[n, (n + 1) % 9, 5] for n in range(9)]}
        events = [
            {"slot": slot, "action": action, "link": [0, 1]}
            for slot, action in ((30, "link-down"), (80, "link-up"))
        ]
        tables = {"topology": ring, "events": events, "traffic": flows((0, 2, 2))}
        routing = {"scheme": scheme, "update_every": 0}
        result, _ = on_both_engines(
            line(9, slots=140, routing=routing, queues={"ttl": 4}, **tables)
        )
        assert result.summary["drops"]["ttl"] > 80
        assert all(delivered_in(result)[2 * 90 : 2 * 130])

    def test_steady_losses_do_not_close_the_window(self, scheme):
        links = {"links": [[n, n + 1, 2 if n == 5 else 8] for n in range(8)]}
        delivered = []
        for parts in (["pacing"], []):
            tables = {"traffic": flows((0, 8, 4)), "routing": {"scheme": scheme, "parts": parts}}
            scenario = line(9, slots=1000, topology=links, queues={"limit": 6}, **tables)
            summary = antbp.run(scenario, engine="compiled").summary
            assert summary["drops"]["buffer"] > 100
            delivered.append(summary["packets"]["delivered"])
        assert (
            delivered[0] >= 0.8 * delivered[1]
        )  # a ceiling that is cut leaves the line idle at times


def test_a_paced_source_gives_a_full_relay_its_turn():
    links = {"links": [[n, n + 1, 5 if n else 90] for n in range(8)]}
    delivered = []
    for parts in (["pacing"], []):
        tables = {"traffic": flows((0, 8, 2)), "routing": {"scheme": "ant-bp-plus", "parts": parts}}
        scenario = line(9, slots=200, topology=links, queues={"limit": 1}, **tables)
        delivered.append(on_both_engines(scenario)[0].summary["packets"]["delivered"])
    assert delivered[1] == 0  # the fast link always outbids the relay's
    assert delivered[0] > 30


@pytest.mark.parametrize(
    "scheme", cases([*PACED, "ant-ideal", "Patient", "Downhill", "Vector", *UNPACED], quick=4)
)
def test_an_overloaded_node_keeps_no_more_as_time_goes_on(scheme, monkeypatch):
    sizes, restore = Counter(), Agent._restore

    def measured(agent, window):
        if (slot := slot_of(agent.tick)) in (100, 600):
            sizes[slot] += _size(agent.router.data)
        restore(agent, window)

    monkeypatch.setattr(Agent, "_restore", measured)
    links = {"links": [[0, 1, 200], [1, 2, 1]]}
    tables = {"traffic": flows((0, 2, 150)), "routing": {"scheme": own(scheme)}}
    scenario = load_scenario(line(3, slots=650, topology=links, queues={"limit": 100}, **tables))
    scenario, code, _, _ = find_scheme(scenario)
    memory.simulate(World(scenario), code)
    assert 0 < sizes[600] < 2 * sizes[100]


def _size(thing):
    """Bytes of all that can be reached from it, short of classes and functions."""

    class Counting(pickle.Pickler):
        def persistent_id(self, obj):
            return 0 if callable(obj) else None

    chunks = []
    Counting(type("File", (), {"write": staticmethod(chunks.append)})).dump(thing)
    return sum(map(len, chunks))


def test_traces_and_logs_name_each_cause():
    events = [{"slot": 1, "action": "leave", "node": 1}]
    tables = {"traffic": flows((0, 2, 4), (1, 2, 2), length=1), "events": events}
    in_memory(line(3, topology=FAST_THEN_SLOW, queues={"limit": 3}, **tables), out="run", window=1)
    for packet, words in {
        "0:0": "lost with node 1, which left in slot 1",
        "0:1": "dropped at node 1 in slot 0, by its full buffer",
        "0:3": "dropped at node 0 in slot 0, by its full buffer",
    }.items():
        assert words in cli("trace", "run", "--packet", packet).stdout
    reports = cli("logs", "run", "--type", "report").stdout
    assert "2 dropped (buffer 0:1-2)" in reports
    assert "inventory 0:0 1:0-1" in reports

    traffic, units = flows((0, 3, 1), (0, 2, 1), length=1), {"slot_seconds": 0.005}
    in_memory(line(4, traffic=traffic, queues={"ttl": 2}, units=units), out="hops")
    assert "at node 2 in slot 1, at the hop limit" in cli("trace", "hops", "--packet=0:0").stdout
    assert "2 hops, latency 1 (5 ms)" in cli("trace", "hops", "--packet=1:0").stdout
