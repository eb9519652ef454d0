"""Each check of the audit fires on a log that was corrupted to break it."""

from pathlib import Path

import pytest

from node_agent.wire.messages import (
    COUNTS,
    DATA,
    GRANT,
    REPORT,
    UTILITIES,
)
from node_agent.wire.ticks import DATA as DATA_PHASE
from node_agent.wire.ticks import tick_at
from tests.forgery import rewrite, violations
from tests.support import SHORT_FLAGS, cli, in_memory, line, refusal

# On the row 0-1-2-3, with 3 packets a slot and a rate of 5, slot 0 has only 0->1, with 0:0 to 0:2.
FLOWS = {"flows": [{"source": 0, "destination": 3, "rate": 3}]}
SLOT_0 = tick_at(0, DATA_PHASE)


def payload(edit):
    def change(node, to, message):
        if (message.kind, message.tick) == (DATA, SLOT_0):
            message = message._replace(packets=edit(message.packets))
        return [(to, message)]

    return change


def extra(sender, receiver, kind, *fields):
    """Add a message in slot 0 to the logs of both of its ends."""
    forged = (kind, 0, SLOT_0, sender, *fields, 0)

    def change(node, to, message):
        here = (message.kind, message.tick) == (REPORT, SLOT_0) and node in (sender, receiver)
        return [(receiver if node == sender else None, forged)] * here + [(to, message)]

    return change


def without(kind, nodes):
    return lambda node, to, m: (
        [] if (m.kind, m.tick) == (kind, SLOT_0) and node in nodes else [(to, m)]
    )


def more_counts(node, to, message):
    return [(to, message._replace(count=1) if message.kind == COUNTS else message)]


def fewer_held(node, to, message):
    if (node, message.kind, message.tick) == (0, REPORT, SLOT_0):
        message = message._replace(held=message.held - 1)
    return [(to, message)]


def inflated_utility(node, to, message):
    if (message.kind, message.tick, message.sender) == (UTILITIES, SLOT_0, 0):
        message = message._replace(utilities={1: 99})
    return [(to, message)]


CORRUPTIONS = {
    "a stranger spoke": (extra(0, 3, GRANT), "locality: node 0, slot 0: sent `grant` to node 3"),
    "one end missed it": (without(DATA, [1]), "agreement: node 0, slot 0: its `data` to node 1"),
    "one end made it up": (without(DATA, [0]), "agreement: node 1, slot 0: heard a `data`"),
    "two links conflict": (extra(1, 2, DATA, ()), "conflict: node 1, slot 0: its `data` to node 2"),
    "a link too many": (extra(2, 3, DATA, ()), "schedule: node 2, slot 0: its `data` to node 3"),
    "a link too few": (without(DATA, [0, 1]), "schedule: node 0, slot 0: sent nothing to node 1"),
    "over the rate": (payload(lambda packets: packets * 2), "rate: node 0, slot 0: its `data`"),
    "out of order": (payload(lambda packets: packets[::-1]), "fifo: node 0, slot 0: its `data`"),
    "a packet made": (payload(lambda p: (*p, (0, 77, *p[0][2:]))), "conservation: node 0, slot 0"),
    "a packet lost": (fewer_held, "conservation: node 0, slot 19: its report"),
    "nonsense": (payload(lambda packets: (1, 2)), "log: slot 0: a message makes no sense"),
}
OF_ANT_BP = {
    "counts lost": (more_counts, "conservation: node 0, slot 0, virtual step 0: its `counts`"),
    "a false utility": (inflated_utility, "schedule: node 0, slot 0: its `utilities`"),
}


@pytest.mark.parametrize(
    ("scheme", "name"),
    [(s, name) for s in ("ant-bp", "sp-bp", "sp-bp-shared") for name in CORRUPTIONS]
    + [("ant-bp", name) for name in OF_ANT_BP],
)
def test_a_corrupted_log_is_caught(scheme, name):
    change, expected = {**CORRUPTIONS, **OF_ANT_BP}[name]
    in_memory(line(4, traffic=FLOWS, routing={"scheme": scheme}), out="run")
    rewrite(lambda node, to, message: [(to, message)])
    assert violations() == []
    rewrite(change)
    assert any(found.startswith(expected) for found in violations()), violations()


def test_the_command_passes_a_real_run_and_fails_a_corrupted_one():
    cli("run", "small", *SHORT_FLAGS, "--out", "run")
    assert "passed: 40 slots" in cli("audit", "run").stdout
    rewrite(lambda node, to, m: [] if m.kind == DATA and to is None else [(to, m)], range(12))
    assert "violation: agreement: node" in cli("audit", "run", status=1).stdout


def test_a_cut_log_is_audited_up_to_the_cut():
    in_memory(out="run")
    log = Path("run/logs/node-3.log")
    log.write_bytes(log.read_bytes()[:-300])
    done = cli("audit", "run")
    assert "node-3.log is cut off" in done.stderr
    assert "as far as the logs go: 175 slots" in done.stdout


def test_a_damaged_log_does_not_pass():
    in_memory(out="run")
    log = Path("run/logs/node-3.log")
    content = bytearray(log.read_bytes())
    content[-200] ^= 0xFF
    log.write_bytes(content)
    assert "node-3.log is damaged" in cli("audit", "run", status=1).stdout


def test_a_missing_log_says_how_to_fetch_it():
    in_memory(out="run")
    Path("run/logs/node-3.log").unlink()
    assert "antbp-logs" in refusal("audit", "run")
