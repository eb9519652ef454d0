"""How many flows stand behind each of a run's means, so that runs of any size can be pooled."""

import numpy as np

from antbp.sweeps.grid import Metrics
from coordinator.results.packets import FIGURES, KINDS, Packets
from coordinator.world.world import World


def flows_behind(metric: str) -> str:
    return f"{metric}.flows"


def count_flows(world: World, packets: Packets) -> Metrics:
    kinds, by_flow = np.array([flow.kind for flow in packets.flows], str), packets.by_flow()
    return {
        flows_behind(f"{kind}.{figure}"): int((~np.isnan(by_flow[figure][kinds == kind])).sum())
        for kind in KINDS
        for figure in FIGURES
    }
