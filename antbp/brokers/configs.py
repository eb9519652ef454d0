"""The configuration of a broker that we start: one user, no persistence, and room to queue."""

import os
import pwd
import secrets
import shutil
from base64 import b64encode
from hashlib import pbkdf2_hmac
from pathlib import Path

from node_agent.transport.address import OWN_USER
from node_agent.wire.codec import PACKET_BYTES

CONFIG = "broker.toml"  # the embedded broker needs the extension, and Mosquitto does not mind it
LOG, PASSWORD, SOCKET = "broker.log", "password", "socket"
_SOCKET_PATH = 100  # bytes that a Unix socket's path may have
_ITERATIONS = 101  # Mosquitto's own choice; the password is random, so more would add nothing


def find_mosquitto() -> str | None:
    return shutil.which("mosquitto")


def configure(
    kind: str, home: Path, host: str, port: int, password: str, socket: Path | None = None
) -> None:
    if kind == "mosquitto":
        config = _mosquitto(home, host, port, password, str(socket or home / SOCKET))
    else:
        config = _embedded(host, port, password)
    _write_private(home / CONFIG, config)
    _write_private(home / PASSWORD, password)


def _write_private(path: Path, text: str) -> None:
    with open(path, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)


def _mosquitto(home: Path, host: str, port: int, password: str, socket: str) -> str:
    salt = secrets.token_bytes(12)
    hashed = pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
    entry = f"{OWN_USER}:$7${_ITERATIONS}${b64encode(salt).decode()}${b64encode(hashed).decode()}\n"
    _write_private(home / "users", entry)
    usable = len(socket.encode()) <= _SOCKET_PATH and " " not in socket
    lines = [
        # Started by root, it would become a user who cannot read this folder.
        f"user {pwd.getpwuid(0).pw_name}" if os.getuid() == 0 else "",
        f"listener 0 {socket}" if usable else "",
        f"listener {port} {host}",
        "allow_anonymous false",
        *_password_lines(home / "users"),
        "persistence false",
        "retain_available false",
        "set_tcp_nodelay true",
        "max_queued_messages 1000000",  # it drops even QoS 0 beyond this, and the default is 1000
        f"max_packet_size {PACKET_BYTES}",
        "sys_interval 0",
        "connection_messages false",
        "log_type error",  # it warns of TCP_NODELAY at each connection to a Unix socket
    ]
    return "\n".join(lines) + "\n"


def _password_lines(users: Path) -> list[str]:
    """Mosquitto 2.1 moved the password file into a plug-in, and 3.0 drops the option."""
    prefix = Path(find_mosquitto() or "/").resolve().parent.parent
    for folder in ("lib", "lib64", "lib/mosquitto", "lib/*-linux-*", "lib/*-linux-*/mosquitto"):
        for plugin in prefix.glob(f"{folder}/mosquitto_password_file.so"):
            return [f"global_plugin {plugin}", f"plugin_opt_password_file {users}"]
    return [f"password_file {users}"]


def _embedded(host: str, port: int, password: str) -> str:
    return f"""id = 0

[router]
max_connections = 100000
max_outgoing_packet_count = 2000
max_segment_size = 262144
max_segment_count = 1000

[v5.1]
name = "antbp"
listen = "{host}:{port}"
next_connection_delay_ms = 0

[v5.1.connections]
connection_timeout_ms = 60000
max_payload_size = {PACKET_BYTES}
max_inflight_count = 1000
dynamic_filters = true
auth = {{ {OWN_USER} = "{password}" }}
"""
