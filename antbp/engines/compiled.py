"""A Numba model of the built-in schemes, for large studies. It has no messages, and so no logs."""

from antbp.compiled.calls import Calls
from antbp.compiled.kernel import announce_compiling
from antbp.compiled.simulation import Simulation
from antbp.execution.job import Job
from coordinator.errors import Interrupted
from coordinator.results.measurements import Measurements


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
    with announce_compiling(recorder.progress.note):
        Simulation(job.world, measurements, watch, Calls()).run()
