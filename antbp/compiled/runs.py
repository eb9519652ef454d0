"""The ways in for sweeps and benchmarks: a run that writes nothing, and the warm-up."""

from collections.abc import Callable, Iterable

from antbp.compiled.calls import Calls
from antbp.compiled.components import count_components
from antbp.compiled.kernel import announce_compiling
from antbp.compiled.simulation import Simulation
from coordinator.results.measurements import Measurements
from coordinator.scenario.loading import load_scenario
from coordinator.scenario.schema import Scenario
from coordinator.world.world import NameStep, World, unheard


def world_of(scenario: Scenario, name_step: NameStep = unheard) -> World:
    return World(scenario, count_components, name_step)


def simulate(world: World, calls: Calls | None = None) -> Measurements:
    measurements = Measurements(world)
    Simulation(world, measurements, lambda phase, done, total: None, calls or Calls()).run()
    return measurements


def warm_up(schemes: Iterable[str], say: Callable[[str], None]) -> None:
    """Load the kernels that these schemes need from the cache, or compile them."""
    tiny = {
        "slots": 3,
        "topology.nodes": 3,
        "mobility.nodes": 1,
        "mobility.at": [1],
        "mobility.steps": 1,
    }
    tiny |= {"routing.virtual_steps": 1, "routing.update_every": 1, "routing.update_when": "always"}
    with announce_compiling(say):
        for scheme in schemes:
            simulate(world_of(load_scenario({"routing": {"scheme": scheme}}, tiny)))
