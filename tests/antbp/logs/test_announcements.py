"""What the baselines and users' schemes say, as `antbp logs` prints it."""

import json

from antbp.logs.query import Entry
from antbp.logs.render import Lines, as_json
from node_agent.wire.announcements import pack_announcement
from node_agent.wire.codec import as_message
from node_agent.wire.messages import ANNOUNCEMENT, BID, BROADCAST
from tests.own_schemes import own
from tests.support import cli, in_memory, line


def strictly(text):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def printed(kind, *fields):
    entry = Entry(0, 0, BROADCAST, as_message((kind, 0, 0, 0, *fields, 0)), False)
    return Lines({}).line(entry), strictly(as_json(entry, {}))


def announcing(value):
    text, item = printed(ANNOUNCEMENT, -1, {}, pack_announcement(value))
    assert text.isprintable()
    return text.partition("announcement ")[2], item["message"]


def test_any_value_has_a_line_and_valid_json():
    odd = {(1, 2): b"\xff", None: float("nan"), 3: (True, -1e999), "a": "\x1b[2J\nnan"}
    text, value = announcing(odd)
    assert text.startswith(repr(odd))
    assert value == {"(1, 2)": r"b'\xff'", "None": "nan", "3": [True, "-inf"], "a": odd["a"]}
    assert announcing({1: 2, "1": 3})[1] == [[1, 2], ["1", 3]]
    assert announcing(False) == ("False (1 byte)", False)
    assert printed(ANNOUNCEMENT, -1, {}, b"\xc1")[1]["message"] == r"b'\xc1'"
    assert printed(BID, 1e999, 0, 1)[1]["utility"] == "inf"


def test_a_long_value_is_cut_in_its_line_and_a_deep_one_everywhere():
    text, value = announcing(list(range(20_000)))
    assert (len(text) < 250, value) == (True, list(range(20_000)))
    assert text.endswith("... (59,619 bytes)")
    deep = []
    for _ in range(400):
        deep = [deep]
    assert json.dumps(announcing(deep)[1]) == "[" * 30 + '"..."' + "]" * 30


def logged(*flags):
    return [strictly(text) for text in cli("logs", "run", "--json", *flags).stdout.splitlines()]


def test_announcements_are_logged_and_counted():
    routing = {"scheme": own("Vector"), "params": {"loss": 0.3}}
    summary = in_memory(line(3, routing=routing), out="run", logs="data").summary
    items = logged()
    said = [it for it in items if (it["type"], it["direction"]) == ("announcement", "out")]
    assert said[-1]["message"] == {"0": 2, "1": 1, "2": 0}
    cost = summary["by_type"]["data"]["announcement"]
    assert cost["messages"] == len(said) == 3 * 14
    assert sum(item["bytes"] for item in said) < cost["bytes"] < summary["bytes"]["data"]
    assert {str(item["sources"]) for item in items if item["type"] == "data"} == {"{'0': 0}"}
    routes = cli("logs", "run", "--type", "routes").stdout
    assert routes.split().count("drop") == summary["drops"]["scheme"]


def test_offers_are_notes_beside_the_backlogs():
    in_memory(line(3, routing={"scheme": own("Thrifty")}), out="run")
    first = "--node", "0", "--slots", "0", "--phase", "data"
    assert "offers" not in cli("logs", "run", *first).stdout
    lines = cli("logs", "run", *first, "--type", "offers", "--type", "backlogs").stdout
    assert "backlogs  2=1\n" in lines
    assert "offers    1=3.5 with 1 for 2\n" in lines
    assert logged(*first, "--type", "offers")[0]["offers"] == {"1": [3.5, [[2, 1]]]}
