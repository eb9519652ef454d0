"""`--launcher process`: agents in processes on this machine."""

from antbp.brokers.launch import OWN
from antbp.execution.job import Job
from antbp.launchers.agent_processes import AgentProcesses
from antbp.launchers.base import TIED, Launcher
from antbp.launchers.resources import check_room
from coordinator.errors import RunError
from node_agent.errors import BrokerError
from node_agent.transport.address import Address


class Processes(Launcher):
    update_advice = "antbp's files have changed since this program loaded them: start it again"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._processes: AgentProcesses | None = None
        assert job.world
        own_broker = job.options.broker in (None, *OWN)
        check_room(len(job.world.names.ids), job.options.nodes_per_process, own_broker)

    def start(self, address: Address) -> None:
        job = self.job
        assert job.world
        self._processes = AgentProcesses(
            len(job.world.names.ids),
            job.options.nodes_per_process,
            [*self.agent_flags(address), "--accept-code", *TIED],
            address.environment(),
        )

    def check(self) -> None:
        if self._processes and (complaint := self._processes.complaint()):
            raise BrokerError(f"an agent gave up: {complaint}")

    def expect(self, needed: int | None, come: int, quiet: float) -> int | None:
        assert self._processes and needed
        if come < needed and (self._processes.ended() or quiet > max(self.job.options.timeout, 20)):
            self.check()
            raise RunError(
                f"only {come} of {needed} agents started: those of nodes {come} and up are silent. "
                "If the machine is short of memory or processes, raise --nodes-per-process."
            )
        return needed

    def stop(self) -> None:
        if self._processes:
            self._processes.end()
