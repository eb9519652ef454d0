"""The ways in which an agent fails, each with words for the user."""

from pathlib import Path

RAN_OUT = "memory ran out. Lower the nodes, the flows, their rates or the slots."


class BrokerError(Exception):
    """A broker that cannot be used, with the cure."""


class SchemeError(Exception):
    """A scheme that cannot be loaded, or that gave an answer that makes no sense."""


class LogError(Exception):
    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(
            f"cannot write {path}: {error.strerror}. Make room there, or run with --logs none"
        )
