"""The standard client, `aiomqtt`: MQTT 5 or 3.1.1, on a socket or over WebSockets."""

import asyncio
import logging
import math
import socket
import ssl
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

import aiomqtt
from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from node_agent.transport import reasons
from node_agent.transport.connection import KEEP_ALIVE, Connection
from node_agent.wire.codec import PACKET_BYTES, Publication

_SILENT = logging.Logger(__name__, logging.CRITICAL)  # every fault is reported in our own words


class StandardConnection(Connection):
    version = aiomqtt.ProtocolVersion.V5

    _client: "_Client | None" = None
    _stepping = False

    async def open(self, tls: ssl.SSLContext | None) -> None:
        self._tasks: set[asyncio.Task[None]] = set()
        self._client = _Client(self, self._settings(tls))
        try:
            await self._client.__aenter__()
        except aiomqtt.MqttError as error:
            cause = error.__context__
            if isinstance(cause, WebsocketConnectionError):
                raise reasons.Unreachable("it does not speak MQTT over WebSockets there") from None
            if isinstance(cause, OSError):
                raise cause from None
            self.abort()

    def _settings(self, tls: ssl.SSLContext | None) -> dict[str, Any]:
        address, will = self._address, self._endpoint.will
        settings: dict[str, Any] = {
            "hostname": address.host,
            "port": address.port or 1,  # paho wants one even for a Unix socket
            "transport": "websockets" if address.path else "tcp" if address.port else "unix",
            "websocket_path": address.path,
            "tls_context": tls,
            "username": address.username,
            "password": address.password,
            "identifier": self._client_id,
            "will": aiomqtt.Will(*will) if will else None,
            "protocol": self.version,
            "keepalive": KEEP_ALIVE,
            "timeout": math.inf,  # `watch` ends a connection that has gone quiet
            "logger": _SILENT,
        }
        if self.version == aiomqtt.ProtocolVersion.V5:
            settings["properties"] = limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = PACKET_BYTES
        return settings

    def hear_connack(self, code: int, properties: object) -> None:
        text, limit, keep_alive = (
            getattr(properties, name, None)
            for name in ("ReasonString", "MaximumPacketSize", "ServerKeepAlive")
        )
        self._guarded(self._hear_connack, code, text, limit, keep_alive)

    def hear_message(self, topic: str, payload: bytes) -> None:
        if self.usable:
            self._guarded(self._endpoint.deliver, topic, payload)

    def _guarded(self, hear: Callable[..., None], *arguments: object) -> None:
        """Take something in, and let the endpoint act once paho has returned."""
        self._quiet = 0
        try:
            hear(*arguments)
        except Exception as error:
            self.abort(error)
        if not self._stepping:
            self._stepping = True
            asyncio.get_running_loop().call_soon(self._step)

    def _step(self) -> None:
        self._stepping = False
        try:
            if self.usable:
                self._stepped()
        except Exception as error:
            self.abort(error)

    def _subscribe(self, topics: Sequence[str]) -> None:
        async def subscribe() -> None:
            self._guarded(self._hear_suback, await self._request(topics), None)

        self._start(subscribe())

    async def _request(self, topics: Sequence[str]) -> int:
        """Subscribe, and return the worst of the broker's codes."""
        assert self._client
        fresh = SubscribeOptions(retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND)
        option: Any = fresh if self.version == aiomqtt.ProtocolVersion.V5 else 0
        codes = await self._client.subscribe([(topic, option) for topic in topics])
        return max(
            (code if isinstance(code, int) else int(code.value) for code in codes), default=0
        )

    def _unsubscribe(self, topic: str) -> None:
        assert self._client
        self._start(self._client.unsubscribe(topic))

    def _publish(self, publications: list[Publication]) -> None:
        assert self._client
        for publication in publications:
            self._client.post(*publication)

    def _ping(self) -> None:
        self._start(self._round_trip())

    async def _round_trip(self) -> None:
        """aiomqtt has no ping, but a subscription that is repeated gets an answer and no more."""
        if self._subscribed:
            await self._request([min(self._subscribed)])
        self._quiet, self.ponged = 0, True

    async def _say_goodbye(self) -> None:
        """paho hangs up at once, which may cost the broker what it has yet to read."""
        assert self._client
        with suppress(aiomqtt.MqttError):
            await self._round_trip()
            await self._client.__aexit__(None, None, None)

    def _close(self) -> None:
        if self._client:
            for task in self._tasks:
                task.cancel()
            self._client.hang_up()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._done)

    def _done(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self.abort(None if isinstance(error, aiomqtt.MqttError) else error)


class OlderConnection(StandardConnection):
    version = aiomqtt.ProtocolVersion.V311


class _Client(aiomqtt.Client):
    """Passes on what aiomqtt keeps to itself: the broker's limits, and each way of hanging up.

    These are its hooks into paho, which is why `pyproject.toml` holds both to one major version.
    """

    def __init__(self, connection: StandardConnection, settings: dict[str, Any]) -> None:
        super().__init__(**settings)
        self._connection = connection
        self._abandoned = False
        self._client.disable_logger()
        self._client.on_publish = None
        for future in (self._connected, self._disconnected):
            future.add_done_callback(self._settled)

    def post(self, topic: str, payload: bytes) -> None:
        """Queue a message. `publish` would wait to see it written, at several times the cost."""
        self._client.publish(topic, payload)

    def hang_up(self) -> None:
        self._abandoned = True
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("hung up"))
            self._connected.exception()  # or asyncio complains that nobody looked
        self._loop.call_soon(self._client._sock_close)  # not while paho is reading from it

    def _settled(self, future: asyncio.Future[None]) -> None:
        if not future.cancelled() and future.exception():
            self._connection.abort()

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        """Runs in the thread that connects, which may outlast our patience."""
        if self._abandoned:
            raise ConnectionAbortedError
        self._connection.reached = True
        plain = getattr(sock, "_socket", sock)  # from within paho's WebSocket
        if plain.family != socket.AF_UNIX:
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        super()._on_socket_open(client, userdata, sock)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def register() -> None:
            if client.socket() is sock:  # else it was closed meanwhile, and its number is free
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(register)

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        super()._on_connect(client, userdata, flags, reason_code, properties)
        self._connection.hear_connack(reason_code.value, properties)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        self._connection.hear_message(message.topic, message.payload)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        super()._on_disconnect(client, userdata, flags, reason_code, properties)
        text = getattr(properties, "ReasonString", None)
        told = flags.is_disconnect_packet_from_server
        self._connection.abort(reasons.disconnected(reason_code.value, text) if told else None)
