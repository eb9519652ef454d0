"""The stories, for people."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from antbp.diagnosis.findings import name_flows
from antbp.explain.journeys import SHOWN
from coordinator.errors import counted
from coordinator.world.names import Names

Story = Mapping[str, Any]
_NODES = 16  # of a path, beyond which its middle is left out
_FLOWS = 3  # named for each link


def in_words(told: Story, named: bool) -> Iterator[str]:
    """`named` is for a flow that the user asked for."""
    bad, count = told["bad_flows"], told["flow_count"]
    if not count:
        yield "The run has no flows."
        return
    if not named and bad:
        yield f"Of {counted(count, 'flow')}, {name_flows(bad)} did badly."
    elif not named:
        yield "No flow did badly. This one was the slowest for its distance."
    labels = {int(node): label for node, label in told["labels"].items()}
    for place, story in enumerate(told["flows"]):
        yield from [""] * (place > 0 or not named)
        yield from _Words(story, Names([0], labels, ()), told["slots"]).lines()
    if told["no_logs"]:
        yield ""
        yield f"Paths and waits are not known: {told['no_logs']}. This repeats it with them:"
        yield f"  {told['replay']}"


class _Words:
    def __init__(self, story: Story, names: Names, slots: int) -> None:
        self._story, self._names, self._slots = story, names, slots

    def lines(self) -> Iterator[str]:
        story, name = self._story, self._names.describe
        yield (
            f"flow {story['flow']}, from node {name(story['source'])} to node "
            f"{name(story['destination'])}: {story['kind']}, {story['rate']:.3g} packets a slot"
        )
        sections = {
            "result": self._result(),
            "cause": [f"{story['cause']}: {story['evidence']}"] if story["cause"] else [],
            "cure": [story["cure"]] if story["cause"] else [],
            "shortest": [
                self._path(story["shortest_path"]) if story["shortest_path"] else "no path"
            ],
            "paths": self._paths(),
            "waits": self._waits(),
            "slowest": self._slowest(),
            "busy": [*self._busy_links(), *self._expected_load()],
            "missing": self._missing(),
        }
        for title, lines in sections.items():
            for row, line in enumerate(lines):
                yield f"  {'' if row else title:<9} {line}"

    def _result(self) -> Iterable[str]:
        story = self._story
        line = f"{story['delivered']:,} of {counted(story['injected'], 'packet')} arrived"
        if story["delivered"]:
            line += f", in {story['latency']:.1f} slots and {story['hops']:.1f} hops on average"
        return [line]

    def _path(self, nodes: Sequence[int]) -> str:
        names = [self._names.label(node) for node in nodes]
        if len(names) > _NODES:
            names[_NODES // 2 : -_NODES // 2 + 1] = ["..."]
        return f"{counted(len(nodes) - 1, 'hop')}: {' > '.join(names)}"

    def _paths(self) -> Iterator[str]:
        story, paths = self._story, self._story["paths"] or []
        for path in paths:
            yield f"{path['packets'] / story['delivered']:>4.0%} took {self._path(path['nodes'])}"
        if rest := (story["path_count"] or 0) - len(paths):
            share = 1 - sum(path["packets"] for path in paths) / story["delivered"]
            yield f"{share:>4.0%} took {counted(rest, 'other path')}"

    def _waits(self) -> Iterator[str]:
        if self._story["waits"] == []:
            yield "no packet waited"
        for wait in self._story["waits"] or []:
            yield (
                f"{wait['share']:>4.0%} at node {self._names.describe(wait['node'])}: "
                f"{wait['mean']:.1f} slots on average, and {wait['longest']:,} at most"
            )

    def _slowest(self) -> Iterator[str]:
        if packet := self._story["slowest"]:
            line = f"packet {self._story['flow']}:{packet['seq']} "
            if packet.get("wait"):
                where = self._names.describe(packet["node"])
                yield f"{line}waited {packet['wait']:,} of its {counted(packet['latency'], 'slot')} at node {where}"
            else:
                yield f"{line}took {counted(packet['latency'], 'slot')} and {counted(packet['hops'], 'hop')}"

    def _busy_links(self) -> Iterator[str]:
        for use in self._story["busy_links"] or []:
            link = " > ".join(map(self._names.label, use["link"]))
            shares = [f"{it['packets']:,} of flow {it['flow']}" for it in use["flows"]]
            failed = f"; it failed in {use['failed']:,}" if use["failed"] else ""
            load = f", with {_some(shares)}" if shares else ""
            yield f"{link} in {use['slots']:,} of {self._slots:,} slots{load}{failed}"

    def _expected_load(self) -> Iterator[str]:
        for load in self._story["expected_load"] or []:
            flows = name_flows([it["flow"] for it in load["flows"]])
            yield (
                f"on shortest paths, node {self._names.describe(load['node'])} needs "
                f"{load['share']:.0%} of the slots for {flows}"
            )

    def _missing(self) -> Iterator[str]:
        missing = self._story["missing"]
        for row in missing[:SHOWN]:
            where = "" if row["node"] is None else f" node {self._names.describe(row['node'])}"
            if row["fate"] == "lost":
                yield f"{row['packets']:,} lost when{where or ' a node'} left"
            elif row["fate"] == "dropped":
                yield f"{row['packets']:,} dropped by the scheme at{where}"
            else:
                yield f"{row['packets']:,} {row['fate']}{f' at{where}' if where else ''}"
        if rest := missing[SHOWN:]:
            yield f"{sum(row['packets'] for row in rest):,} at {counted(len(rest), 'other node')}"


def _some(parts: Sequence[str]) -> str:
    more = [counted(len(parts) - _FLOWS, "other flow")] * (len(parts) > _FLOWS)
    return ", ".join([*parts[:_FLOWS], *more])
