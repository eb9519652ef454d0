"""The launcher under Compose, which starts nothing: it counts the replicas of `node`.

Compose starts the coordinator after the last of them, and each locks a file before it does anything
else. So the count does not depend on how quickly their agents come.
"""

from contextlib import AbstractContextManager, nullcontext

from antbp.compose.shared_volume import OPEN, SOCKET, running_nodes
from antbp.execution.job import Job
from antbp.launchers.base import Launcher
from antbp.launchers.image import share_logs
from coordinator.errors import InputError, Interrupted, RunError
from node_agent.transport.address import Address, parse_address
from node_agent.transport.awake import AwakeClock

_RECOUNT = 0.5  # seconds
_DOUBT = 5.0  # seconds that a wrong count must stand before it is believed
_SILENCE = 120.0  # seconds without a new agent, though its container runs


class Replicas(Launcher):
    update_advice = "Recreate the containers from one image with `docker compose up --build`"
    open_to_any_agent = True
    broker_wait = 60.0

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._now = AwakeClock().now
        self._count, self._count_since, self._recount_at = 0, self._now(), 0.0

    def broker(self) -> AbstractContextManager[Address]:
        deadline = self._now() + self.broker_wait
        while not OPEN.exists():
            if self.job.interrupted.wait(0.1):
                raise Interrupted
            if self._now() > deadline:
                raise RunError("the broker did not start. See `docker compose logs broker`.")
        return nullcontext(parse_address(f"unix://{SOCKET}"))

    def start(self, address: Address) -> None:
        share_logs(self.job.recorder.log_folder)

    def expect(self, needed: int | None, come: int, quiet: float) -> int | None:
        now = self._now()
        if now >= self._recount_at or come >= self._count:  # one that has died is not waited for
            count, self._recount_at = running_nodes(), now + _RECOUNT
            if count != self._count:
                self._count, self._count_since = count, now
        if not self._count or needed not in (None, self._count):
            if now - self._count_since > _DOUBT:
                raise self._miscount(needed)
            return None
        if come < self._count and quiet > max(self.job.options.timeout, _SILENCE):
            raise RunError(
                f"{self._count} node containers are running, and only {come} agents came. "
                "See `docker compose logs node`, or on a busy machine raise --timeout."
            )
        return self._count

    def stop(self) -> None:
        """They stop when the run tells them that it is over, or else when the broker does."""

    def _miscount(self, needed: int | None) -> InputError:
        if not self._count:
            return InputError(
                "no node container is running. Use --scale node=N with N at least 1, "
                "or see why they ended with `docker compose logs node`."
            )
        return InputError(
            f"{self.job.scenario.origin.name} lists a network that needs {needed} node "
            f"containers, and {self._count} are running. Use --scale node={needed}, "
            f"or NODES={needed}."
        )
