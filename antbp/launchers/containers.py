"""`--launcher docker`: agents in containers, with the coordinator and the broker on the host."""

import os
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from docker.errors import ImageNotFound
from docker.types import Mount

from antbp.execution.job import Job
from antbp.launchers import cleanup
from antbp.launchers.base import TIED, Launcher
from antbp.launchers.cleanup import DOCKER_ERRORS
from antbp.launchers.credentials import Credentials
from antbp.launchers.image import GROUP, USER, image_name, share_logs
from antbp.system.process_group import ProcessGroup
from antbp.system.scratch import private_folder
from coordinator.errors import InputError, RunError
from coordinator.scenario.text import is_utf8
from node_agent.transport.address import Address

_INSIDE = "/run/antbp"  # where a container sees the files that it is handed
_LOOK_EVERY = 1.0  # seconds between looks for a container that has ended
_SILENCE = 120.0  # seconds without a new agent, though every container runs


class Containers(Launcher):
    update_advice = "Rebuild the image with docker/build.sh"
    public = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._client: Any = None
        self._home: Path
        self._cleanup: ProcessGroup | None = None
        self._look_at = 0.0

    @contextmanager
    def broker(self) -> Iterator[Address]:
        logs = self.job.recorder.log_folder.absolute()
        if logs.exists() and not is_utf8(logs):
            raise InputError(
                f"Docker cannot mount {logs}, whose name is not UTF-8. Choose another with --out."
            )
        with closing(_connect()) as self._client, super().broker() as address:
            yield address

    def start(self, address: Address) -> None:
        job = self.job
        assert job.world
        self._home = private_folder()
        self._cleanup = ProcessGroup(cleanup.__name__, [job.run, str(self._home)], {})
        settings = self._settings(address)
        nodes, most = len(job.world.names.ids), job.options.nodes_per_process
        shares = [min(most, nodes - first) for first in range(0, nodes, most)]

        def launch(index: int) -> None:
            if not job.interrupted.is_set():
                command = [
                    *("python3", "-m", "node_agent", *self.agent_flags(address), *TIED),
                    *("--nodes-per-process", str(shares[index]), "--accept-code"),
                    *("--while-file", f"{_INSIDE}/open"),
                ]
                name = f"antbp-{job.run}-{index + 1}"
                self._client.containers.create(image_name(), command, name=name, **settings).start()

        with _reporting_docker(), ThreadPoolExecutor(cleanup.THREADS) as threads:
            for done, _ in enumerate(threads.map(launch, range(len(shares))), 1):
                job.recorder.progress.update("containers", done, len(shares))

    def expect(self, needed: int | None, come: int, quiet: float) -> int | None:
        assert needed
        if come < needed and time.monotonic() >= self._look_at:
            self._look_at = time.monotonic() + _LOOK_EVERY
            with _reporting_docker():
                for ended in cleanup.containers_of(self._client, self.job.run, status="exited"):
                    output = self._client.api.logs(ended, tail=5).decode(errors="replace")
                    raise RunError(
                        f"a container ended before the run began, saying:\n{output}"
                        "The containers need this machine's files and network, and an image "
                        "of this version: rebuild it with docker/build.sh."
                    )
            if quiet > max(self.job.options.timeout, _SILENCE):
                raise RunError(
                    f"only {come} of {needed} agents came. Rebuild the image with "
                    "docker/build.sh, or on a busy machine raise --timeout."
                )
        return needed

    def stop(self) -> None:
        if self._cleanup:
            try:
                cleanup.remove_containers(self._client, self.job.run)
            finally:
                shutil.rmtree(self._home, ignore_errors=True)
                self._cleanup.end()

    def _settings(self, address: Address) -> dict[str, Any]:
        handed = self._home / "handed"
        mounts = [Mount(_INSIDE, str(handed), "bind", read_only=True)]
        logs = self.job.recorder.log_folder.absolute()
        if logs.exists():
            mounts.append(Mount(str(logs), str(logs), "bind"))
        security = " ".join(self._client.info().get("SecurityOptions") or ())
        labelled = []
        if "selinux" in security:  # only this older form relabels, and it allows no colon in a path
            labelled = [
                f"{m['Source']}:{m['Target']}:{'ro' if m['ReadOnly'] else 'rw'},z" for m in mounts
            ]
            mounts = []
        if not address.port:
            mounts.append(Mount(address.host, address.host, "bind"))
        if os.getuid() == 0:
            share_logs(logs)
        user = f"{os.getuid()}:{os.getgid()}" if os.getuid() else f"{USER}:{GROUP}"
        return {
            "user": "0:0" if "rootless" in security else user,  # which is this user there
            "environment": _hand_over(address, handed),
            "labels": {cleanup.LABEL: self.job.run},
            "mounts": mounts,
            "volumes": labelled,
            "network_mode": "host",  # so that a broker's address means the same to both sides
            "init": True,
            "read_only": True,
            "tmpfs": {"/tmp": ""},
            "cap_drop": ["ALL"],
            "security_opt": ["no-new-privileges:true"],
        }


def _hand_over(address: Address, folder: Path) -> dict[str, str]:
    folder.mkdir()
    folder.chmod(0o755)  # the folder above keeps the host's other users out
    (folder / "open").touch()
    return Credentials.of(address).write(folder, _INSIDE)


def _connect() -> Any:
    try:
        client = cleanup.connect()
    except DOCKER_ERRORS:
        raise InputError(
            "--launcher docker: no Docker daemon answers. Start Docker, check DOCKER_HOST and "
            "that you may use its socket, or use --launcher process."
        ) from None
    try:
        client.images.get(image_name())
    except DOCKER_ERRORS as error:
        client.close()
        problem = "there is no" if isinstance(error, ImageNotFound) else "Docker cannot read the"
        raise InputError(
            f"--launcher docker: {problem} image {image_name()!r}. Build it with "
            "docker/build.sh in a checkout of antbp, or name another in ANTBP_IMAGE."
        ) from None
    return client


@contextmanager
def _reporting_docker() -> Iterator[None]:
    try:
        yield
    except DOCKER_ERRORS as error:
        raise RunError(
            f"Docker could not run the containers: {getattr(error, 'explanation', None) or error}. "
            "If the machine is short of room, raise --nodes-per-process."
        ) from None
