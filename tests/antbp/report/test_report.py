import json
from collections import Counter
from pathlib import Path

import pytest
from playwright.sync_api import expect

import antbp
from antbp.report import frames
from antbp.report.content import content
from antbp.report.writing import write_report
from antbp.store.folder import StoredRun
from tests.browser import HOSTILE, check_figures, chromium, picture, visit
from tests.own_schemes import SOURCE, own
from tests.support import cli, in_memory, line, refusal, rows_of

FLOWS = [
    {"source": 0, "destination": 7, "rate": 3},
    {"source": 9, "destination": 2, "rate": 4, "start": 10, "length": 30},
]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    changes = {
        "traffic.flows": FLOWS,
        "failures.model": "all-links",
        "mobility.nodes": 3,
        "mobility.at": [60],
    }
    return in_memory(overrides=changes, out=tmp_path_factory.mktemp("report") / "first")


def address(*folders):
    return write_report([StoredRun(folder) for folder in folders]).absolute().as_uri()


def test_the_page_shows_the_run_and_answers_the_keyboard(browser, run):
    written = Path(cli("report", run.folder).stdout.strip())
    assert written == run.folder / "report.html"
    with visit(browser, written.as_uri()) as page:
        check_figures(page, run.summary)
        expect(page.locator("#time")).to_contain_text("slot 60: 3 nodes move")
        expect(page.locator("#time")).to_contain_text("slot 100: routes are updated")
        expect(page.locator("#cost")).to_contain_text(f"{run.summary['messages']['data']:,}")
        expect(page.locator("#messages svg").last).to_contain_text("utilities")

        before = picture(page, "#network")
        page.press("#slot", "Home")
        assert picture(page, "#network") != before
        page.press("#play", "Enter")
        expect(page.locator("#slot")).not_to_have_value("0")
        page.press("#play", "Enter")

        before = picture(page, "#field"), picture(page, "#paths")
        page.press("#flow-choice", "ArrowDown")
        assert picture(page, "#field") != before[0] and picture(page, "#paths") != before[1]

        page.get_by_role("button", name="Kind").press("Enter")
        expect(page.locator("#flows tbody tr").first).to_contain_text("bursty")

        before = picture(page, "#network")
        page.press("#theme", "Enter")
        assert picture(page, "#network") != before


def test_a_broken_link_takes_its_pheromone_with_it(browser):
    events = [
        {"slot": slot, "action": action, "link": [0, 1]}
        for slot, action in ((5, "link-down"), (8, "link-up"))
    ]
    with visit(browser, address(in_memory(line(3, events=events)).folder)) as page:
        page.fill("#slot", "4")
        expect(page.locator("#node")).to_contain_text("via 1")
        expect(page.locator("#field")).not_to_contain_text("broke")
        for slot in ("5", "9"):
            page.fill("#slot", slot)
            expect(page.locator("#field")).to_contain_text("1 of its 2 links broke")
            expect(page.locator("#node")).not_to_contain_text("via 1")


def test_the_data_agree_with_the_run(run):
    data = content(StoredRun(run.folder), detailed=True)
    logged = Counter()
    for text in cli("logs", run.folder, "--type", "data", "--json").stdout.splitlines():
        entry = json.loads(text)
        if entry["direction"] == "out":
            logged.update((flow, entry["node"], entry["peer"]) for flow, _ in entry["packets"])
    drawn = {
        (flow, *arcs[at : at + 2]): arcs[at + 2]
        for flow, arcs in data["paths"]["flows"].items()
        for at in range(0, len(arcs), 3)
    }
    assert drawn == logged and logged
    held = [sum(frame["held"]) for frame in data["activity"]["frames"]]
    assert data["traffic"]["backlog"] == held
    assert held[-1] == run.summary["packets"]["queued"]
    assert data["pheromones"]["entries"] == len(rows_of(run.folder / "pheromones.csv"))


def test_a_thinned_page_says_so(browser, run, monkeypatch):
    monkeypatch.setattr(frames, "_BUDGET", 240)
    with visit(browser, address(run.folder)) as page:
        expect(page.locator("#omissions")).to_contain_text("one slot in 10")
        expect(page.locator("#omissions")).to_contain_text(f"antbp logs {run.folder} --type data")


def test_a_compiled_run_is_compared_with_another(browser, run):
    other = antbp.run("small", engine="compiled", overrides={"routing.scheme": "sp-bp"})
    with visit(browser, address(other.folder, run.folder)) as page:
        check_figures(page, other.summary)
        expect(page.locator("#compare tr", has_text="Goodput").locator("td")).to_have_text(
            ["Goodput", *(f"{each.summary['goodput']:.2f}" for each in (other, run))]
        )
        expect(page.locator("#paths")).to_contain_text("this run has none")


def test_a_bad_flow_shows_its_cause(browser):
    folder = in_memory(
        line(3, traffic={"flows": [FLOWS[0] | {"destination": 2, "rate": 9}]})
    ).folder
    with visit(browser, address(folder)) as page:
        expect(page.locator("#figures")).to_contain_text("flow 0 did badly (overload)")
        page.locator("#flows").scroll_into_view_if_needed()
        expect(page.locator("#flows tbody")).to_contain_text("overload")


def test_labels_stay_text(browser):
    flows = [{"source": HOSTILE[0], "destination": HOSTILE[1], "rate": 1}]
    scenario = line(3, topology={"links": [HOSTILE[:2], HOSTILE[1:]]}, traffic={"flows": flows})
    with visit(browser, address(in_memory(scenario).folder)) as page:
        for label in HOSTILE[:2]:
            expect(page.locator("#flows tbody")).to_contain_text(label)
        assert page.locator("img, body script").count() == 0
        assert page.evaluate("window.hit") is None


def test_a_run_with_no_flows_whose_coordinator_died(browser):
    run = in_memory(line(2, traffic={"flows": []}), logs="none")
    (run.folder / "summary.json").write_text(json.dumps({**run.summary, "status": "running"}))
    with visit(browser, address(run.folder)) as page:
        expect(page.locator("#notice")).to_contain_text("interrupted after 20 slots")


def test_bad_folders_are_refused():
    assert "not a run folder" in refusal("report", "nowhere")
    folder = in_memory(line(2)).folder
    assert "cannot write" in refusal("report", "--out", "nowhere/page.html")
    (folder / "packets.csv").write_text("flow\n1,x\n")
    assert "packets.csv is damaged" in refusal("report")


def test_announcements_and_drops_are_shown_as_text(browser):
    source = f"""{SOURCE}
class Shouter(Dropper):
    needs_distances = False

    def announce(self):
        return {HOSTILE[1]!r}, float("nan")
"""
    routing = {"scheme": own("Shouter", source), "update_every": 5, "update_when": "always"}
    run = in_memory(line(3, routing=routing))
    with visit(browser, address(run.folder)) as page:
        check_figures(page, run.summary)
        expect(page.locator("#figures")).to_contain_text("(10 dropped)")
        expect(page.locator("#flows th", has_text="Dropped")).to_be_visible()
        expect(page.locator("#flows")).to_contain_text("scheme-drops")
        expect(page.locator("#messages")).to_contain_text(f"({HOSTILE[1]!r}, nan)")
        expect(page.locator("#cost tr", has_text="announcement")).to_contain_text("60")
        expect(page.locator("#time")).not_to_contain_text("routes are updated")
        assert page.evaluate("window.hit") is None
    backlog = content(StoredRun(run.folder), detailed=False)["traffic"]["backlog"]
    assert backlog[-1] == run.summary["packets"]["queued"]
