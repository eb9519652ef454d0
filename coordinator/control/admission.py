"""Which hosts may take part: those that run the coordinator's own code, unless told otherwise."""

from collections.abc import Callable

from node_agent.version import AGENT_CODE
from node_agent.wire.messages import Status


class Admission:
    def __init__(self, allow_other_code: bool, advice: str, warn: Callable[[str], None]) -> None:
        self.other_code: list[str] = []  # of the hosts that were let in on purpose
        self._allow, self._advice, self._warn = allow_other_code, advice, warn
        self._warned: set[str] = set()

    def refusal(self, status: Status) -> str:
        """Why the host may not take part, or nothing if it may."""
        if status.code == AGENT_CODE:
            return ""
        theirs = status.code[:200] or "code that states no version"
        versions = f"runs {theirs}, and the coordinator {AGENT_CODE}"
        if not self._allow:
            return (
                f"the agent at {status.place[:200]} {versions}, so their results could differ. "
                f"{self._advice}, or give the run --allow-other-code."
            )
        if theirs not in self.other_code:
            self.other_code.append(theirs)
            self._warn(f"an agent {versions}. The results may differ from those of other engines.")
        return ""

    def warn_once(self, refusal: str) -> None:
        if refusal not in self._warned:
            self._warned.add(refusal)
            self._warn(f"turned away: {refusal}")
