"""How schemes and metrics look and are named, the same in every plot."""

from collections.abc import Sequence
from typing import NamedTuple


class Look(NamedTuple):
    name: str
    colour: str
    marker: str  # tells the lines apart in grey too


# Okabe and Ito's colours, and then some of Paul Tol's, all chosen for colour-blind readers.
SCHEMES = {
    "ant-bp": Look("Ant-BP", "#0072B2", "o"),
    "ant-bp-mirror": Look("Ant-BP mirror", "#56B4E9", "D"),
    "ant-bp-novirt": Look("Ant-BP novirt", "#000000", "X"),
    "sp-bp": Look("SP-BP", "#D55E00", "s"),
    "ant-baseline": Look("Ant-Baseline", "#009E73", "^"),
    "ant-ideal": Look("Ant-Ideal", "#CC79A7", "v"),
    "ant-bp-plus": Look("Ant-BP-plus (not the paper's)", "#332288", "*"),
    "aco": Look("ACO", "#E69F00", "P"),
}
_SPARE = (("#882255", "<"), ("#999933", ">"), ("#777777", "h"))

AXES = {
    "goodput": "goodput (packets per slot)",
    "streaming.latency": "streaming latency (slots)",
    "bursty.latency": "bursty latency (slots)",
    "streaming.delivery_ratio": "streaming delivery ratio",
    "bursty.delivery_ratio": "bursty delivery ratio",
}


def looks(schemes: Sequence[str]) -> dict[str, Look]:
    others = [scheme for scheme in dict.fromkeys(schemes) if scheme not in SCHEMES]
    spare = {name: Look(name, *_SPARE[n % len(_SPARE)]) for n, name in enumerate(others)}
    return {**SCHEMES, **spare}
