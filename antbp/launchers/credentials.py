"""Hands the means of getting into a broker to agents that cannot read this machine's files."""

from pathlib import Path
from typing import NamedTuple

from node_agent.transport.address import PASSWORD_FILE, TLS_VARIABLES, USERNAME, Address


class Credentials(NamedTuple):
    username: str | None
    files: dict[str, bytes]  # by the variable that is to name each

    @classmethod
    def of(cls, address: Address) -> "Credentials":
        named = zip(TLS_VARIABLES, address.files, strict=True)
        files = {variable: Path(file).read_bytes() for variable, file in named if file}
        if address.password:
            files[PASSWORD_FILE] = address.password.encode()
        return cls(address.username, files)

    def write(self, folder: Path, seen_as: str) -> dict[str, str]:
        """Returns the agents' environment. A folder above must keep other users out.

        They are files because `docker inspect` shows a container's environment.
        """
        environment = {USERNAME: self.username} if self.username else {}
        for variable, content in self.files.items():
            name = variable.split("_")[-2].lower()
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o644)
            environment[variable] = f"{seen_as}/{name}"
        return environment
