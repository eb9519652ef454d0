"""A node's random draws, as pure functions of what they are for (SplitMix64's mixing function)."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache

_MASK = (1 << 64) - 1


def fold(key: int, value: int) -> int:
    """A new 64-bit key from a key and a whole number."""
    z = ((key ^ value) + 0x9E3779B97F4A7C15) & _MASK
    z = ((z ^ z >> 30) * 0xBF58476D1CE4E5B9) & _MASK
    z = ((z ^ z >> 27) * 0x94D049BB133111EB) & _MASK
    return z ^ z >> 31


_fold_flow = lru_cache(maxsize=4096)(fold)


def packet_key(key: int, flow: int, seq: int, routed: int) -> int:
    """The key of one choice of a packet's next hop."""
    return fold(fold(_fold_flow(key, flow), seq), routed)


def connection_key(key: int, connection: int, routed: int) -> int:
    """The same choice for all the packets of a connection."""
    return packet_key(key, connection, -1, routed)


def fraction(key: int) -> float:
    """Uniform in [0, 1)."""
    return (key >> 11) * 2.0**-53


def pick(running_totals: Sequence[float], draw: float) -> int:
    """An index with probability proportional to its weight, or uniformly if all are 0."""
    total = running_totals[-1]
    if total > 0:
        return bisect_right(running_totals, draw * total, 0, len(running_totals) - 1)
    return int(draw * len(running_totals))
