"""Each part of `ant-bp-plus`, on a case that shows it."""

import pytest

from node_agent.routing.pacing import Source, window_for
from node_agent.schemes.ant_bp_plus import AntBPPlus
from tests.support import in_memory, line, rows_of


def packets(parts, nodes, **tables):
    routing = {"scheme": "ant-bp-plus", "parts": parts, **tables.pop("routing", {})}
    return rows_of(in_memory(line(nodes, routing=routing, **tables)).folder / "packets.csv")


@pytest.mark.parametrize(("parts", "delivered"), [([], ""), (["waiting"], "4")])
def test_a_lone_packet_is_served_once_its_wait_outweighs_a_stream(parts, delivered):
    # Node 0 offers 4 a slot and wins the tie at 1 + 3; the lone packet from node 2 wins at 1 + 4.
    flows = [
        {"source": 0, "destination": 1, "rate": 4},
        {"source": 2, "destination": 1, "rate": 1, "length": 1},
    ]
    assert packets(parts, 3, traffic={"flows": flows})[-1]["delivered"] == delivered


@pytest.mark.parametrize(("parts", "last"), [([], ""), (["repair"], "29")])
def test_routes_mend_with_no_update(parts, last):
    topology = {"links": [[0, 1, 9], [1, 2, 9], [0, 3, 5], [3, 4, 5], [4, 2, 5]]}
    events = [{"slot": 5, "action": "link-down", "link": [1, 2]}]
    flows = [{"source": 0, "destination": 2, "rate": 0.1}]
    rows = packets(
        parts,
        3,
        slots=40,
        topology=topology,
        events=events,
        traffic={"flows": flows},
        routing={"update_every": 0},
    )
    assert (rows[2]["injected"], bool(rows[2]["delivered"])) == ("29", bool(last))


def test_a_source_keeps_to_its_window_and_lets_go_of_lost_packets():
    source = Source(destination=9, first=0, patience=100, dated=True)
    source.hold(100, now=0)

    def released(receipt):
        return len(source.release(0, source.allowance(10, receipt), now=0))

    assert [released(receipt) for receipt in (0, 0, 3)] == [10, 0, 3]
    assert [released(3) for _ in range(100)] == [0] * 99 + [5]


def test_the_window_scales_with_the_radios():
    shape = AntBPPlus.window_shape
    assert window_for(300, 42, shape) == 2 + 50 + 131
    assert window_for(3000, 420, shape) == pytest.approx(10 * window_for(300, 42, shape), rel=0.02)
