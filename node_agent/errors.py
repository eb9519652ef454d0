"""The ways in which an agent fails, each with words for the user."""

import traceback
from pathlib import Path

RAN_OUT = "memory ran out. Lower the nodes, the flows, their rates or the slots."
_OURS = tuple(str(Path(__file__).parents[1] / name) for name in ("node_agent", "antbp/compiled"))


class BrokerError(Exception):
    """A broker that cannot be used, with the cure."""


class SchemeError(Exception):
    """A scheme that cannot be loaded, or that gave an answer that makes no sense."""


class DeviceError(Exception):
    """A live node that cannot have its namespace or its device, with the cure."""


class LogError(Exception):
    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(
            f"cannot write {path}: {error.strerror}. Make room there, or run with --logs none"
        )


def place_of_fault(scheme: type, node: int, time: str) -> str:
    ours = scheme.__module__.startswith("node_agent.schemes.")
    return f"node {node}, {time}" + ("" if ours else f", class {scheme.__name__}")


def fault_in_words(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return RAN_OUT
    if isinstance(error, SchemeError | LogError | DeviceError):
        return str(error)
    return f"the scheme raised an exception\n{user_traceback(error)}"


def user_traceback(error: BaseException) -> str:
    """The traceback less our own frames, unless it has no others."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        f for f in frames if not f.filename.startswith(_OURS) and "importlib" not in f.filename
    ]
    if not theirs and isinstance(error, ImportError | SyntaxError):
        return "".join(traceback.format_exception_only(error)).rstrip()
    lines = traceback.format_list(theirs or frames) + traceback.format_exception_only(error)
    return "Traceback (most recent call last):\n" + "".join(lines).rstrip()
