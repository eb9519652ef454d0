"""The grids of the paper's five experiments."""

from dataclasses import replace
from itertools import product

from antbp.paper.mobility import measure, measure_with_walk
from antbp.sweeps.grid import SCHEME, Grid, Point
from node_agent.schemes import traits_of

STREAMING, BURSTY = "traffic.streaming_load", "traffic.bursty_load"
VIRTUAL, MODEL, MOBILE = "routing.virtual_loads", "failures.model", "mobility.nodes"

FIVE = ("ant-bp", "ant-bp-mirror", "sp-bp", "ant-baseline", "ant-ideal")
FOUR = ("ant-bp", "sp-bp", "ant-baseline", "ant-ideal")
MOBILE_FIVE = (*FOUR, "ant-bp-novirt")
BURSTY_LOADS = (0.5, *range(1, 11))
STREAMING_LOADS = (0.5, *range(1, 13))
ESTIMATES = ([1, 1], [1, 10])
ERRORS = (0.5, 1, 2)  # real loads, as multiples of the estimated ones
MODELS = ("all-links", "bw-persist", "local-persist")
MOBILE_NODES = tuple(range(10, 61, 10))


def experiments(
    topologies: int, seeds: int, extra: tuple[str, ...] = (), uncorrected: bool = False
) -> dict[str, list[Point]]:
    """`extra` schemes run beside the paper's in every experiment."""

    def grid(preset: str, overrides: dict[str, float]) -> Grid:
        return Grid(preset, overrides, topologies, seeds, uncorrected=uncorrected)

    published, moving = grid("published", {}), grid("mobility", {})
    return {
        "mixed": grid("published", {STREAMING: 2}).points(
            {BURSTY: BURSTY_LOADS, SCHEME: FIVE + extra}
        ),
        "estimates": [
            _misjudged(published, *choice) for choice in product(ESTIMATES, ERRORS, FIVE + extra)
        ],
        "goodput": grid("published", {"traffic.bursty_share": 0}).points(
            {STREAMING: STREAMING_LOADS, SCHEME: FOUR + extra}
        ),
        "failures": grid("published", {STREAMING: 1}).points(
            {MODEL: MODELS, BURSTY: BURSTY_LOADS, SCHEME: FIVE + extra}
        ),
        "mobility": [
            # Every scheme meets the same walk, so the first measures it for all.
            moving.point({MOBILE: nodes, SCHEME: scheme}, measure if place else measure_with_walk)
            for nodes, (place, scheme) in product(MOBILE_NODES, enumerate(MOBILE_FIVE + extra))
        ],
    }


def _misjudged(grid: Grid, virtual: list[int], error: float, scheme: str) -> Point:
    real = {STREAMING: virtual[0] * error, BURSTY: virtual[1] * error, SCHEME: scheme}
    labels = {VIRTUAL: virtual, **real}
    # With no virtual flows the estimate is unused, so the runs can be those of another experiment.
    return replace(grid.point(labels if traits_of(scheme).virtual_flows else real), labels=labels)
