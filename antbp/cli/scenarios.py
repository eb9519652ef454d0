"""The commands that take a scenario: `run` and `inspect`."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from antbp.cli.shared import (
    AsJson,
    CaFile,
    CertFile,
    KeyFile,
    ScenarioName,
    Seed,
    Settings,
    overrides,
    show,
)
from antbp.system.progress import CHECKING, Progress, say, still_busy
from coordinator.errors import counted


def run(
    scenario: ScenarioName = "default",
    settings: Settings = None,
    seed: Seed = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run folder. [default: a new one in runs/]")
    ] = None,
    engine: Annotated[str, Option(metavar="NAME", help="mqtt, memory or compiled.")] = "mqtt",
    launcher: Annotated[
        str, Option(metavar="NAME", help="What starts the agents: process, docker, dask or none.")
    ] = "process",
    broker: Annotated[
        str | None,
        Option(metavar="URL", help="A running broker, or mosquitto or embedded to start one."),
    ] = None,
    ca_file: CaFile = None,
    cert_file: CertFile = None,
    key_file: KeyFile = None,
    client: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The MQTT client: lean or aiomqtt. [default: the broker decides]"
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="The Dask scheduler, for --launcher dask.")
    ] = None,
    allow_other_code: Annotated[
        bool, Option("--allow-other-code", help="Let in agents whose code is not this antbp's.")
    ] = False,
    nodes_per_process: Annotated[
        int, Option(metavar="N", help="Nodes in each process or container.")
    ] = 1,
    direct: Annotated[
        bool, Option("--direct", help="Let nodes of one process bypass the broker.")
    ] = False,
    window: Annotated[
        int, Option(metavar="N", help="Slots that the coordinator sends at once.")
    ] = 25,
    pace: Annotated[float, Option(metavar="SECONDS", help="Wall-clock time for each slot.")] = 0.0,
    logs: Annotated[
        str, Option(metavar="LEVEL", help="What nodes log: all, data or none.")
    ] = "all",
    capture: Annotated[
        bool, Option("--capture", help="Keep live nodes' IP packets, for `antbp pcap`.")
    ] = False,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="Silence after which an agent is taken for dead.")
    ] = 20.0,
    strict: Annotated[
        bool, Option("--strict", help="Fail if an agent dies, instead of going on.")
    ] = False,
    dashboard: Annotated[
        int | None,
        Option(
            metavar="[PORT]", help="Watch and steer the run in a browser. [default: a free port]"
        ),
    ] = None,
    dashboard_host: Annotated[
        str, Option(metavar="ADDRESS", help="Where the dashboard listens.")
    ] = "127.0.0.1",
) -> None:
    """Run a scenario, and write its run folder."""
    from antbp import running

    options = {
        "engine": engine,
        "launcher": launcher,
        "broker": broker,
        "ca_file": ca_file,
        "cert_file": cert_file,
        "key_file": key_file,
        "client": client,
        "scheduler": scheduler,
        "allow_other_code": allow_other_code,
        "nodes_per_process": nodes_per_process,
        "direct": direct,
        "window": window,
        "pace": pace,
        "logs": logs,
        "capture": capture,
        "timeout": timeout,
        "strict": strict,
        "dashboard": dashboard,
        "dashboard_host": dashboard_host,
    }
    try:
        result = running.load_and_execute(scenario, overrides(settings, seed), out, True, options)
    except KeyboardInterrupt as interrupt:
        say(f"interrupted; {interrupt}" if str(interrupt) else "interrupted")
        raise
    show_results(result.summary, result.folder)


def show_results(summary: dict[str, Any], folder: Path) -> None:
    show(_results_table(summary, folder))
    for cause in summary["causes"]:
        Progress().warn(cause)


def _results_table(summary: dict[str, Any], folder: Path) -> Iterator[str]:
    from antbp.diagnosis.findings import DROPPED_BY
    from coordinator.scenario.measures import rate_text, time_text
    from coordinator.scenario.units import Units

    units = Units(**summary["units"]) if "units" in summary else None
    each = f" of {time_text(1, units)}" if units else ""
    yield (
        f"{summary['scheme']} on {summary['nodes']} nodes for {summary['slots']} slots{each} "
        f"({summary['engine']}, {summary['timings']['total']:.1f} s)"
    )
    yield ""
    yield f"flows      delivery ratio  {'latency' if units else 'latency (slots)':>15}"
    for kind in ("streaming", "bursty"):
        ratio, latency = summary[kind]["delivery_ratio"], summary[kind]["latency"]
        cells = (
            "-" if ratio is None else f"{ratio:.4f}",
            "-" if latency is None else time_text(latency, units) if units else f"{latency:.2f}",
        )
        yield f"{kind:<9}  {cells[0]:>14}  {cells[1]:>15}"
    yield ""
    yield "packets    " + ", ".join(f"{n:,} {fate}" for fate, n in summary["packets"].items())
    if (drops := summary.get("drops", {})).keys() & {"buffer", "ttl"}:
        ways = {cause: f"by {words}" for cause, words in DROPPED_BY.items()}
        lost = (f"{n:,} {ways.get(cause, 'with a node')}" for cause, n in drops.items())
        yield f"dropped    {', '.join(lost)}"
    yield f"goodput    {rate_text(summary['goodput'], units, '.2f')}"
    if units:
        yield f"each flow  antbp explain {shlex.quote(str(folder))} --all"
    if messages := sum(summary["messages"].values()):
        yield f"messages   {messages:,} ({sum(summary['bytes'].values()) / 1e6:.1f} MB)"
    if "late_slots" in summary:
        late, delay = summary["late_slots"], time_text(summary["delay_slots"], units)
        share = late / max(summary["slots_done"], 1)
        yield (
            f"late       {counted(late, 'slot')}"
            + f" ({share:.2%}), which delayed the clock by {delay}" * (late > 0)
        )
    if drops := summary.get("device_drops"):
        yield "devices    dropped " + ", ".join(f"{n:,} {cause}" for cause, n in drops.items())
    for event in summary["live_events"]:
        if event["cause"] == "died":
            yield f"fault      node {event['node']} died, and left at slot {event['slot']}"
    if (found := summary.get("summed_interference")) and found["transmissions"]:
        yield (
            f"radio      summed interference would have broken the rate of {found['share']:.1%} "
            f"of {found['transmissions']:,} transmissions"
        )
        if (suggestion := found["suggested_interference_dbm"]) is not None:
            yield f"           to avoid most of that, --set radio.interference_dbm={suggestion}"
    yield f"digest     {summary['digest']}"
    yield f"folder     {folder}"


def inspect(
    scenario: ScenarioName = "default",
    settings: Settings = None,
    seed: Seed = None,
    slot: Annotated[int, Option(metavar="T", help="Describe the network at this slot.")] = 0,
    as_json: AsJson = False,
    export: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the network as .graphml, or as NetJSON .json."),
    ] = None,
) -> None:
    """Check a scenario and describe its network, without running it."""
    from antbp.diagnosis.corrections import new_corrections
    from antbp.diagnosis.forecast import warnings_before
    from antbp.network import export as exporting
    from antbp.network import inspection
    from coordinator.scenario.loading import load_scenario
    from coordinator.world.world import World

    with still_busy(CHECKING) as name_step:
        world = World(load_scenario(scenario, overrides(settings, seed)), name_step=name_step)
        for warning in (*new_corrections(world), *warnings_before(world)):
            Progress().warn(warning)
        name_step("describing the network")
        if export:
            exporting.export(world, inspection.state_at(world, slot), slot, export)
            say(f"wrote {export}")
        if as_json:
            lines = [json.dumps(inspection.describe(world, slot))]
        else:
            lines = list(inspection.describe_in_words(world, slot))
    show(lines)
