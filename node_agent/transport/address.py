"""Where a broker is, and how to be let in."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, NoReturn
from urllib.parse import unquote, urlsplit

from node_agent.errors import BrokerError

USERNAME, PASSWORD = "ANTBP_BROKER_USERNAME", "ANTBP_BROKER_PASSWORD"
PASSWORD_FILE = "ANTBP_BROKER_PASSWORD_FILE"
OWN_USER = "antbp"

_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883, "ws": 80, "wss": 443}
_TLS, _WEBSOCKETS = ("mqtts", "ssl", "wss"), ("ws", "wss")


class TlsFiles(NamedTuple):
    """Each has a flag of its name, and a variable in `TLS_VARIABLES`."""

    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None

    @property
    def flags(self) -> list[str]:
        """Those that were given."""
        return [f"--{name.replace('_', '-')}" for name, file in self._asdict().items() if file]


NO_FILES = TlsFiles()
TLS_VARIABLES = [f"ANTBP_BROKER_{name.upper()}" for name in TlsFiles._fields]


@dataclass(frozen=True)
class Address:
    host: str  # or the path of a Unix socket, if the port is 0
    port: int
    tls: bool = False
    files: TlsFiles = NO_FILES
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    password_file: str | None = None  # where a broker of our own keeps it while it runs
    path: str | None = None  # of a WebSocket

    @property
    def url(self) -> str:
        """Without the credentials, so it is safe to show."""
        if not self.port:
            return f"unix://{self.host}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        scheme = ("ws" if self.path else "mqtt") + "s" * self.tls
        return f"{scheme}://{host}:{self.port}{self.path or ''}"

    def environment(self) -> dict[str, str]:
        """What a child process needs beside the URL. A command line would show it to everyone."""
        values = {USERNAME: self.username, PASSWORD: self.password}
        values.update(zip(TLS_VARIABLES, self.files, strict=True))
        return {name: value for name, value in values.items() if value is not None}

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        ca_file, cert_file, key_file = self.files
        try:
            context = ssl.create_default_context(cafile=ca_file)
        except OSError as error:
            raise BrokerError(
                f"cannot use the CA file {ca_file}: {_fault(error)}. "
                "Give the PEM certificate of the authority that signed the broker's."
            ) from None
        try:
            if cert_file:
                context.load_cert_chain(cert_file, key_file, self._refuse_passphrase)
        except OSError as error:
            raise BrokerError(
                f"cannot use the client certificate {cert_file} with the key in "
                f"{key_file or cert_file}: {_fault(error)}. Give a PEM certificate as --cert-file, "
                "and its own private key as --key-file."
            ) from None
        return context

    def _refuse_passphrase(self) -> NoReturn:
        file = self.files.key_file or self.files.cert_file
        raise BrokerError(
            f"the key in {file} has a passphrase, which agents cannot ask for. "
            "Write a copy without one: openssl pkey -in KEY -out COPY."
        )


def _fault(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return error.reason.lower().replace("_", " ") if error.reason else "it is not in PEM form"
    return str(error.strerror)


def parse_address(url: str, files: TlsFiles = NO_FILES) -> Address:
    """Credentials come from the URL and `files`, or else from the environment."""
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        path = (parts.path or "/mqtt") if parts.scheme in _WEBSOCKETS else None
        if parts.scheme == "unix" and parts.path:
            host, port = parts.path, 0
        else:
            host, port = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            stray = (parts.query or " " in path) if path else parts.path.strip("/")
            if not host.encode("idna") or parts.scheme not in _PORTS or stray:
                raise ValueError(url)
    except (ValueError, KeyError):
        raise BrokerError(
            f"--broker {url.rpartition('@')[2]!r} is not a broker's address. Write it as "
            "mqtt://HOST:PORT or ws://HOST:PORT/PATH, with mqtts or wss for TLS."
        ) from None
    tls = parts.scheme in _TLS
    if files.flags and not tls:
        raise BrokerError(
            f"{files.flags[0]} is for TLS. Write the broker's address as "
            f"{'wss' if path else 'mqtts'}://HOST:PORT."
        )
    password = unquote(parts.password) if parts.password else _stored_password()
    username = unquote(parts.username) if parts.username else os.environ.get(USERNAME)
    username = username or (OWN_USER if password else None)
    files = _completed(files) if tls else NO_FILES
    return Address(host, port, tls, files, username, password, path=path)


def _completed(files: TlsFiles) -> TlsFiles:
    named = (file or os.environ.get(name) for file, name in zip(files, TLS_VARIABLES, strict=True))
    files = TlsFiles(*(os.path.abspath(file) if file else None for file in named))
    if files.key_file and not files.cert_file:
        raise BrokerError("--key-file needs the certificate that it belongs to. Add --cert-file.")
    return files


def _stored_password() -> str | None:
    if os.environ.get(PASSWORD) or not os.environ.get(PASSWORD_FILE):
        return os.environ.get(PASSWORD) or None
    try:
        return Path(os.environ[PASSWORD_FILE]).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        raise BrokerError(f"cannot read the file that {PASSWORD_FILE} names: {error}") from None
