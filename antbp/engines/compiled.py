"""A Numba model of the built-in schemes and of users' rules. It has no messages, and so no logs."""

import threading

from antbp.compiled import runs
from antbp.compiled.calls import Calls
from antbp.compiled.kernel import announce_compiling
from antbp.compiled.simulation import Simulation
from antbp.execution.job import Job
from antbp.execution.own_schemes import Chosen
from coordinator.errors import Interrupted, RunError
from coordinator.results.measurements import Measurements
from coordinator.scenario.schema import Scenario
from coordinator.world.world import World
from node_agent.rules.classes import Rules
from node_agent.schemes import BUILT_IN
from node_agent.schemes.loading import SchemeCode
from node_agent.traits import Traits

# Compiled rules that no run is using, and that have met no fault. A worker may have many threads.
_spare: dict[object, Calls] = {}
_spare_lock = threading.Lock()
_MOST_SPARE = 256


def run(job: Job) -> None:
    assert job.world
    recorder, measurements = job.recorder, Measurements(job.world)

    def watch(phase: str, done: int, total: int) -> None:
        recorder.lap("data" if phase == "slots" else "virtual")
        recorder.progress.update(phase, done, total)
        if done < total:  # the last save comes when the kernels' memory is free again
            recorder.save_if_due()
        if job.interrupted.is_set():
            raise Interrupted

    recorder.begin(job.world, measurements, job.code)
    calls = _calls_for(job.scenario, job.scheme)
    with announce_compiling(recorder.progress.note):
        Simulation(job.world, measurements, watch, calls).run()


def simulate(world: World, code: SchemeCode) -> Measurements:
    """A run that writes nothing. Translating rules takes a fifth of one, so it is done once."""
    key = code.name, *code.sources.items(), repr(world.scenario.routing.params)
    with _spare_lock:
        calls = _spare.pop(key, None)
    calls = calls or _calls_for(world.scenario, code.load())
    measurements = runs.simulate(world, calls)
    with _spare_lock:
        _spare[key] = calls
        if len(_spare) > _MOST_SPARE:
            del _spare[next(iter(_spare))]
    return measurements


def compile_rules(chosen: Chosen) -> str | None:
    """None if the kernels can run the scheme, and else the note that it runs on `memory`."""
    from antbp.compiled.rules.sources import Uncompilable

    try:
        _calls_for(chosen.scenario, chosen.scheme)
    except Uncompilable as fault:
        return f"{chosen.scheme.__name__} runs on memory, since it cannot be compiled: {fault}."
    except RunError:  # its `__init__` fails, which the run will say
        pass
    return None


def _calls_for(scenario: Scenario, scheme: type[Traits]) -> Calls:
    if scenario.routing.scheme in BUILT_IN:
        return Calls()
    from antbp.compiled.rules.linking import CompiledRules

    assert issubclass(scheme, Rules)
    return CompiledRules(scheme, scenario.routing.params)
