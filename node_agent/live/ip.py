"""What a live node reads in an IP packet: whether it is sound, where it goes, and its connection."""

from collections.abc import Mapping
from zlib import crc32

from node_agent.live.config import NETWORK
from node_agent.wire.messages import FOR_ALL, MALFORMED, TOO_LARGE, UNKNOWN_ADDRESS

_WITH_PORTS = {6, 17, 33, 132, 136}  # TCP, UDP, DCCP, SCTP and UDP-Lite
_BROADCASTS = {b"\xff\xff\xff\xff", NETWORK.broadcast_address.packed}


def fault_of(packet: bytes, mtu: int, owners: Mapping[bytes, int]) -> int | None:
    """Why the mesh cannot take it, if it cannot. `owners` are the other live nodes, by address."""
    if len(packet) > mtu:
        return TOO_LARGE
    if len(packet) < 20:
        return MALFORMED
    version, header = packet[0] >> 4, 4 * (packet[0] & 15)
    if version == 6 and len(packet) >= 40:
        return FOR_ALL if packet[24] == 0xFF else UNKNOWN_ADDRESS
    if version != 4 or not 20 <= header <= len(packet) == int.from_bytes(packet[2:4]):
        return MALFORMED
    if int.from_bytes(packet[:header]) % 0xFFFF:  # the ones' complement sum of its 16-bit words
        return MALFORMED
    if destination_of(packet) in owners:
        return None
    return FOR_ALL if packet[16] >> 4 == 14 or packet[16:20] in _BROADCASTS else UNKNOWN_ADDRESS


def destination_of(packet: bytes) -> bytes:
    return packet[16:20]


def connection_of(packet: bytes) -> int:
    """A hash of its addresses, protocol and ports. Fragments keep together, so theirs has no ports."""
    header, fragment = 4 * (packet[0] & 15), int.from_bytes(packet[6:8]) & 0x3FFF
    ports = packet[header : header + 4] if packet[9] in _WITH_PORTS and not fragment else b""
    return crc32(packet[12:20] + packet[9:10] + ports)
