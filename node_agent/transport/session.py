"""Keeps an endpoint connected to a broker, by whichever client suits, and wakes it when it is due."""

import asyncio
import os
import ssl
from collections.abc import Coroutine, Iterator
from typing import Any

from node_agent.errors import BrokerError
from node_agent.transport import reasons
from node_agent.transport.address import Address
from node_agent.transport.awake import AwakeClock
from node_agent.transport.connection import Connection
from node_agent.transport.endpoint import LONGEST_PAUSE, Endpoint
from node_agent.transport.lean import LeanConnection
from node_agent.transport.reasons import Expelled, NotUnderstood, Refused, Unanswered, Unreachable

CLIENTS = ("lean", "aiomqtt")
ATTEMPT = 8.0  # seconds for one attempt to connect
OUTAGE = 100.0  # seconds without a connection before giving up; the coordinator does so sooner
FIRST_PAUSE = 0.5  # seconds before the next attempt, doubled each time up to LONGEST_PAUSE
EXPULSIONS = 3  # in a row, before giving up
_STEADY = 30.0  # seconds that a connection must last for earlier trouble to be forgotten


class Session:
    """With no `client`, it takes the lean one unless the broker needs aiomqtt."""

    def __init__(self, address: Address, endpoint: Endpoint, client: str | None = None) -> None:
        if client == "lean" and address.path:
            raise BrokerError("--client lean does not speak WebSockets. Leave it out.")
        self._address, self._endpoint, self._client = address, endpoint, client
        self._tls = address.tls_context()
        # Kept across reconnections, so that the broker drops the connection that we gave up on.
        self._client_id = f"antbp{os.urandom(9).hex()}"
        self._loop = asyncio.get_running_loop()
        self.now = AwakeClock(self._loop.time).now
        self._kind: type[Connection] | None = None  # that the broker has accepted
        self._connection: Connection | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._ticker: asyncio.TimerHandle | None = None
        self._wake_at = float("inf")
        self._pause = FIRST_PAUSE
        self._ended: asyncio.Future[None] = self._loop.create_future()

    @property
    def connected(self) -> bool:
        return self._connection is not None and self._connection.usable

    @property
    def idled(self) -> bool:
        """This connection has been silent for long enough to need a ping, and it was answered."""
        return self._connection is not None and self._connection.ponged

    async def connect(self, wait: float = 0.0) -> None:
        """Connect for the first time, trying again for `wait` seconds."""
        self._tick()
        try:
            await self._connect(wait)
        except BaseException as error:
            await self.close()
            if isinstance(error, BrokerError):
                raise self._explained(error) from None
            raise
        self._pause = FIRST_PAUSE

    async def run(self) -> None:
        """Until the endpoint has finished, through any number of lost connections."""
        try:
            await _first(self._stay_connected(), self._until_ended())
        except BrokerError as error:
            explained = self._explained(error)
            self._endpoint.give_up(str(explained))
            self.step()
            raise explained from None
        finally:
            await self.close()

    async def close(self) -> None:
        for timer in (self._timer, self._ticker):
            if timer:
                timer.cancel()
        if self._connection:
            await self._connection.disconnect()

    def step(self) -> None:
        """Let the endpoint act. What it says while there is no connection is lost."""
        endpoint, now = self._endpoint, self.now()
        publications = endpoint.poll(now)
        if self._connection:
            self._connection.send(publications)
        if endpoint.finished:
            if not self._ended.done():
                self._ended.set_result(None)
        elif endpoint.due < self._wake_at:
            if self._timer:
                self._timer.cancel()
            self._wake_at = endpoint.due
            self._timer = self._loop.call_later(max(endpoint.due - now, 0), self._wake)

    def _wake(self) -> None:
        self._wake_at = float("inf")
        try:
            self.step()
        except Exception as error:
            if not self._ended.done():
                self._ended.set_exception(error)

    def _tick(self) -> None:
        self.now()
        self._ticker = self._loop.call_later(1, self._tick)
        if self._connection:
            self._connection.watch()

    async def _until_ended(self) -> None:
        await self._ended

    async def _stay_connected(self) -> None:
        expulsions = 0
        while self._connection:
            since = self.now()
            await self._connection.ended.wait()
            error = self._connection.error
            if isinstance(error, BrokerError) and not isinstance(error, Refused):
                self._endpoint.turned_away(str(error))
            elif error and not isinstance(error, ssl.SSLError):
                raise error
            if self.now() - since > _STEADY:
                expulsions, self._pause = 0, FIRST_PAUSE
            expulsions += isinstance(error, Expelled)
            await self._back_off()
            await self._connect(OUTAGE)
            if isinstance(error, Expelled) and expulsions >= EXPULSIONS:
                raise error  # only now, with a connection on which to tell the others

    async def _connect(self, wait: float) -> None:
        deadline = self.now() + wait
        while True:
            try:
                return await self._negotiate()
            except BrokerError as error:
                if isinstance(error, Refused) or self.now() >= deadline:
                    raise
                if not isinstance(error, Unreachable):
                    self._endpoint.turned_away(str(error))
            await self._back_off(deadline - self.now())

    async def _back_off(self, most: float = LONGEST_PAUSE) -> None:
        """The pauses are spread, so that a hundred hosts do not all come back at once."""
        await asyncio.sleep(min(self._pause * (1 - os.urandom(1)[0] / 1024), most))
        self._pause = min(2 * self._pause, LONGEST_PAUSE)

    async def _negotiate(self) -> None:
        errors = []
        for kind in [self._kind] if self._kind else self._kinds():
            try:
                await self._attempt(kind)
            except NotUnderstood as error:
                errors.append(error)
            else:
                self._kind = kind
                return
        raise errors[0]

    def _kinds(self) -> Iterator[type[Connection]]:
        """The ways to connect, best first. aiomqtt is loaded only if it comes to that."""
        if self._client != "aiomqtt" and not self._address.path:
            yield LeanConnection
        if self._client != "lean":
            from node_agent.transport.standard import OlderConnection, StandardConnection

            if self._client or self._address.path:
                yield StandardConnection
            yield OlderConnection

    async def _attempt(self, kind: type[Connection]) -> None:
        connection = kind(self._address, self._client_id, self._endpoint, self.step)
        self._connection = connection
        try:
            async with asyncio.timeout(ATTEMPT):
                await connection.open(self._tls)
                await _first(connection.accepted.wait(), connection.ended.wait())
            if not connection.accepted.is_set():
                raise connection.error or reasons.hung_up()
        except OSError as error:
            raise _translated(error, connection.reached) from None
        finally:
            if not connection.accepted.is_set():
                connection.abort()

    def _explained(self, error: BrokerError) -> BrokerError:
        cure = ""
        if isinstance(error, Unreachable):
            cure = ". Check that it is running at that address"
        if isinstance(error, NotUnderstood) and self._client == "lean":
            cure += ". For MQTT 3.1.1, leave out --client lean"
        return type(error)(f"cannot use the broker at {self._address.url}: {error}{cure}.")


def _translated(error: OSError, reached: bool) -> BrokerError:
    if isinstance(error, ssl.SSLCertVerificationError):
        return Refused(
            f"its certificate failed the check ({error.verify_message}). "
            "Give --ca-file, and use the host name that is in the certificate"
        )
    if isinstance(error, ssl.SSLError) and "ALERT" in (error.reason or ""):
        alert = error.reason.partition("ALERT_")[2].lower().replace("_", " ")
        return Refused(
            f"it broke off TLS ({alert}). If it wants a client certificate, give one that it "
            "trusts with --cert-file and --key-file"
        )
    if isinstance(error, ssl.SSLEOFError | ConnectionResetError | BrokenPipeError):
        return reasons.hung_up()
    if isinstance(error, ssl.SSLError):
        return Unreachable("it does not speak TLS on that port")
    if isinstance(error, TimeoutError):
        return (Unanswered if reached else Unreachable)("it does not answer")
    known = error.errno is not None and error.errno > 0
    return Unreachable(os.strerror(error.errno or 0) if known else str(error))


async def _first(*jobs: Coroutine[Any, Any, Any]) -> None:
    """Wait for one job to end, and cancel the others."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    finally:
        for task in tasks:
            task.cancel()
