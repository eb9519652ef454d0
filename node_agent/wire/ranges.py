"""Consecutive packets of a flow as one row, as reports and logs list them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter


def ranges_of(packets: Iterable[Sequence[int]]) -> Iterator[tuple[int, int, int]]:
    """From rows of (flow, seq) to rows of (flow, first seq, packets), in the same order."""
    offsets = ((flow, seq - place, seq) for place, (flow, seq) in enumerate(packets))
    for (flow, _), members in groupby(offsets, itemgetter(0, 1)):
        seqs = [seq for *_, seq in members]
        yield flow, seqs[0], len(seqs)
