"""Keeps a cluster's workers busy, and saves what they send back."""

import asyncio
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from typing import Any

from distributed import KilledWorker

from antbp.sweeps.batches import pack
from antbp.sweeps.bounds import streaming_goodput, unsolved
from antbp.sweeps.cluster import Cluster, connect
from antbp.sweeps.grid import Point
from antbp.sweeps.store import Store
from antbp.sweeps.task import Batch, Outcome, run_batch
from antbp.system.interrupts import deferred_interrupts
from antbp.system.progress import Progress
from coordinator.errors import RunError
from node_agent.schemes import BUILT_IN

_DIED = "its worker died each time it ran. It may have run out of memory."

_Results = Future[dict[str, Outcome]]


def complete(
    points: Sequence[Point],
    store: Store,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
    bound: bool = False,
) -> None:
    """Do the runs that the store lacks, and again those that failed. Then the same for bounds."""
    wanted = {point.run_id(instance) for point in points for instance in point.instances}
    done = {run for run in wanted if run in store.outcomes and not store.outcomes[run].reason}
    if bound:
        done = {run for run in done if streaming_goodput(store.outcomes[run]) is not None}
    bounds = deque(unsolved(points, store.bounds) if bound else ())
    if done:
        progress.note(f"resuming: {len(done):,} of {len(wanted):,} runs are done")
    if done == wanted and not bounds:
        return
    schemes = {_kernels_of(point) for point in points if point.spec.engine == "compiled"}
    if scheduler is None and schemes and done != wanted:
        from antbp.compiled import runs as compiled

        compiled.warm_up(sorted(schemes), progress.note)  # or every worker would compile for itself
    workers = min(workers or _cores(), max(len(wanted) - len(done), len(bounds)))
    with deferred_interrupts() as interrupted, connect(workers, scheduler) as cluster:
        if not (threads := cluster.threads()):
            progress.warn("the scheduler has no workers yet. Start some with `dask worker`.")
        batches = deque(pack(points, done, max(threads, 1)))
        for phase, waiting, count, total, save in (
            ("runs", batches, len(done), len(wanted), store.save),
            ("bounds", bounds, 0, len(bounds), store.save_bounds),
        ):
            if waiting:
                progress.update(phase, count, total)
            dispatcher = _Dispatcher(cluster, waiting)
            while count < total:
                outcomes = dispatcher.next_outcomes(interrupted)
                save(outcomes)
                count += len(outcomes)
                progress.update(phase, count, total)


def _kernels_of(point: Point) -> str:
    """A built-in scheme that needs the same kernels."""
    name, traits = point.spec.code.name, point.spec.scenario.traits
    if name in BUILT_IN:
        return name
    return "sp-bp" if traits.queue_per == "destination" else "ant-bp"


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


async def _fetch(task: Any) -> dict[str, Outcome]:
    """Waits on Dask's thread, so that ours is free to replace workers and to heed Ctrl-C.

    Results stay with their worker until they are fetched, and die with it. So even a task that
    Dask calls done may have to wait for a new worker.
    """
    return dict(await task)


class _Dispatcher:
    def __init__(self, cluster: Cluster, batches: deque[Batch]) -> None:
        self._cluster, self._batches = cluster, batches
        self._suspects: deque[Batch] = deque()  # single runs, of batches whose workers died
        self._in_flight: dict[_Results, tuple[Batch, bool]] = {}
        self._finished: queue.SimpleQueue[_Results] = queue.SimpleQueue()
        self._room, self._count_at = 0, 0.0

    def next_outcomes(self, interrupted: threading.Event) -> dict[str, Outcome]:
        while not interrupted.is_set():
            try:
                self._submit()
                future = self._finished.get(timeout=0.2)
                self._cluster.tend(progressed=True)
                return self._collect(future)
            except queue.Empty:
                self._cluster.tend(progressed=False)
            except (OSError, CancelledError):
                raise RunError(
                    "the scheduler has gone. Start it again, and repeat the command."
                ) from None
        raise KeyboardInterrupt

    def _submit(self) -> None:
        if time.monotonic() > self._count_at:  # workers come and go
            self._room = 2 * max(self._cluster.threads(), 1)
            self._count_at = time.monotonic() + 5
        while self._batches and len(self._in_flight) < self._room:
            self._launch(self._batches.popleft(), alone=False)
        # Dask blames a death on every task that the worker held, so a suspect runs alone.
        if self._suspects and not self._in_flight:
            self._launch(self._suspects.popleft(), alone=True)

    def _launch(self, batch: Batch, alone: bool) -> None:
        client = self._cluster.client
        task = client.submit(run_batch, batch, pure=False)
        future = asyncio.run_coroutine_threadsafe(_fetch(task), client.loop.asyncio_loop)
        self._in_flight[future] = batch, alone
        future.add_done_callback(self._finished.put)

    def _collect(self, future: _Results) -> dict[str, Outcome]:
        batch, alone = self._in_flight.pop(future)
        try:
            return future.result()
        except KilledWorker:
            if alone:
                return {run: Outcome(reason=_DIED) for run in batch.runs}
            self._suspects += (Batch({run: work}, batch.job) for run, work in batch.runs.items())
            return {}
        except (OSError, CancelledError):
            raise
        except Exception as error:
            raise RunError(
                f"a worker cannot run the sweep: {error}. Install this version of "
                "'antbp[studies]' for the scheduler and every worker, and repeat the command."
            ) from None
