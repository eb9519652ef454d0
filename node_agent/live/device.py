"""Makes the TUN device in this process's network namespace.

It takes four requests of rtnetlink(7). A library for them would take longer to import than all else
that a live node does to start.
"""

import fcntl
import os
import socket
from contextlib import suppress
from pathlib import Path
from struct import pack, unpack_from

from node_agent.errors import DeviceError
from node_agent.live.config import NETWORK

NAME = "mesh0"
QUEUE = 4096  # packets that the kernel keeps for the next slot
UNDER_COMPOSE = "Under Compose, add docker-compose.live.yml with -f"

_TUN = "/dev/net/tun"
_TUNSETIFF, _BARE_IP_PACKETS = 0x400454CA, 0x1001
_SET_LINK, _NEW_ADDRESS, _NEW_ROUTE = 19, 20, 24  # requests
_MTU, _QUEUE_LENGTH, _LOCAL, _DEVICE = 4, 13, 2, 4  # their attributes
_CREATE_AND_ANSWER = 0x405
_UP, _MAIN_TABLE, _STATIC, _ON_LINK, _UNICAST = 1, 254, 4, 253, 1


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
    fcntl.ioctl(device, _TUNSETIFF, pack("16sH22x", NAME.encode(), _BARE_IP_PACKETS))
    _tune(f"ipv6/conf/{NAME}/disable_ipv6", "1")  # or the kernel would look for routers
    _tune("ipv4/ping_group_range", "0 0")
    index, loopback, ip = socket.if_nametoindex(NAME), socket.if_nametoindex("lo"), socket.AF_INET
    _request(_SET_LINK, pack("4xiII", loopback, _UP, _UP), {})
    _request(
        _SET_LINK,
        pack("4xiII", index, _UP, _UP),
        {_MTU: pack("I", mtu), _QUEUE_LENGTH: pack("I", QUEUE)},
    )
    _request(
        _NEW_ADDRESS,
        pack("BB2xi", ip, NETWORK.prefixlen, index),
        {_LOCAL: socket.inet_aton(address)},
    )
    default_route = pack("B3x4B4x", ip, _MAIN_TABLE, _STATIC, _ON_LINK, _UNICAST)
    _request(_NEW_ROUTE, default_route, {_DEVICE: pack("i", index)})
    return device


def _tune(key: str, value: str) -> None:
    with suppress(OSError):  # a kernel without IPv6, or a container, which Compose has tuned
        Path("/proc/sys/net", key).write_text(value)


def _request(kind: int, head: bytes, attributes: dict[int, bytes]) -> None:
    body = head + b"".join(pack("HH4s", 8, name, value) for name, value in attributes.items())
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as kernel:
        kernel.send(pack("IHH8x", 16 + len(body), kind, _CREATE_AND_ANSWER) + body)
        if error := -unpack_from("16xi", kernel.recv(4096))[0]:
            raise OSError(error, os.strerror(error))
