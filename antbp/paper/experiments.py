"""The grids of the paper's five experiments, and of the second published table."""

from dataclasses import replace
from itertools import product
from typing import Any

from antbp.paper.flow_counts import count_flows
from antbp.paper.mobility import measure, measure_with_walk
from antbp.sweeps.grid import SCHEME, Grid, Point
from node_agent.schemes import traits_of

STREAMING, BURSTY = "traffic.streaming_load", "traffic.bursty_load"
VIRTUAL, MODEL, MOBILE = "routing.virtual_loads", "failures.model", "mobility.nodes"
NODES = "topology.nodes"
MOVING = "published-mobility"  # the mobility experiment's preset
BASELINES = "baselines"  # the experiment of the second table

FIVE = ("ant-bp", "ant-bp-mirror", "sp-bp", "ant-baseline", "ant-ideal")
FOUR = ("ant-bp", "sp-bp", "ant-baseline", "ant-ideal")
MOBILE_FIVE = (*FOUR, "ant-bp-novirt")
BURSTY_LOADS = (0.5, *range(1, 11))
STREAMING_LOADS = (0.5, *range(1, 13))
ESTIMATES = ([1, 1], [1, 10])
ERRORS = (0.5, 1, 2)  # real loads, as multiples of the estimated ones
MODELS = ("all-links", "bw-persist", "local-persist")
MOBILE_NODES = tuple(range(10, 61, 10))
BACKPRESSURE = ("bp", "sp-bp", "edr")
SIZES = tuple(range(20, 111, 10))  # nodes
_SECOND_TABLE = {
    STREAMING: 1,
    BURSTY: 33,
    "traffic.burst_start": 0,
    "channel.sigma": 2,
    "routing.commodity_choice": "backlogged",
}


def experiments(
    topologies: int,
    seeds: int,
    extra: tuple[str, ...] = (),
    uncorrected: bool = False,
    earlier_grids: bool = False,
) -> dict[str, list[Point]]:
    """`extra` schemes run beside the paper's in every experiment.

    `earlier_grids` gives exactly the runs of the releases that had no second table.
    """

    def grid(preset: str, overrides: dict[str, Any]) -> Grid:
        return Grid(preset, overrides, topologies, seeds, uncorrected=uncorrected)

    published = grid("published", {})
    moving = grid("mobility" if earlier_grids else MOVING, {})
    grids = {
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
    if not earlier_grids:
        grids[BASELINES] = []
        for nodes in SIZES:
            flows = [percent * nodes // 100 for percent in (30, 49)]
            sized = grid("default", {**_SECOND_TABLE, "traffic.flow_count": flows})
            grids[BASELINES] += [
                sized.point({NODES: nodes, SCHEME: scheme}, count_flows)
                for scheme in BACKPRESSURE + extra
            ]
    return grids


def _misjudged(grid: Grid, virtual: list[int], error: float, scheme: str) -> Point:
    real = {STREAMING: virtual[0] * error, BURSTY: virtual[1] * error, SCHEME: scheme}
    labels = {VIRTUAL: virtual, **real}
    # With no virtual flows the estimate is unused, so the runs can be those of another experiment.
    return replace(grid.point(labels if traits_of(scheme).virtual_flows else real), labels=labels)
