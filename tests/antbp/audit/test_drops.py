"""The audit works out each drop for itself, and catches agents and files that say otherwise."""

import json
from pathlib import Path

import pytest

from node_agent.wire.messages import BUFFER, RELEASES, REPORT, TTL
from tests.antbp.audit.test_schemes import edit
from tests.forgery import rewrite, violations
from tests.support import cli, in_memory, line, refusal, summary_of

# In slot 0, node 0 drops 0:3, and node 1 has room for 0:0 alone. It leaves in slot 1, with three.
FLOWS = [{"source": a, "destination": 3, "rate": n, "length": 1} for a, n in ((0, 4), (1, 2))]
TABLES = {
    "topology": {"links": [[0, 1, 9], [1, 2, 1], [2, 3, 9]]},
    "traffic": {"flows": FLOWS},
    "queues": {"limit": 3, "ttl": 9},
    "events": [{"slot": 1, "action": "leave", "node": 1}],
}


def run(scheme="ant-bp", **tables):
    in_memory(line(4, routing={"scheme": scheme}, **{**TABLES, **tables}), out="run")
    assert violations() == []


def replace(name, old, new):
    file = Path("run", name)
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def forge_summary(**keys):
    Path("run/summary.json").write_text(json.dumps({**summary_of("run"), **keys}))


@pytest.mark.parametrize("scheme", ["ant-bp", "sp-bp"])
@pytest.mark.parametrize(
    ("discards", "expected"),
    [
        ((), "does not drop 0:1 (buffer)"),
        (((0, 1, 2, 0, TTL),), "does not drop 0:1 (buffer)"),
        (((0, 1, 2, 1, BUFFER),), "does not drop 0:1 (buffer)"),
        (((0, 1, 10**12, 0, BUFFER),), "drops 0:3 (buffer), which was within its limits"),
    ],
)
def test_a_forged_report_is_caught(scheme, discards, expected):
    run(scheme)
    rewrite(edit(REPORT, node=1, discards=discards))
    assert violations()[0].startswith(f"limits: node 1, slot 0: its report {expected}")


@pytest.mark.parametrize("scheme", ["ant-bp", "sp-bp", "ant-bp-plus"])
@pytest.mark.parametrize(
    ("old", "new"), [("limit = 3", "limit = 2"), ("limit = 3", "limit = 4"), ("ttl = 9", "ttl = 1")]
)
def test_a_run_does_not_pass_under_other_limits(scheme, old, new):
    run(scheme, events=[])
    replace("scenario.toml", old, new)
    assert violations()


def test_a_source_may_not_release_more_than_it_has_room_for():
    run("ant-bp-plus")
    rewrite(edit(RELEASES, counts={0: 4}))
    assert (
        violations()[0] == "limits: node 0, slot 0: its `releases` let 4 go, and it had room for 3"
    )


@pytest.mark.parametrize(
    ("old", "new", "drops", "expected"),
    [
        ("0,1,0,1,buffer", "0,1,0,2,buffer", None, "node 1, slot 0: it dropped 0:1 (buffer)"),
        ("0,1,0,1,buffer", "0,1,9,1,buffer", None, "node 1, slot 0: it dropped 0:1 (buffer)"),
        (
            "1,1,1,1,node-left",
            "1,1,1,,node-left",
            None,
            "node 1, slot 1: it dropped 1:1 (node-left)",
        ),
        (
            "0,3,0,0,buffer",
            "0,3,0,0,ttl",
            {"buffer": 2, "ttl": 1, "node-left": 3},
            "node 0, slot 0: it dropped 0:3 (buffer)",
        ),
    ],
)
def test_a_forged_list_is_caught(old, new, drops, expected):
    run()
    replace("drops.csv", old, new)
    if drops:
        assert "drops.csv is damaged" in refusal("audit", "run")
        forge_summary(drops=drops)
    assert violations()[0].startswith(f"conservation: {expected}, which is not in drops.csv")


def test_a_row_may_be_missing_only_from_a_folder_of_earlier_code():
    run(queues={})
    Path("run/drops.csv").write_text("flow,seq,slot,node,cause\n")
    assert "drops.csv is damaged" in refusal("audit", "run")
    forge_summary(drops_listed=0)
    assert "(node-left), which is not in drops.csv" in violations()[0]

    earlier = {key: value for key, value in summary_of("run").items() if "drops" not in key}
    Path("run/summary.json").write_text(json.dumps(earlier))
    Path("run/drops.csv").unlink()
    assert violations() == []
    assert "left" in cli("explain", "run", "--flow", 0).stdout
