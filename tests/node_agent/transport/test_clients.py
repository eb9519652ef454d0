"""Both clients, on each version of MQTT and over WebSockets, against a real broker."""

import asyncio
import random
from contextlib import asynccontextmanager
from itertools import pairwise

import mqtt5
import pytest

from node_agent.errors import BrokerError
from node_agent.transport.address import Address, parse_address
from node_agent.transport.awake import AwakeClock
from node_agent.transport.endpoint import Endpoint
from node_agent.transport.session import Session
from node_agent.wire.codec import publication
from node_agent.wire.messages import PROBE
from tests.fussy_broker import SILENCE, FussyBroker
from tests.support import Mosquitto, free_port

both_clients = pytest.mark.parametrize("client", ["lean", "aiomqtt"])
REFUSES_MQTT_5 = b"\x20\x02\x00\x01"


class Talker(Endpoint):
    def __init__(self, *topics):
        super().__init__()
        self.due, self.connections, self.heard = float("inf"), 0, asyncio.Queue()
        self.will = publication("wills", (PROBE, 0, 0, 0, b"gone"))
        for topic in topics:
            self.subscribe(topic)

    def say(self, topic, content):
        self._outbox.append(publication(topic, (PROBE, 0, 0, 0, content)))
        self.session.step()

    async def next(self):
        return await asyncio.wait_for(self.heard.get(), 20)

    async def settle(self):
        """Until the broker has dealt with all that this one has said."""
        topic = f"echo/{id(self)}"
        self.subscribe(topic)
        self.say(topic, b"echo")
        assert await self.next() == b"echo"

    def handle(self, topic, message, payload):
        self.heard.put_nowait(message.padding)

    def act(self, now): ...

    def connected(self):
        self.connections += 1


@asynccontextmanager
async def talking(url, client, *topics):
    talker = Talker(*topics)
    talker.session = Session(parse_address(url), talker, client)
    await talker.session.connect()
    talker.running = asyncio.create_task(talker.session.run())
    try:
        yield talker
    finally:
        talker.finished = True
        talker.session.step()
        await asyncio.wait([talker.running])


@pytest.fixture(params=["lean", "aiomqtt", "3.1.1", "3.1.1 that hangs up", "websockets"])
def way(request):
    """A URL, a client, and the same broker's plain URL."""
    if request.param.startswith("3.1.1"):
        with FussyBroker(older=b"" if "hangs" in request.param else REFUSES_MQTT_5) as broker:
            yield broker.url, None, broker.behind.url
            assert broker.versions == {4}
    elif request.param == "websockets":
        port = free_port()
        with Mosquitto(f"listener {port} 127.0.0.1", "protocol websockets") as broker:
            yield f"ws://127.0.0.1:{port}", None, broker.url
    else:
        with Mosquitto() as broker:
            yield broker.url, request.param, broker.url


async def test_it_and_the_lean_client_hear_each_other_whole_and_in_order(way):
    url, client, plain = way
    chance = random.Random(0)
    contents = [
        chance.randbytes(size) for size in [0, 1, 127, 15_990, 16_001, 300_000, *range(200)]
    ]
    async with talking(url, client, "a") as one, talking(plain, "lean", "b") as other:
        await asyncio.gather(one.settle(), other.settle())
        for sender, topic, receiver in ((one, "b", other), (other, "a", one)):
            for content in contents:
                sender.say(topic, content)
            assert [await receiver.next() for _ in contents] == contents
        assert (one.connections, one.dropped, other.dropped) == (1, 0, 0)


async def test_a_goodbye_delivers_the_last_words_and_a_broken_connection_the_will(way):
    url, client, plain = way
    async with talking(plain, "lean", "wills", "words") as listener:
        await listener.settle()
        async with talking(url, client, "a") as talker:
            talker.say("words", b"last")
        assert await listener.next() == b"last"
        await listener.settle()  # which a will would come before
        async with talking(url, client, "a") as talker:
            await talker.settle()
            talker.session._connection.abort()
            assert await listener.next() == b"gone"


@both_clients
async def test_it_comes_back_with_its_subscriptions_when_the_broker_does(client):
    with Mosquitto() as broker:
        async with talking(broker.url, client, "a", "b") as talker:
            talker.unsubscribe("b")
            broker.kill()
            await asyncio.sleep(1)
            broker.start()
            async with asyncio.timeout(20):
                while talker.connections < 2:
                    await asyncio.sleep(0.05)
            talker.say("b", b"unwanted")
            talker.say("a", b"again")
            assert await talker.next() == b"again"


@both_clients
async def test_fragments_fit_the_limit_that_the_broker_states(client):
    with Mosquitto("max_packet_size 1024") as broker:
        async with talking(broker.url, client, "a") as talker:
            talker.say("a", bytes(20_000))
            assert (await talker.next(), talker.connections) == (bytes(20_000), 1)


@both_clients
async def test_attempts_back_off_and_end_with_the_reason(client):
    with FussyBroker(busy=0x89) as broker:
        with pytest.raises(BrokerError, match="0x89, server busy"):
            await Session(parse_address(broker.url), Talker(), client).connect(5)
        pauses = [later - earlier for earlier, later in pairwise(broker.arrivals)]
        assert 2 <= len(pauses) <= 5  # ten, at the first pause throughout


@both_clients
async def test_a_refused_subscription_ends_it_with_the_reason(client):
    with FussyBroker(subscriptions=1) as broker:
        async with talking(broker.url, client, "a", "b") as talker:
            with pytest.raises(BrokerError, match=r"subscription \(0x97, quota exceeded\)"):
                await asyncio.wait_for(talker.running, 20)


@pytest.mark.parametrize("client", [None, "aiomqtt"])
async def test_a_broker_that_leaves_mqtt_5_unanswered_is_asked_in_3_1_1(client, monkeypatch):
    monkeypatch.setattr("node_agent.transport.session.ATTEMPT", 2)
    with FussyBroker(older=SILENCE) as broker:
        async with talking(broker.url, client, "a") as talker:
            await talker.settle()
        assert broker.versions == {4}


async def test_the_lean_client_says_what_it_cannot_speak():
    with pytest.raises(BrokerError, match="WebSockets"):
        Session(parse_address("ws://127.0.0.1:1"), Talker(), "lean")
    with (
        FussyBroker(older=REFUSES_MQTT_5) as broker,
        pytest.raises(BrokerError, match="leave out --client lean"),
    ):
        await Session(parse_address(broker.url), Talker(), "lean").connect()


async def test_the_lean_client_lets_the_broker_hang_up_first():
    hung_up = asyncio.Future()

    async def broker(reader, writer):
        await reader.read(1000)
        writer.write(mqtt5.ConnAckPacket().write())
        await reader.readuntil(mqtt5.DisconnectPacket().write())
        for _ in range(3):  # what was already on its way to the client
            writer.write(mqtt5.PublishPacket("a", b"b").write())
            await asyncio.sleep(0.02)
        hung_up.set_result(reader.at_eof() or writer.is_closing())
        writer.close()

    async with await asyncio.start_server(broker, "127.0.0.1", 0) as server:
        session = Session(Address("127.0.0.1", server.sockets[0].getsockname()[1]), Talker())
        await session.connect()
        await session.close()
        assert await hung_up is False


def test_a_suspension_counts_as_half_a_second():
    clock = AwakeClock(iter([0, 1, 3, 113, 114]).__next__)
    assert [clock.now() for _ in range(4)] == [1, 3, 3.5, 4.5]
