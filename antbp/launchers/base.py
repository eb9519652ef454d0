"""What the MQTT engine asks of a launcher."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from antbp.brokers.launch import open_broker
from antbp.execution.job import Job
from coordinator.control.controller import Policy
from node_agent.transport.address import Address

# For agents that end with the coordinator by other means, and so can wait out its suspension.
TIED = ("--wait", "100000", "--broker-wait", "100000")


class Launcher(ABC):
    update_advice = Policy.update_advice  # for agents whose code is not the coordinator's
    public = False  # a broker of our own must be on loopback, and not only on a Unix socket
    broker_wait = 0.0  # seconds to keep trying a broker that does not answer at first

    def __init__(self, job: Job) -> None:
        self.job = job

    @property
    def open_to_any_agent(self) -> bool:
        """Whether agents that name no run may join. On a shared broker they may be another's."""
        return self.job.options.pace > 0

    def broker(self) -> AbstractContextManager[Address]:
        options = self.job.options
        return open_broker(
            options.broker, options.tls_files, self.public, self.job.recorder.progress.warn
        )

    def agent_flags(self, address: Address) -> list[str]:
        client = ["--client", self.job.options.client] if self.job.options.client else []
        return ["--broker", address.url, "--run", self.job.run, *client]

    def check(self) -> None:  # noqa: B027
        """Raise if an agent has given up for a reason that it could not send."""

    @abstractmethod
    def start(self, address: Address) -> None: ...

    @abstractmethod
    def expect(self, needed: int | None, come: int, quiet: float) -> int | None:
        """How many nodes' agents to wait for, if that is known yet. Raises if they will not come.

        `needed` is None if the agents set the network's size, and `quiet` is the seconds since
        the last one came.
        """

    @abstractmethod
    def stop(self) -> None:
        """End whatever `start` started, and nothing else."""
