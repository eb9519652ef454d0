"""SUMO's floating car data: the vehicles and persons that are there at each step."""

import math

import numpy as np

from coordinator.errors import quoted
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.parsed.trace import ParsedTrace, Samples, stays_of
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.numbers import bounded
from coordinator.formats.syntax.xml_text import walk_xml
from coordinator.formats.traces.lines import time_at
from coordinator.scenario import limits
from coordinator.scenario.spelling import plain_name

_SECONDS = (1, 60, 3600, 86400)  # of the parts of d:h:m:s
_PERSON = "\0"  # before a person's id, which a vehicle may have too


def read(file: Content, settings: Settings) -> ParsedTrace:
    samples, steps, others = Samples(file), [], set()

    def start(line: int, depth: int, tag: str, attributes: dict[str, str]) -> None:
        if tag == "timestep":
            steps.append(_seconds(file, line, attributes.get("time", "")))
        elif tag in ("vehicle", "person"):
            if not steps or not attributes.get("id"):
                raise file.error(
                    line, f"a <{tag}> needs an id, and a <timestep> round it. Add that."
                )
            most = limits.COORDINATE
            x, y = (bounded(file, line, axis, attributes.get(axis), -most, most) for axis in "xy")
            z = (
                bounded(file, line, "z", attributes["z"], -most, most)
                if "z" in attributes
                else math.nan
            )
            samples.add(line, _PERSON * (tag == "person") + attributes["id"], steps[-1], x, y, z)
        elif depth == 3:
            others.add(tag)

    walk_xml(file, start)
    found, rows = samples.rows(), {}
    for key, table in found.items():
        name = key.removeprefix(_PERSON)
        rows[plain_name(f"person {name}" if key != name and name in found else name)] = table
    if len(rows) < len(found):
        raise file.error(
            None, "two of its ids are spellings of one name, as 7 and 7.0 are. Rename one."
        )
    if any(key.startswith(_PERSON) for key in found):
        file.warn(
            "its persons are nodes, as its vehicles are. If they have no radios, remove them."
        )
    for tag in sorted(others)[:3]:
        file.warn(f"only vehicles and persons are nodes, so each {quoted(tag)} is ignored.")
    return ParsedTrace(rows, stays_of(rows, np.unique(steps)) if rows else None, "lon-lat")


def _seconds(file: Content, line: int, text: str) -> float:
    parts = text.split(":", len(_SECONDS) - 1)[::-1]
    return sum(
        time_at(file, line, part) * unit for part, unit in zip(parts, _SECONDS, strict=False)
    )
