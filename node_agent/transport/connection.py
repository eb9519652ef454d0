"""One connection to the broker, at QoS 0: all that is the same whichever client makes it."""

import asyncio
import ssl
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress

from node_agent.transport import reasons
from node_agent.transport.address import Address
from node_agent.transport.endpoint import Endpoint
from node_agent.wire.codec import FRAGMENT_BYTES, Publication, split

KEEP_ALIVE = 30  # seconds
QUIET = 5  # seconds of silence before a ping, and twice that for its answer
_GOODBYE = 2.0  # seconds for the broker to take our last messages
_FILTERS = 8  # topics in one SUBSCRIBE, so that it fits any broker's packet size
_OVERHEAD = 200  # bytes that MQTT, a topic and a fragment's header add, at most


class Connection(ABC):
    def __init__(
        self, address: Address, client_id: str, endpoint: Endpoint, stepped: Callable[[], None]
    ) -> None:
        self._address, self._client_id = address, client_id
        self._endpoint, self._stepped = endpoint, stepped
        self.reached = False  # there is a socket, on which we can ask to be let in
        self.accepted = asyncio.Event()
        self.ended = asyncio.Event()  # it is closed, or of no more use
        self.error: BaseException | None = None
        self.usable = False
        self.ponged = False
        self._subscribed: set[str] = set()
        self._unacknowledged = 0
        self._held: list[Publication] = []  # they wait for a SUBACK
        self._fragment = FRAGMENT_BYTES
        self._keep_alive = KEEP_ALIVE
        self._quiet = self._unpinged = 0  # seconds

    @abstractmethod
    async def open(self, tls: ssl.SSLContext | None) -> None:
        """Reach the broker and ask to be let in. `accepted` or `ended` is the answer."""

    @abstractmethod
    def _subscribe(self, topics: Sequence[str]) -> None: ...

    @abstractmethod
    def _unsubscribe(self, topic: str) -> None: ...

    @abstractmethod
    def _publish(self, publications: list[Publication]) -> None: ...

    @abstractmethod
    def _ping(self) -> None: ...

    @abstractmethod
    async def _say_goodbye(self) -> None:
        """Send DISCONNECT, in such a way that the broker reads all that went before."""

    @abstractmethod
    def _close(self) -> None: ...

    def send(self, publications: list[Publication]) -> None:
        if not self.usable:
            return
        if self._endpoint.resubscribe:
            self._follow_subscriptions()
        held = self._held
        for publication in publications:
            if len(publication[1]) <= self._fragment:
                held.append(publication)
            else:
                topic, payload = publication
                held += [(topic, part) for part in split(topic, payload, self._fragment)]
        if held and not self._unacknowledged:
            self._held = []
            self._publish(held)

    async def disconnect(self) -> None:
        """Disconnect in good order, which cancels the will."""
        if self.usable:
            self.usable = False
            self._publish(self._held)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._say_goodbye(), _GOODBYE)
        self.abort()

    def abort(self, error: BaseException | None = None) -> None:
        self.error = self.error or error
        self.usable = False
        self._close()
        self.ended.set()

    def watch(self) -> None:
        """Called each second. Silence is counted so, lest being frozen be taken for an outage."""
        if not self.usable:
            return
        self._quiet += 1
        self._unpinged += 1
        if self._quiet > 3 * QUIET:
            self.abort()
        elif self._quiet == QUIET or self._unpinged >= self._keep_alive / 2:
            self._unpinged = 0
            self._ping()

    def _hear_connack(
        self, code: int, text: str | None, packet_limit: int | None, keep_alive: int | None
    ) -> None:
        if code:
            raise reasons.connection_refused(code, text)
        if packet_limit:
            if packet_limit < 1024:
                raise reasons.Refused(
                    "its packet size limit is under 1024 bytes. Raise max_packet_size"
                )
            self._fragment = min(FRAGMENT_BYTES, packet_limit - _OVERHEAD)
        self._keep_alive = keep_alive or KEEP_ALIVE
        self.usable = True
        self.accepted.set()
        self._endpoint.resubscribe = True
        self._endpoint.connected()

    def _hear_suback(self, worst: int, text: str | None) -> None:
        if worst < reasons.FAILURE:
            self._unacknowledged = max(self._unacknowledged - 1, 0)
        else:  # the connection stays open, for the endpoint's last word
            self.error = self.error or reasons.subscription_refused(worst, text)
            self.ended.set()

    def _follow_subscriptions(self) -> None:
        self._endpoint.resubscribe = False
        wanted = self._endpoint.subscriptions.keys()
        for topic in sorted(self._subscribed - wanted):
            self._unsubscribe(topic)
        new = sorted(wanted - self._subscribed)
        for start in range(0, len(new), _FILTERS):
            self._unacknowledged += 1
            self._subscribe(new[start : start + _FILTERS])
        self._subscribed = set(wanted)
