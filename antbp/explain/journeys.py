"""One flow's packets, hop by hop: their paths, their waits and where they ended up."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from antbp.explain.transmissions import MissingLog
from coordinator.arrays import Ints
from coordinator.results.drops import CAUSE, NODE, SEQ, SLOT
from coordinator.results.packets import Packets
from node_agent.wire.messages import NODE_LEFT, SCHEME

SHOWN = 5  # rows of each list


class Journeys:
    """A stay is a packet's time in a node, from when it could have been sent until it was."""

    def __init__(
        self,
        packets: Packets,
        flow: int,
        hops: Ints,
        leaves: Mapping[int, Sequence[int]],
        drops: Ints,
    ) -> None:
        """`hops` are rows of (seq, slot, sender, receiver), and `drops` are the flow's rows of
        `Measurements.drops`. `leaves` are slots by node.
        """
        rows, self._source = packets.flow == flow, packets.flows[flow].source
        self._injected, self._delivered = packets.injected[rows], packets.delivered[rows]
        self._hops, count = hops, len(self._injected)
        seq, slot, sender, receiver = hops.T
        self._firsts = np.searchsorted(seq, np.arange(count + 1))
        made, arrived = np.diff(self._firsts), self._delivered >= 0
        if made.sum() != len(seq) or (made != packets.hops[rows])[arrived].any():
            raise MissingLog("the logs lack some of its hops")
        again = np.diff(seq, prepend=-1) == 0
        ready = np.where(again, np.roll(slot, 1) + 1, self._injected[seq])

        missing = np.flatnonzero(~arrived)
        last = np.where(made[missing] > 0, self._firsts[missing + 1] - 1, -1)
        places = np.append(receiver, self._source)[last]
        since = np.where(last >= 0, np.append(slot, 0)[last] + 1, self._injected[missing])
        until = np.full(len(missing), packets.slots)
        for node, slots in leaves.items():
            # Events come first in a slot, so a node that leaves in the slot of injection is back.
            here, ends = places == node, np.array([*slots, packets.slots])
            until[here] = ends[np.searchsorted(slots, (since + (last < 0))[here])]
        drops = drops[drops[:, CAUSE] != NODE_LEFT]  # which an earlier release did not list
        dropped = np.searchsorted(missing, drops[:, SEQ])
        if (places[dropped] != drops[:, NODE]).any():
            raise MissingLog("the logs lack some of its hops")
        until[dropped] = drops[:, SLOT]
        self.dropped = Counter(places[dropped].tolist())
        self.lost = Counter(places[until < packets.slots].tolist()) - self.dropped
        self.queued = Counter(places[until >= packets.slots].tolist())

        stayed = np.ones(len(missing), bool)  # and were not turned away as they came
        stayed[dropped] = (drops[:, CAUSE] == SCHEME) | (until > since)[dropped]
        self._seqs = np.concatenate([seq, missing[stayed]])
        self._nodes = np.concatenate([sender, places[stayed]])
        self._waits = np.concatenate([slot - ready, (until - since)[stayed]])

    def paths(self) -> Counter[tuple[int, ...]]:
        """Of the packets that arrived."""
        receivers, firsts = self._hops[:, 3].tolist(), self._firsts.tolist()
        return Counter(
            (self._source, *receivers[firsts[seq] : firsts[seq + 1]])
            for seq in np.flatnonzero(self._delivered >= 0).tolist()
        )

    def waits(self) -> list[dict[str, Any]]:
        """By node, the greatest total first."""
        nodes, places = np.unique(self._nodes, return_inverse=True)
        totals, found = np.bincount(places, self._waits), []
        for at in np.argsort(-totals, kind="stable")[:SHOWN].tolist():
            waits = self._waits[places == at]
            if totals[at]:
                found.append(
                    {
                        "node": int(nodes[at]),
                        "stays": len(waits),
                        "slots": int(waits.sum()),
                        "share": float(totals[at] / totals.sum()),
                        "mean": float(waits.mean()),
                        "longest": int(waits.max()),
                    }
                )
        return found

    def longest_stay(self, seq: int) -> dict[str, int]:
        """The node in which a packet waited longest, all its stays there together."""
        own = self._seqs == seq
        nodes, places = np.unique(self._nodes[own], return_inverse=True)
        totals = np.bincount(places, self._waits[own])
        return {"node": int(nodes[totals.argmax()]), "wait": int(totals.max())}
