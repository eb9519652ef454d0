"""Finds out what a broker does not announce: whether it takes one more client, and how large a message."""

import asyncio
from contextlib import suppress

from node_agent.transport.address import Address
from node_agent.transport.endpoint import Endpoint
from node_agent.transport.session import Session
from node_agent.wire.codec import FRAGMENT_BYTES, Topics, publication
from node_agent.wire.messages import COORDINATOR, PROBE, Message

LARGEST = FRAGMENT_BYTES + 50  # a whole fragment with its header
_COPIES = 3  # of each size, so that a message lost by chance is not taken for a limit
_PATIENCE = 10.0  # seconds for the whole search


async def size_limit(address: Address, run: str, client: str | None) -> int | None:
    """The most bytes that the broker passes on, if that is too few. Raises if it lets nobody in."""
    search = _Search(run)
    session = Session(address, search, client)
    await session.connect()
    with suppress(TimeoutError):
        await asyncio.wait_for(session.run(), _PATIENCE)
    return search.passed if search.failed else None


class _Search(Endpoint):
    """Sends itself messages of a size and then an empty one, which shows that they had their turn.

    The size doubles until one fails, and then the gap is halved.
    """

    def __init__(self, run: str) -> None:
        super().__init__()
        self.passed, self.failed = 0, 0  # payload bytes
        self.due = float("inf")
        self._topic = Topics(run).probe
        self._size = 0
        self.subscribe(self._topic)

    def connected(self) -> None:
        if self._size:  # the broker hung up on that size, and would on each further try
            self.failed, self.finished = self._size if self.passed else 0, True
        else:
            self._try(64)

    def handle(self, topic: str, message: Message, payload: bytes) -> None:
        if message.kind != PROBE or self.finished:
            return
        if message.padding:
            self.passed = self._size
            return
        if self.passed < self._size:
            self.failed = self._size
        self.finished = self.failed == self.passed + 1 or self.passed == LARGEST
        if not self.finished:
            self._try((self.passed + self.failed) // 2 if self.failed else 2 * self.passed)

    def act(self, now: float) -> None:
        pass

    def _try(self, size: int) -> None:
        self._size = min(size, LARGEST)
        header = len(self._message(self._size)[1]) - self._size
        self._outbox += [*[self._message(max(self._size - header, 1))] * _COPIES, self._message(0)]

    def _message(self, padding: int) -> tuple[str, bytes]:
        return publication(self._topic, (PROBE, 0, 0, COORDINATOR, bytes(padding)))
