"""`--launcher none`: agents that someone else starts, with `antbp agent`."""

import shlex

from antbp.launchers.base import Launcher
from node_agent.transport.address import PASSWORD_FILE, Address

SETTLE = 10.0  # seconds without a new agent, after which all are taken to have come


class External(Launcher):
    open_to_any_agent = public = True

    def start(self, address: Address) -> None:
        secret = f"{PASSWORD_FILE}={address.password_file} " if address.password_file else ""
        self.job.recorder.progress.note(
            f"waiting for agents; start each with: "
            f"{secret}antbp agent {shlex.join(self.agent_flags(address))}"
        )

    def expect(self, needed: int | None, come: int, quiet: float) -> int | None:
        return needed or (come if come and quiet >= SETTLE else None)

    def stop(self) -> None:
        """They stop when the run tells them that it is over."""
