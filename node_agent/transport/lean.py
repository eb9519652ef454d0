"""The lean client: MQTT 5 on a bare socket, with `mqtt5` as the packet codec."""

import asyncio
import ssl
from collections.abc import Sequence
from typing import cast

import mqtt5

from node_agent.transport import reasons
from node_agent.transport.connection import KEEP_ALIVE, Connection
from node_agent.wire.codec import PACKET_BYTES, Publication


class LeanConnection(Connection, asyncio.Protocol):
    """Answers each batch of input with one write, since wake-ups cost more than anything else."""

    _transport: asyncio.Transport
    _lost: asyncio.Event
    _unread = b""
    _packet_id = 0

    async def open(self, tls: ssl.SSLContext | None) -> None:
        loop, host, port = asyncio.get_running_loop(), self._address.host, self._address.port
        if port:
            await loop.create_connection(lambda: self, host, port, ssl=tls)
        else:
            await loop.create_unix_connection(lambda: self, host)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport, self._lost = cast(asyncio.Transport, transport), asyncio.Event()
        self.reached = True
        will, password = None, self._address.password
        if self._endpoint.will:
            topic, payload = self._endpoint.will
            will = mqtt5.Will(topic, payload=payload)
        connect = mqtt5.ConnectPacket(
            self._client_id,
            username=self._address.username,
            password=password.encode() if password else None,
            clean_start=True,
            will=will,
            keep_alive=KEEP_ALIVE,
            max_packet_size=PACKET_BYTES,
        )
        self._write(connect.write())

    def connection_lost(self, exc: Exception | None) -> None:
        self._lost.set()
        self.abort(exc if isinstance(exc, ssl.SSLError) else None)

    def data_received(self, data: bytes) -> None:
        if self.accepted.is_set() and not self.usable:
            return
        self._quiet = 0
        buffer = memoryview(self._unread + data)
        deliver = self._endpoint.deliver
        try:
            while buffer:
                try:
                    packet, size = mqtt5.read(buffer)
                except IndexError:  # the rest is still on its way
                    break
                except (KeyboardInterrupt, SystemExit):
                    raise
                except BaseException:  # some bad packets make the codec's Rust panic
                    raise reasons.other_version() from None
                buffer = buffer[size:]
                if type(packet) is mqtt5.PublishPacket:
                    deliver(packet.topic, packet.payload)
                else:
                    self._control(packet)
            self._unread = bytes(buffer)
            self._stepped()
        except Exception as error:
            self.abort(error)

    def _control(self, packet: object) -> None:
        if isinstance(packet, mqtt5.ConnAckPacket):
            code, text = int(packet.reason_code), packet.reason_str
            self._hear_connack(code, text, packet.max_packet_size, packet.server_keep_alive)
        elif isinstance(packet, mqtt5.SubAckPacket):
            self._hear_suback(max(map(int, packet.reason_codes), default=0), packet.reason_str)
        elif isinstance(packet, mqtt5.PingRespPacket):
            self.ponged = True
        elif isinstance(packet, mqtt5.DisconnectPacket):
            raise reasons.disconnected(int(packet.reason_code), packet.reason_str)

    def _subscribe(self, topics: Sequence[str]) -> None:
        filters = [
            mqtt5.TopicFilter(
                topic,
                max_qos=mqtt5.QoS.AT_MOST_ONCE,
                retain_handling=mqtt5.RetainHandling.SEND_NEVER,
            )
            for topic in topics
        ]
        self._write(mqtt5.SubscribePacket(self._next_id(), filters).write())

    def _unsubscribe(self, topic: str) -> None:
        self._write(mqtt5.UnsubscribePacket(self._next_id(), [topic]).write())

    def _publish(self, publications: list[Publication]) -> None:
        packets = [mqtt5.PublishPacket(topic, payload).write() for topic, payload in publications]
        self._write(b"".join(packets))

    def _ping(self) -> None:
        self._write(mqtt5.PingReqPacket().write())

    async def _say_goodbye(self) -> None:
        """The broker hangs up first.

        Were we to, its next write to us would fail, and it would send the will without having
        read our last messages.
        """
        self._write(mqtt5.DisconnectPacket().write())
        await self._lost.wait()

    def _close(self) -> None:
        if self.reached and not self._lost.is_set():
            self._transport.abort()

    def _write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def _next_id(self) -> int:
        self._packet_id = self._packet_id % 0xFFFF + 1
        return self._packet_id
