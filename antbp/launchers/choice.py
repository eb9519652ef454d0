"""The launcher that `--launcher` names."""

from antbp.execution.job import Job
from antbp.launchers.base import Launcher
from antbp.system.extras import require_extra


def make_launcher(job: Job) -> Launcher:
    """Each is imported only if it is used: the image, for one, has no Docker SDK."""
    if job.options.launcher == "docker":
        from antbp.launchers.containers import Containers

        return Containers(job)
    if job.options.launcher == "dask":
        require_extra("cluster", "--launcher dask")
        from antbp.launchers.dask_cluster import DaskCluster

        return DaskCluster(job)
    if job.options.launcher == "none":
        from antbp.launchers.external import External

        return External(job)
    from antbp.launchers.processes import Processes

    return Processes(job)
