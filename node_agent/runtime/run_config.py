"""What the coordinator tells every host once: the scheme, its settings and where logs go."""

import os
import sys
from importlib.util import decode_source
from pathlib import Path
from typing import Any, NamedTuple

from node_agent.errors import LogError, SchemeError
from node_agent.schemes import BUILT_IN
from node_agent.schemes.loading import load_scheme
from node_agent.traits import Traits

RUN_MARK = "run-id"  # a file in the run's `logs/`, by which an agent knows that it shares the disk


class RunConfig(NamedTuple):
    scheme: str
    sources: dict[str, str]  # a user's scheme as text, for hosts that do not have it
    local_first: bool  # the scheme is an installed package, so use this machine's if it has one
    settings: tuple[Any, ...]
    log_level: str
    log_folder: str | bytes  # bytes if its name is not UTF-8
    direct: bool  # nodes of one process bypass the broker
    live: tuple[Any, ...] = ()  # a `LiveConfig`, if nodes are to serve programs

    def on_wire(self) -> dict[str, Any]:
        """Less what an agent of an earlier release would not know, if that is not used."""
        return {key: value for key, value in self._asdict().items() if key != "live" or value}

    def load_scheme(self, accept_code: bool) -> tuple[type[Traits], str | None]:
        """The scheme, and a file of it that is not the same here as at the coordinator."""
        if self.scheme in BUILT_IN or self.local_first or not accept_code:
            try:
                return load_scheme(self.scheme, {}), self._stale_file()
            except SchemeError as error:
                if not accept_code:
                    raise SchemeError(
                        f"{error}\nInstall the scheme on the agent's machine, or start the agent "
                        "with --accept-code to let it run the coordinator's copy."
                    ) from None
        return load_scheme(self.scheme, self.sources), None

    def _stale_file(self) -> str | None:
        if not self.sources:
            return None
        top = sys.modules[self.scheme.partition(":")[0].partition(".")[0]]
        home = Path(next(iter(getattr(top, "__path__", [top.__file__ or ""])))).parent
        for name, source in self.sources.items():
            try:
                if decode_source((home / name).read_bytes()).splitlines() != source.splitlines():
                    return name
            except (OSError, ValueError, SyntaxError):
                return name
        return None

    def log_place(self, run: str, own_folder: Path) -> Path | None:
        """The run's own `logs/` if this machine can write there, and else one of its own."""
        if self.log_level == "none":
            return None
        shared = Path(os.fsdecode(self.log_folder))
        try:
            with (shared / RUN_MARK).open("r+b") as mark:
                if mark.read(100) == run.encode():
                    return shared
        except OSError:
            pass
        try:
            (own_folder / run).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LogError(own_folder / run, error) from None
        return own_folder / run
