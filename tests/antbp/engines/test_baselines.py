"""The baselines' rules, on cases that are small enough to work out by hand."""

import pytest

import antbp
from tests.support import rows_of


@pytest.fixture(params=["memory", "compiled"])
def run(request):
    def run(scheme, links, bursts, slots=4, events=(), **routing):
        """Each burst is a source, a destination and the packets that it brings in slot 0."""
        flows = [{"source": a, "destination": b, "rate": n, "length": 1} for a, b, n in bursts]
        tables = {
            "slots": slots,
            "topology": {"links": links},
            "channel": {"sigma": 0},
            "traffic": {"flows": flows, "process": "constant"},
            "routing": {"scheme": scheme, **routing},
            "events": list(events),
        }
        return antbp.run(tables, engine=request.param, logs="none")

    return run


def column(result, name):
    """Of the packets, by flow and sequence number."""
    return [int(row[name]) if row[name] else None for row in rows_of(result.folder / "packets.csv")]


LINE = [[0, 1, 5], [1, 2, 5]]  # each of length 5


@pytest.mark.parametrize(("rate", "through"), [(10, 1), (12, 3)])
def test_shortest_path_takes_the_least_length_and_on_a_tie_the_lowest_id(run, rate, through):
    ring = [[0, 3, 10], [3, 2, rate], [0, 1, 10], [1, 2, 10]]
    leaves = [{"slot": 1, "action": "leave", "node": through}]
    assert run("shortest-path", ring, [(0, 2, 8)], events=leaves).summary["packets"]["lost"] == 8


@pytest.mark.parametrize(("scheme", "delivered"), [("bp", None), ("sp-bp", 0)])
def test_with_no_bias_a_lone_packet_goes_to_and_fro(run, scheme, delivered):
    # Both links of node 1 have a pressure of 1, and the tie goes to the lower receiver.
    assert column(run(scheme, LINE, [(1, 2, 1)]), "delivered") == [delivered]


@pytest.mark.parametrize(("scheme", "hops", "distance"), [("edr", 1, 15), ("sp-bp", 2, 30)])
def test_edr_gives_every_link_the_rounded_average_rate_as_its_length(run, scheme, hops, distance):
    # The average is 14.5. Under `edr` the slow link is worth at least 3 × 16, and the other 20 × 1.
    result = run(scheme, [[0, 1, 20], [1, 2, 20], [0, 2, 3.5]], [(0, 2, 1)])
    assert column(result, "hops") == [hops]
    assert result.summary["routing_cost"] == -distance / 4


@pytest.mark.parametrize(
    ("scheme", "far", "delivered"),
    [
        # The pressures are 3 + 5 and 4 + 5, so the far four go first and leave room for one.
        ("sp-bp-shared", 4, [0, 2, 2, 1, 1, 1, 1]),
        ("sp-bp", 4, [2, 2, 2, 1, 1, 1, 1]),
        # On a tie the lowest id goes first, and leaves room for two.
        ("sp-bp-shared", 3, [0, 0, 0, 1, 1, 3]),
    ],
)
def test_destinations_share_a_link_in_order_of_pressure(run, scheme, far, delivered):
    assert column(run(scheme, LINE, [(0, 1, 3), (0, 2, far)]), "delivered") == delivered


@pytest.mark.parametrize(("scheme", "first"), [("sp-bp-shared", 1), ("sp-bp", 0)])
def test_a_shared_link_is_worth_only_the_packets_that_it_would_move(run, scheme, first):
    # Lengths 8 and 30. The lone packet is worth 1 × 9 and not 12 × 9, against 3 × 33 for the three.
    result = run(scheme, [[0, 1, 12], [1, 2, 3]], [(0, 1, 1), (2, 1, 3)])
    assert column(result, "delivered") == [first, *[1 - first] * 3]


def test_sp_bp_plus_waits_long_before_it_takes_a_window_for_lost(run):
    # B is 12 × 200, so the window is 2 + 100 + 480 × 200³ / B² = 768. The relays leave with it.
    links = [[n, n + 1, 200] for n in range(12)]
    moves = ((11, "leave"), (12, "join"))
    events = [{"slot": s, "action": a, "node": n} for s, a in moves for n in range(1, 12)]
    delivered = column(run("sp-bp-plus", links, [(0, 12, 769)], 440, events), "delivered")
    assert delivered[:768] == [None] * 768 and delivered[768] >= 400 + 11


def test_sp_bp_plus_with_no_parts_is_sp_bp_shared(run):
    breaks = [{"slot": 0, "action": "link-down", "link": [0, 2]}]
    case = [*LINE, [0, 2, 50]], [(0, 2, 3)], 10, breaks
    shared = run("sp-bp-shared", *case).digest
    assert run("sp-bp-plus", *case, parts=[]).digest == shared != run("sp-bp-plus", *case).digest
