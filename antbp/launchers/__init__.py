"""Where the agents of an MQTT run come from."""

from antbp.job import Job
from antbp.launchers.base import Launcher
from antbp.launchers.elsewhere import Elsewhere
from antbp.launchers.processes import Processes

__all__ = ["Launcher", "make_launcher"]


def make_launcher(job: Job) -> Launcher:
    return Elsewhere(job) if job.options.launcher == "none" else Processes(job)
