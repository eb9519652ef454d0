"""A Dask cluster to run on: someone's own, or one on loopback that lasts as long as the sweep."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
import distributed

from antbp.system.dask_client import client_of, silenced
from antbp.system.process_group import ProcessGroup
from antbp.system.scratch import scratch_home
from coordinator.errors import RunError

QUIET: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.worker-ttl": None,  # a kernel may keep its worker silent for long
    "distributed.scheduler.allowed-failures": 1,
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.large-graph-warning-threshold": "1GB",
}
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_dask: Any = distributed  # whose annotations are too few for a strict check


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def threads(self) -> int:
        return int(sum(self.client.nthreads().values()))

    def tend(self, progressed: bool) -> None:
        if self.client.status not in ("running", "connecting"):
            raise RunError("the scheduler has gone. Start it again, and repeat the command.")


class LocalCluster(Cluster):
    """Starts its own workers: Dask's would import the user's script again, and can outlive us."""

    def __init__(self, client: Any, folder: str) -> None:
        super().__init__(client)
        self._folder = folder
        self._workers: list[ProcessGroup] = []
        self._deaths = 0  # since the last result

    def threads(self) -> int:
        return len(self._workers)

    def add_worker(self) -> None:
        arguments = [self.client.scheduler.address, self._folder]
        self._workers.append(ProcessGroup("antbp.sweeps.worker", arguments, _ONE_THREAD))

    def tend(self, progressed: bool) -> None:
        if progressed:
            self._deaths = 0
        for worker in [worker for worker in self._workers if worker.ended()]:
            self._workers.remove(worker)
            worker.end()
            self._deaths += 1
            if self._deaths > 4 * len(self._workers) + 8:
                raise RunError("the workers keep dying. If memory is short, lower --workers.")
            self.add_worker()

    def close(self) -> None:
        for worker in self._workers:
            worker.end()


@contextmanager
def connect(workers: int, scheduler: str | None) -> Iterator[Cluster]:
    with ExitStack() as stack:
        stack.enter_context(silenced())
        stack.enter_context(dask.config.set(QUIET))
        if scheduler is not None:
            yield Cluster(stack.enter_context(client_of(scheduler)))
            return
        folder = stack.enter_context(
            tempfile.TemporaryDirectory(
                prefix="antbp-sweep-", dir=scratch_home(), ignore_cleanup_errors=True
            )
        )
        hub = _dask.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address="127.0.0.1:0",  # Dask insists on a port, which here has no pages
            scheduler_kwargs={"dashboard": False},
            silence_logs=False,
        )
        stack.enter_context(hub)
        client = stack.enter_context(_dask.Client(hub, set_as_default=False))
        cluster = LocalCluster(client, folder)
        stack.callback(cluster.close)
        for _ in range(workers):
            cluster.add_worker()
        yield cluster
