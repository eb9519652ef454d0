"""How schemes and metrics look and are named, the same in every plot."""

from collections.abc import Sequence

from node_agent.schemes import BUILT_IN
from node_agent.traits import LineStyle

SCHEMES = {name: scheme.line_style for name, scheme in BUILT_IN.items() if scheme.line_style}
# For users' schemes, in colours that no built-in one has.
_SPARE = (("#117733", "x"), ("#EE3377", "+"), ("#663300", "1"), ("#004488", "2"))

AXES = {
    "goodput": "goodput (packets per slot)",
    "streaming.latency": "streaming latency (slots)",
    "bursty.latency": "bursty latency (slots)",
    "streaming.delivery_ratio": "streaming delivery ratio",
    "bursty.delivery_ratio": "bursty delivery ratio",
}


def line_styles(schemes: Sequence[str]) -> dict[str, LineStyle]:
    others = [scheme for scheme in dict.fromkeys(schemes) if scheme not in SCHEMES]
    spare = {name: LineStyle(name, *_SPARE[n % len(_SPARE)]) for n, name in enumerate(others)}
    return {**SCHEMES, **spare}
