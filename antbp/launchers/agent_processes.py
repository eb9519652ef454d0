"""The agents of some nodes, as child processes that end when this one does."""

import os
from collections.abc import Mapping, Sequence

from antbp.system.process_group import ProcessGroup


class AgentProcesses(ProcessGroup):
    """An agent that the broker turns away cannot say so through the broker, so it has a pipe."""

    def __init__(
        self, nodes: int, per_process: int, arguments: Sequence[str], environment: Mapping[str, str]
    ) -> None:
        self._complaints, inherited = os.pipe()
        os.set_blocking(self._complaints, False)
        self._first = ""
        own = [
            *("--child", "--complaints", str(inherited), "--nodes", str(nodes)),
            *("--nodes-per-process", str(min(per_process, nodes))),
        ]
        try:
            super().__init__("node_agent", [*arguments, *own], environment, [inherited])
        finally:
            os.close(inherited)

    def complaint(self) -> str:
        """The error with which the first agent gave up, if one has."""
        try:
            heard = os.read(self._complaints, 65536).decode(errors="replace")
        except BlockingIOError:
            heard = ""
        self._first = self._first or heard.partition("\n")[0]
        return self._first

    def end(self) -> None:
        super().end()
        os.close(self._complaints)
