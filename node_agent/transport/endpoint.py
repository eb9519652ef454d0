"""What a transport drives. An endpoint takes payloads and the time, and touches no socket."""

from abc import ABC, abstractmethod

from node_agent.wire.codec import Assembler, Publication, crc_of, decode
from node_agent.wire.messages import FRAGMENT, Message

LONGEST_PAUSE = 4.0  # seconds between a transport's attempts to connect


class Endpoint(ABC):
    def __init__(self) -> None:
        self.subscriptions: dict[str, int] = {}  # topic → the CRC of its name
        self.resubscribe = False  # `subscriptions` changed; the transport clears it
        self.due = 0.0  # when to poll again if nothing arrives
        self.finished = False
        self.dropped = 0
        self.trouble = ""  # the broker's last reason for turning us away
        self.will: Publication | None = None
        self._outbox: list[Publication] = []
        self._assembler = Assembler()

    def deliver(self, topic: str, payload: bytes) -> None:
        topic_crc = self.subscriptions.get(topic)
        if topic_crc is None:  # sent before the broker heard that we had stopped listening
            return
        message = decode(payload, topic_crc)
        if message is None:
            self.dropped += 1
        elif message.kind != FRAGMENT:
            self.handle(topic, message, payload)
        elif whole := self._assembler.add(message):
            self.deliver(topic, whole)

    def poll(self, now: float) -> list[Publication]:
        """Act on what was delivered. The transport subscribes before it publishes the result."""
        self.act(now)
        outbox, self._outbox = self._outbox, []
        return outbox

    def subscribe(self, topic: str) -> None:
        self.subscriptions[topic] = crc_of(topic)
        self.resubscribe = True

    def unsubscribe(self, topic: str) -> None:
        del self.subscriptions[topic]
        self.resubscribe = True

    def turned_away(self, reason: str) -> None:
        """The broker refused or ended a connection, and the transport will try again."""
        self.trouble = reason

    def give_up(self, reason: str) -> None:
        """The transport cannot go on. What is published now may still get out."""
        self.finished = True

    @abstractmethod
    def handle(self, topic: str, message: Message, payload: bytes) -> None: ...

    @abstractmethod
    def act(self, now: float) -> None: ...

    @abstractmethod
    def connected(self) -> None:
        """The transport has reached the broker, for the first time or again."""
