"""A broker with rules that Mosquitto lacks: a proxy in front of it, on loopback."""

import socket
import threading
import time
from contextlib import suppress

import mqtt5

from tests.support import Mosquitto

CONNECT, PUBLISH, SUBSCRIBE = 1, 3, 8
SILENCE = object()  # it neither answers nor hangs up


class FussyBroker:
    """
    `older`: what it answers to MQTT 5 before it hangs up, as a broker of 3.1.1; or SILENCE.
    `subscriptions`: the most that a connection may have.
    `expel`: gives a reason code for a PUBLISH packet that earns a DISCONNECT.
    `busy`: a reason code for every CONNACK.
    """

    def __init__(self, older=None, subscriptions=None, expel=None, busy=None):
        self.older, self.subscriptions, self.expel, self.busy = older, subscriptions, expel, busy
        self.behind = Mosquitto()
        self.arrivals = []  # the time of each connection
        self.versions = set()  # of those that were let in

    def __enter__(self):
        self.behind.start()
        self.server = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self.server.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        with suppress(OSError):
            self.server.shutdown(socket.SHUT_RDWR)
        self.server.close()
        self.behind.kill()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self.server.accept()
                self.arrivals.append(time.monotonic())
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        lock, subscribed = threading.Lock(), 0

        def answer(packet):
            with lock:
                client.sendall(packet)

        def pass_back():
            with suppress(OSError):
                for packet, _ in _packets(broker):
                    answer(packet)
                client.shutdown(socket.SHUT_RDWR)

        with (
            suppress(OSError),
            client,
            socket.create_connection(("127.0.0.1", self.behind.port)) as broker,
        ):
            for end in (client, broker):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=pass_back, daemon=True).start()
            for packet, body in _packets(client):
                kind = packet[0] >> 4
                if kind == CONNECT and self.busy:
                    answer(bytes([0x20, 3, 0, self.busy, 0]))
                    break
                if kind == CONNECT and body[6] == 5 and self.older is SILENCE:
                    continue
                if kind == CONNECT and body[6] == 5 and self.older is not None:
                    answer(self.older)
                    break
                if kind == CONNECT:
                    self.versions.add(body[6])
                if kind == PUBLISH and self.expel and (code := self.expel(packet)):
                    answer(bytes([0xE0, 1, code]))
                    time.sleep(0.1)  # or what it has yet to read could cost it that
                    break
                if kind == SUBSCRIBE and self.subscriptions is not None:
                    count = len(mqtt5.read(memoryview(packet))[0].topic_filters)
                    subscribed += count
                    if subscribed > self.subscriptions:
                        answer(bytes([0x90, 3 + count, *body[:2], 0, *[0x97] * count]))
                        continue
                broker.sendall(packet)
            broker.shutdown(socket.SHUT_RDWR)


def _packets(connection):
    """Each whole packet, and its part after the fixed header."""
    with connection.makefile("rb") as stream:
        while header := stream.read(1):
            length = shift = 0
            while byte := stream.read(1):
                header, length, shift = header + byte, length | (byte[0] & 127) << shift, shift + 7
                if byte[0] < 128:
                    break
            body = stream.read(length)
            yield header + body, body
