import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from node_agent.live.ip import connection_of, fault_of
from node_agent.wire.messages import DEVICE_DROPS
from tests.live import ip_packet

HERE, THERE = "198.18.0.1", "198.18.0.2"
OWNERS = {socket.inet_aton(THERE): 5}
SOUND = ip_packet(HERE, THERE, b"portsand more")


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        (b"", "malformed"),
        (SOUND[:19], "malformed"),
        (SOUND[:-1], "malformed"),
        (b"\x55" + SOUND[1:], "malformed"),
        (b"\x44" + SOUND[1:], "malformed"),
        (SOUND[:8] + b"\1" + SOUND[9:], "malformed"),
        (ip_packet(HERE, THERE, bytes(81)), "too-large"),
        (ip_packet(HERE, "255.255.255.255"), "broadcast"),
        (ip_packet(HERE, "198.19.255.255"), "broadcast"),
        (ip_packet(HERE, "224.0.0.251"), "broadcast"),
        (b"\x60" + bytes(23) + b"\xff" + bytes(15), "broadcast"),
        (b"\x60" + bytes(39), "unknown-address"),
        (ip_packet(HERE, "198.18.0.3"), "unknown-address"),
        (ip_packet(HERE, HERE), "unknown-address"),
    ],
)
def test_what_the_mesh_does_not_take(packet, cause):
    assert DEVICE_DROPS[fault_of(packet, 100, OWNERS)] == cause


@given(st.binary(max_size=80), st.integers(0, 255), st.integers(0, 0xFFFF))
def test_any_sound_packet_is_taken_and_no_noise_is(body, protocol, fragment):
    packet = ip_packet(HERE, THERE, body, protocol, fragment)
    assert fault_of(packet, 100, OWNERS) is None
    assert 0 <= connection_of(packet) < 2**32
    assert fault_of(body, 100, OWNERS) is not None


def test_a_connection_is_its_addresses_protocol_and_ports():
    def of(body, **keys):
        return connection_of(ip_packet(HERE, THERE, body, **keys))

    assert of(b"portsame") == of(b"portother")
    others = of(b"pors"), of(b"port", protocol=6), connection_of(ip_packet(THERE, HERE, b"port"))
    assert len({of(b"port"), *others}) == 4
    assert of(b"echo 1", protocol=1) == of(b"ping 2", protocol=1)
    assert of(b"first", fragment=0x2000) == of(b"last", fragment=185)
