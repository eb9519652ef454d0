"""Makes the TUN device in this process's network namespace, by the ioctls of netdevice(7)."""

import fcntl
import os
import socket
from contextlib import suppress
from pathlib import Path
from struct import pack

from node_agent.errors import DeviceError
from node_agent.live.config import NETWORK

NAME = "mesh0"
QUEUE = 4096  # packets that the kernel keeps for the next slot
UNDER_COMPOSE = "Under Compose, add docker-compose.live.yml with -f"

_TUN = "/dev/net/tun"
_TUNSETIFF, _BARE_IP_PACKETS = 0x400454CA, 0x1001
_ADD_ROUTE, _SET_FLAGS, _SET_ADDRESS, _SET_NETMASK = 0x890B, 0x8914, 0x8916, 0x891C
_SET_MTU, _SET_QUEUE = 0x8922, 0x8943
_UP = 1


def open_tun() -> int:
    try:
        return os.open(_TUN, os.O_RDWR | os.O_NONBLOCK)
    except OSError as error:
        cure = "Load its driver with `sudo modprobe tun`"
        if isinstance(error, PermissionError):
            cure = f"Allow it with `sudo chmod 666 {_TUN}`, as most systems do"
        raise DeviceError(
            f"live nodes need {_TUN}, which cannot be opened: {error.strerror}. {cure}. Give a "
            f"container --device {_TUN}. {UNDER_COMPOSE}."
        ) from None


def make_device(address: str, mtu: int) -> int:
    """It lasts for as long as the returned handle is open, and every route leads into it."""
    device = open_tun()
    fcntl.ioctl(device, _TUNSETIFF, _request(NAME, pack("H", _BARE_IP_PACKETS)))
    _tune(f"ipv6/conf/{NAME}/disable_ipv6", "1")  # or the kernel would look for routers
    _tune("ipv4/ping_group_range", "0 0")
    with socket.socket(type=socket.SOCK_DGRAM) as control:
        for name, code, value in (
            ("lo", _SET_FLAGS, pack("H", _UP)),
            (NAME, _SET_MTU, pack("i", mtu)),
            (NAME, _SET_QUEUE, pack("i", QUEUE)),
            (NAME, _SET_ADDRESS, _socket_address(address)),
            (NAME, _SET_NETMASK, _socket_address(str(NETWORK.netmask))),
            (NAME, _SET_FLAGS, pack("H", _UP)),
        ):
            fcntl.ioctl(control, code, _request(name, value))
        anywhere, own = _socket_address("0.0.0.0"), _socket_address(address)
        # A `struct rtentry`. With the device's own address as the gateway, it need not be named.
        route = pack("L16s16s16sH", 0, anywhere, own, anywhere, _UP)
        fcntl.ioctl(control, _ADD_ROUTE, route.ljust(128, b"\0"))
    return device


def _tune(key: str, value: str) -> None:
    with suppress(OSError):  # a kernel without IPv6, or a container, which Compose has tuned
        Path("/proc/sys/net", key).write_text(value)


def _request(device: str, value: bytes) -> bytes:
    return pack("16s24s", device.encode(), value)


def _socket_address(address: str) -> bytes:
    return pack("HH4s8x", socket.AF_INET, 0, socket.inet_aton(address))
