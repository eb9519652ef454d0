"""The fate of every packet: `packets.csv`, its digest and the figures that follow from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from coordinator.arrays import Flags, Floats, Ints
from coordinator.world.traffic import Flow

HEADER = b"flow,seq,source,destination,injected,delivered,hops\n"
FIGURES = ("delivery_ratio", "latency", "latency_horizon", "latency_residency")
KINDS = ("streaming", "bursty")
_ROWS = 1 << 14  # formatted at a time, which stays within the processor's cache


def batches_of(counts: Ints, first_slot: int) -> Ints:
    """Rows of (slot, flow, packets) from counts by slot and flow."""
    slots, flows = np.nonzero(counts)
    return np.stack([slots + first_slot, flows, counts[slots, flows]], axis=1)


@dataclass(frozen=True, eq=False)
class Packets:
    """A row per packet, sorted by flow and seq. −1 marks one that did not arrive."""

    flows: Sequence[Flow]
    slots: int
    flow: Ints
    seq: Ints
    injected: Ints
    delivered: Ints
    hops: Ints

    @classmethod
    def of(cls, flows: Sequence[Flow], slots: int, batches: Ints, deliveries: Ints) -> "Packets":
        """`batches` are in order of time, and `deliveries` are rows of (flow, seq, slot, hops)."""
        batches = batches[np.argsort(batches[:, 1], kind="stable")]
        injected, flow = (np.repeat(batches[:, k], batches[:, 2]) for k in (0, 1))
        firsts = np.searchsorted(flow, np.arange(len(flows)))
        delivered, hops = np.full((2, len(flow)), -1)
        rows = firsts[deliveries[:, 0]] + deliveries[:, 1]
        delivered[rows], hops[rows] = deliveries[:, 2], deliveries[:, 3]
        return cls(
            flows, slots, flow, np.arange(len(flow)) - firsts[flow], injected, delivered, hops
        )

    def csv(self) -> Iterator[bytes]:
        yield HEADER
        ends = np.array([flow.ends for flow in self.flows], np.int64).reshape(-1, 2)
        for start in range(0, len(self.flow), _ROWS):
            rows = slice(start, start + _ROWS)
            flow = self.flow[rows]
            times = self.injected[rows], self.delivered[rows], self.hops[rows]
            yield csv_lines([flow, self.seq[rows], ends[flow, 0], ends[flow, 1], *times])

    def digest(self) -> str:
        digest = sha256()
        for chunk in self.csv():
            digest.update(chunk)
        return digest.hexdigest()

    def by_flow(self) -> dict[str, Floats]:
        """Each figure for each flow, NaN where it does not exist."""
        return self._by_flow

    @cached_property
    def _by_flow(self) -> dict[str, Floats]:
        def total(values: Ints | Flags | None) -> Floats:
            return np.bincount(self.flow, values, len(self.flows)).astype(np.float64)

        arrived = self.delivered >= 0
        injected, delivered = total(None), total(arrived)
        waited = total(np.where(arrived, self.delivered - self.injected, 0))
        stayed = total(np.where(arrived, 0, self.slots - self.injected))
        with np.errstate(invalid="ignore"):
            return {
                "injected": injected,
                "delivered": delivered,
                "delivery_ratio": delivered / injected,
                "latency": waited / delivered,
                "hops": total(np.where(arrived, self.hops, 0)) / delivered,
                "latency_horizon": (waited + (injected - delivered) * self.slots) / injected,
                "latency_residency": (waited + stayed) / injected,
            }

    def by_kind(self) -> dict[str, dict[str, float | None]]:
        by_flow = self.by_flow()
        result: dict[str, dict[str, float | None]] = {}
        for kind in KINDS:
            members = [number for number, flow in enumerate(self.flows) if flow.kind == kind]
            result[kind] = {}
            for figure in FIGURES:
                values = [v for v in by_flow[figure][members].tolist() if not math.isnan(v)]
                result[kind][figure] = math.fsum(values) / len(values) if values else None
        return result


def csv_lines(columns: Sequence[Ints]) -> bytes:
    """CSV lines of whole numbers, a negative one left empty. Python's own formatting is too slow."""
    widths = [len(str(max(int(column.max()), 0))) for column in columns]
    text = np.zeros((sum(widths) + len(columns), len(columns[0])), np.uint8)
    end = 0
    for column, width in zip(columns, widths, strict=True):
        end += width
        shown, rest = column >= 0, column.astype(np.uint32)
        for row in range(end - 1, end - width - 1, -1):
            tens = rest // 10
            text[row] = (rest - tens * 10 + ord("0")) * shown
            shown, rest = shown & (tens > 0), tens
        text[end] = ord(",")
        end += 1
    text[-1] = ord("\n")
    return text.T.tobytes().translate(None, b"\0")
