"""Scenarios far from the paper's: each gives its right answer, or says why not."""

import pytest

import antbp
from tests.support import DATA, cases, cli, rows_of, summary_of

SCENARIOS = DATA / "scenarios"
COLUMNS = (
    "flow,source,destination,kind,rate,injected,delivered,lost,latency,hops,shortest_hops,cause"
)


def run(name, engine="compiled", **changes):
    return antbp.run(SCENARIOS / f"{name}.toml", engine=engine, overrides=changes, logs="none")


def flows_of(result):
    return rows_of(result.folder / "flows.csv")


@pytest.mark.parametrize(
    ("name", "least", "hops"),
    [
        ("slow-link-dead", 95, 1),
        ("plus-fast-and-slow", 95, 2),
        ("plus-window-throttles", 575, 15),
        ("plus-window-stale", 9900, 3),
        ("zero-length-links", 90, 9),
    ],
)
def test_a_right_result_comes_without_a_warning(name, least, hops):
    result = run(name)
    [flow] = flows_of(result)
    assert int(flow["delivered"]) >= least
    assert hops <= float(flow["hops"]) < 1.1 * hops
    assert (flow["cause"], result.summary["warnings"]) == ("", [])


def test_a_link_of_a_hundredth_carries_about_ten_packets():
    assert 3 <= run("slow-link-too-fast").summary["packets"]["delivered"] <= 20


@pytest.mark.parametrize(
    ("name", "cause", "cure", "setting"),
    [
        ("blink-at-update", "no-route", "ant-bp-plus", {"routing.scheme": "ant-bp-plus"}),
        ("pause-swallows-run", "pauses", "update_pause=1", {"routing.update_pause": 1}),
        ("lossy-links-decay", "worn-pheromones", "failure_decay=0", {"routing.failure_decay": 0}),
        ("flow-that-never-starts", "phantom-load", "Remove flow 1", {"traffic.flows[1].rate": 0}),
        ("rare-flow-wanders", "rare-flow", "steps=30000", {"routing.virtual_steps": 30000}),
        ("overload-delivers-nothing", "overload", "the load", {"traffic.flows[0].rate": 6}),
    ],
)
def test_a_cause_is_named_before_and_after_with_a_cure_that_works(name, cause, cure, setting):
    before = cli("inspect", SCENARIOS / f"{name}.toml").stderr.splitlines()
    assert any(f"flow 0 ({cause})" in line and cure in line for line in before)
    result = run(name)
    assert flows_of(result)[0]["cause"] == cause
    assert result.summary["causes"][0].startswith(f"flow 0 did badly ({cause})")
    assert cure in result.summary["causes"][0]
    assert run(name, **setting).summary["warnings"] == []


def test_a_flow_that_never_starts_is_named_itself():
    result = run("flow-that-never-starts")
    assert flows_of(result)[1]["cause"] == "never-starts"
    assert result.summary["warnings"][0].startswith("flow 1 (never-starts)")


@pytest.mark.parametrize("engine", cases(["memory", "mqtt"], quick=1))
@pytest.mark.parametrize("name", sorted(path.stem for path in SCENARIOS.glob("*.toml")))
def test_every_engine_says_the_same(name, engine):
    long = name in ("lossy-links-decay", "rare-flow-wanders") and engine == "memory"
    results = [
        run(name, each, **({"slots": 2000} if long else {})) for each in ("compiled", engine)
    ]
    for file in ("packets.csv", "flows.csv", "queued.csv"):
        assert len({(result.folder / file).read_bytes() for result in results}) == 1
    assert results[0].summary["warnings"] == results[1].summary["warnings"]


def test_the_causes_follow_the_results_and_a_healthy_run_has_none():
    done = cli("run", SCENARIOS / "blink-at-update.toml", "--out", "bad")
    assert done.stderr.splitlines()[-1].startswith("warning: flow 0 did badly (no-route)")
    assert summary_of("bad")["bad_flows"] == 1
    assert "audit passed" in cli("audit", "bad").stdout
    for preset in ("default", "published", "mobility", "small"):
        result = antbp.run(preset, engine="compiled")
        assert (result.summary["warnings"], result.summary["bad_flows"]) == ([], 0)
    assert ",".join(flows_of(result)[0]) == COLUMNS


def test_many_causes_make_few_lines():
    flows = [{"source": 2 * n, "destination": 2 * n + 1, "rate": 1} for n in range(12)]
    flows[0]["rate"], flows[1]["start"], flows[2]["start"], flows[2]["rate"] = 500, 999, 99, 90
    scenario = {
        "slots": 100,
        "topology": {"links": [[2 * n, 2 * n + 1, 20] for n in range(12)]},
        "traffic": {"flows": flows},
        "events": [{"slot": 1, "action": "link-down", "link": [n, n + 1]} for n in range(6, 24, 2)],
    }
    summary = antbp.run(scenario, engine="compiled").summary
    assert (summary["bad_flows"], len(summary["causes"])) == (12, 4)
    assert " and 5 more did badly (no-path)" in summary["causes"][0]


def test_a_sweep_counts_them():
    scenario, vary = (
        SCENARIOS / "blink-at-update.toml",
        {"routing.scheme": ["ant-bp", "ant-bp-plus"]},
    )
    antbp.sweep(scenario, vary=vary, seeds=1, workers=1, out="sweep")
    assert [row["bad_flows"] for row in rows_of("sweep/runs.csv")] == ["1", "0"]


def test_a_traffic_file_called_flows_is_kept(tmp_path):
    (tmp_path / "flows.csv").write_text("source,destination,rate\n0,1,1\n")
    first = antbp.run("small", overrides={"traffic.file": "flows.csv"}, engine="compiled")
    assert antbp.run(first.folder, engine="compiled").digest == first.digest
    with pytest.raises(antbp.InputError, match="which a run would replace"):
        antbp.run("small", engine="compiled", out=".")
