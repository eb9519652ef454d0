import json
from pathlib import Path

from tests.live import tshark
from tests.support import cli, in_memory, line, refusal


def test_tshark_reads_each_message_once_with_named_fields():
    result = in_memory(line(3, units={"slot_seconds": 0.5}))
    cli("pcap", result.folder, "--out", "all.pcapng")
    fields = "frame.time_epoch", "json.member_with_value", "_ws.malformed"
    rows = tshark("all.pcapng", *fields)
    assert len(rows) == sum(result.summary["messages"].values())
    assert {malformed for *_, malformed in rows} == {""}
    sent = [time for time, members, _ in rows if {"node:0", "type:data"} <= {*members.split(",")}]
    shown = cli("logs", result.folder, "--node=0", "--type=data", "--json").stdout.splitlines()
    assert [*map(float, sent)] == [json.loads(item)["slot"] / 2 for item in shown] != []


def test_a_nodes_file_has_what_it_heard_too_and_labels_stay_text():
    label = 'é"\\,{'
    flows = [{"source": "a", "destination": label, "rate": 9000}]
    scenario = line(
        2, topology={"links": [["a", label, 90_000]]}, traffic={"flows": flows}, slots=5
    )
    scenario["events"] = [
        {"slot": 0, "action": "set-rate", "link": ["a", label], "rate": 1},
        {"slot": 4, "action": "set-rate", "link": ["a", label], "rate": 90_000},
    ]
    result = in_memory(scenario)
    cli("pcap", result.folder, "--node", label, "--type=data", "--out", "own.pcapng")
    rows = tshark("own.pcapng", "json.key", "_ws.malformed", where='json.value.string == "in"')
    assert len(rows) == 5
    assert [keys.endswith("cut") for keys, _ in rows] == [False] * 4 + [True]  # too long for it
    assert {malformed for _, malformed in rows} == {""}


def test_what_cannot_be_written_gets_the_cure():
    folder = in_memory(line(2)).folder
    assert "Choose a file with --out" in refusal("pcap", folder, "--out", "nowhere/a.pcapng")
    assert "there is no node '7'" in refusal("pcap", folder, "--node=7", "--out", "a.pcapng")
    assert "has no logs" in refusal(
        "pcap", in_memory(line(2), logs="none").folder, "--out", "a.pcapng"
    )
    assert not Path("a.pcapng").exists()
