"""Flows, their virtual twins, and the packets that they bring."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from coordinator.arrays import Ints
from coordinator.scenario.schema import Scenario
from coordinator.world.draws import Keys, Purpose, fold, integers, uniform
from node_agent.traits import VirtualFlows

_BITS = 40  # of a draw that choose a Poisson count; the bits above hold the flow's number


class Flow(NamedTuple):
    source: int
    destination: int
    rate: float  # packets a slot while it is active
    start: int = 0
    length: int | None = None  # a burst's; a stream has none
    base: float | None = None  # of a drawn flow: its rate before the load
    # Of a flow whose packets come from a trace or from programs: the rate that learning takes.
    learning_rate: float | None = None

    @property
    def traced(self) -> bool:
        return self.learning_rate is not None

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.destination

    @property
    def kind(self) -> str:
        return "streaming" if self.length is None else "bursty"

    def never_starts(self, slots: int) -> bool:
        return self.rate > 0 and self.start >= slots

    def expected_packets(self, slots: int) -> float:
        return self.rate * max(min(slots - self.start, self.length or slots), 0)


class ArrivalTrace(NamedTuple):
    """The columns of `traffic.trace`, in order of slot."""

    slot: Ints
    flow: Ints
    packets: Ints
    connection: Ints  # −1 where it names none

    def during(self, slots: range) -> "ArrivalTrace":
        rows = slice(*np.searchsorted(self.slot, [slots.start, slots.stop]))
        return ArrivalTrace(*(column[rows] for column in self))


def flow_count(scenario: Scenario, nodes: int) -> tuple[int, int]:
    if scenario.traffic.trace is not None:
        return scenario.traffic.flow_count or (0, 0)
    return scenario.traffic.flow_count or (max(15 * nodes // 100, 1), max(-(-30 * nodes // 100), 1))


def burst_start(scenario: Scenario) -> tuple[int, int]:
    return scenario.traffic.burst_start or (0, max(scenario.foreseen_slots - 100, 0))


def draw_flows(scenario: Scenario, root: Keys, nodes: Ints, components: Ints) -> tuple[Flow, ...]:
    traffic = scenario.traffic
    if np.bincount(components).max(initial=0) < 2:
        return ()
    total = int(integers(fold(root, Purpose.FLOW_COUNT), *flow_count(scenario, len(nodes)))[0])
    keys = fold(root, Purpose.FLOW_SHAPE, np.arange(total))
    shapes = zip(
        uniform(fold(keys, 0), 0.2, 1.0).tolist(),
        (uniform(fold(keys, 1)) < traffic.bursty_share).tolist(),
        integers(fold(keys, 2), *burst_start(scenario)).tolist(),
        _ends(root, nodes, components),
        strict=False,
    )
    return tuple(
        Flow(*ends, base * traffic.bursty_load, start, traffic.burst_length, base)
        if bursty
        else Flow(*ends, base * traffic.streaming_load, base=base)
        for base, bursty, start, ends in shapes
    )


def _ends(root: Keys, nodes: Ints, components: Ints) -> Iterator[tuple[int, int]]:
    """Pair off the shuffled nodes within their components, and shuffle again when they run out."""
    linked = np.bincount(components)[components] > 1
    nodes, components = nodes[linked], components[linked]
    for shuffle in count():
        order = np.argsort(fold(root, Purpose.FLOW_ENDS, shuffle, nodes), kind="stable")
        single: dict[int, int] = {}
        for node, component in zip(nodes[order].tolist(), components[order].tolist(), strict=True):
            if component in single:
                yield single.pop(component), node
            else:
                single[component] = node


def virtual_twins(
    scenario: Scenario, flows: Sequence[Flow], shape: VirtualFlows
) -> tuple[Flow, ...]:
    traffic = scenario.traffic
    streaming, bursty = scenario.routing.virtual_loads or (
        traffic.streaming_load,
        traffic.bursty_load,
    )
    twins = []
    for flow in flows:
        length = flow.length if shape == "mirror" else None
        load = streaming if length is None else bursty
        rate = flow.rate if flow.base is None else flow.base * load
        rate = rate if flow.learning_rate is None else flow.learning_rate
        twins.append(flow._replace(rate=rate, start=0, length=length, learning_rate=None))
    return tuple(twins)


class Arrivals:
    """How many packets some flows bring in each slot."""

    def __init__(
        self,
        flows: Sequence[Flow],
        present: frozenset[int],
        process: str,
        key: Keys,
        trace: ArrivalTrace | None = None,
    ) -> None:
        self._poisson = process == "poisson"
        self._keys = fold(key, np.arange(len(flows)))
        self._trace, rates = trace, [0.0 if flow.traced else flow.rate for flow in flows]
        self._rates = np.array(rates, np.float64)
        self._starts = np.array([flow.start for flow in flows], np.int64)
        self._lengths = np.array(
            [(f.length or 2**62) if present >= {f.source, f.destination} else 0 for f in flows],
            np.int64,
        )
        if self._poisson:  # one sorted table for all flows, so that one search draws them all
            tables = [_poisson_table(rate) for rate in rates]
            steps = [(number << _BITS) + table for number, (_, table) in enumerate(tables)]
            self._steps = np.concatenate([np.empty(0, np.int64), *steps])
            firsts = np.cumsum([0, *map(len, steps)])[:-1]
            self._offsets = np.array([least for least, _ in tables], np.int64) - firsts

    def counts(self, slots: range) -> Ints:
        """By slot, then by flow."""
        times = np.arange(slots.start, slots.stop)[:, None]
        k = times - self._starts
        if self._poisson:
            draws = (fold(self._keys, times) >> np.uint64(64 - _BITS)).astype(np.int64)
            draws += np.arange(len(self._rates)) << _BITS
            counts = np.searchsorted(self._steps, draws.T, side="right").T + self._offsets
        else:
            counts = (np.floor((k + 1) * self._rates) - np.floor(k * self._rates)).astype(np.int64)
        if self._trace:
            rows = self._trace.during(slots)
            np.add.at(counts, (rows.slot - slots.start, rows.flow), rows.packets)
        return np.where((k >= 0) & (k < self._lengths), counts, 0)

    def connections(self, slots: range, seqs: Ints) -> Ints:
        """Rows of (slot, flow, first seq, packets, connection) for the arrivals that name one.

        `seqs` are the flows' next.
        """
        if not self._trace:
            return np.empty((0, 5), np.int64)
        rows = np.stack(self._trace.during(slots), axis=1)
        rows = rows[self._lengths[rows[:, 1]] > 0]
        slot, flow, packets, connection = rows[np.argsort(rows[:, 1], kind="stable")].T
        before = np.cumsum(packets) - packets
        first = seqs[flow] + before - before[np.searchsorted(flow, flow)]
        named: Ints = np.stack([slot, flow, first, packets, connection], axis=1)[connection >= 0]
        return named


@lru_cache(maxsize=4096)
def _poisson_table(rate: float) -> tuple[int, Ints]:
    """The least count worth having, and the distribution function from there, in units of 2⁻⁴⁰.

    It takes only products and quotients, which every platform rounds alike.
    """
    if not rate:
        return 0, np.empty(0, np.int64)
    spread = 8 * math.sqrt(rate) + 8
    least = max(int(rate - spread), 0)
    ratios = rate / np.arange(least + 1, int(rate + spread) + 2)
    cumulative = np.cumsum(np.cumprod(np.concatenate([[1.0], ratios])))
    return least, (cumulative[:-1] / cumulative[-1] * 2.0**_BITS).astype(np.int64)
