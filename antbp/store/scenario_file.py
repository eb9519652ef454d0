"""A run's `scenario.toml`: every value filled in, live events included."""

from typing import Any

import tomli_w

from coordinator.scenario.radio import REPLACED
from coordinator.scenario.rate_text import WrittenRate
from coordinator.world.events import joiners_in
from coordinator.world.topology import density_of
from coordinator.world.traffic import burst_start, flow_count
from coordinator.world.world import World


def filled_in(world: World) -> dict[str, Any]:
    scenario, nodes = world.scenario, len(world.layout.nodes)
    data = scenario.model_dump(exclude_none=True, exclude={"events"})
    data["topology"]["nodes"] = nodes
    if scenario.traffic.flows is None and scenario.traffic.file is None:
        data["traffic"]["flow_count"] = flow_count(scenario, len(world.fullest.nodes))
        data["traffic"]["burst_start"] = burst_start(scenario)
    if not scenario.routing.params:
        del data["routing"]["params"]
    if scenario.routing.split == "packet":
        del data["routing"]["split"]
    if live := world.traced.live_nodes:  # "all" would take in the nodes that have joined since
        data["live"]["nodes"] = [world.names.name_for(node) for node in live]
    else:
        del data["live"]
    if not data["queues"]:
        del data["queues"]
    if scenario.radio.on:
        for table, key in REPLACED:
            del data[table][key]
        data["topology"]["density"] = density_of(scenario, world.medium)
        if world.walk:
            data["mobility"]["sigma"] = world.walk.sigma
        elif "sigma" not in scenario.mobility.model_fields_set:
            del data["mobility"]["sigma"]
    else:
        del data["radio"]
    if scenario.mobility.every:
        del data["mobility"]["at"]
    if not {*joiners_in(world.events)}.issuperset(world.joiners):  # flows may still name it
        data["topology"]["joiners"] = [*dict.fromkeys(world.joiners)]
    if events := world.events:
        data["events"] = [event.model_dump(exclude_none=True) for event in events]
    return data


def to_toml(data: dict[str, Any]) -> str:
    """tomli-w writes the values. Left to lay them out, it gives every number a line of its own."""
    lines = [_line(k, v) for k, v in data.items() if k != "events" and not isinstance(v, dict)]
    tables = [(f"[{k}]", v) for k, v in data.items() if isinstance(v, dict)]
    for header, table in (*tables, *(("[[events]]", event) for event in data.get("events", ()))):
        lines += ["", header, *(_line(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _line(key: str, value: object) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict | list | tuple):
        return f"{key} = [\n" + "".join(f"  {inline(item)},\n" for item in value) + "]"
    return f"{key} = {inline(value)}"


def _bare(key: str) -> str:
    """In quotes, if TOML needs them."""
    return tomli_w.dumps({str(key): 0}).removesuffix(" = 0\n")


def inline(value: object) -> str:
    if isinstance(value, WrittenRate):  # so that it means the same with other units
        value = value.text
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_bare(key)} = {inline(item)}" for key, item in value.items()) + " }"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"_": value}).removeprefix("_ = ").rstrip("\n")
