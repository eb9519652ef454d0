"""Whatever comes in, the answer is a result or a clear refusal."""

import asyncio
import random
import resource
import zlib
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import mqtt5
import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antbp.audit.auditor import audit
from antbp.logs import query, render, trace
from antbp.logs.frames import LogFile
from antbp.logs.reader import RunLogs
from antbp.store.folder import StoredRun
from antbp.store.scenario_file import filled_in, to_toml
from coordinator.errors import InputError
from coordinator.scenario.loading import load_scenario
from coordinator.world.world import World
from node_agent.errors import BrokerError
from node_agent.runtime.host import Host
from node_agent.transport.address import Address
from node_agent.transport.lean import LeanConnection
from node_agent.wire import codec
from node_agent.wire.messages import DATA, FORMS
from tests.random_scenarios import random_scenario
from tests.support import cases, cli, in_memory, line, spoil

VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-5, 30)
    | st.floats()
    | st.text(max_size=3)
    | st.binary(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.integers(0, 3), inner, max_size=2)
    ),
)
ODD = [
    0,
    -1,
    1,
    2.5,
    1e-300,
    1e300,
    2**70,
    float("nan"),
    float("inf"),
    "",
    "auto",
    "a/#",
    True,
    [],
    [0],
    [1, 1],
    [[]],
    {},
    {"a": 1},
]


def checksummed(body):
    return body + zlib.crc32(body, 7).to_bytes(4, "little")


@settings(max_examples=300)
@given(st.binary(), st.sampled_from(sorted(FORMS)), st.lists(VALUES, max_size=4))
def test_the_wire_decoder(noise, kind, fields):
    for payload in (
        noise,
        checksummed(noise),
        codec.encode((kind, 0, 0, 0, *fields), 7),
        codec.encode(tuple(fields), 7),
    ):
        message = codec.decode(payload, 7)
        assert message is None or codec.as_message(tuple(message)) == message


def test_every_flipped_bit_is_noticed_and_fragments_join_in_any_order():
    payload = codec.encode((DATA, 1, 2, 3, tuple(range(50))), codec.crc_of("t"))
    assert codec.decode(payload, codec.crc_of("t")).packets == tuple(range(50))
    assert codec.decode(payload, codec.crc_of("u")) is None
    for bit in range(8 * len(payload)):
        flipped = (int.from_bytes(payload) ^ 1 << bit).to_bytes(len(payload))
        assert codec.decode(flipped, codec.crc_of("t")) is None
    first, *rest = (codec.decode(part, codec.crc_of("t")) for part in codec.split("t", payload, 10))
    assembler = codec.Assembler()
    assert [assembler.add(part) for part in (*rest[::-1], rest[0], first)] == [None] * (
        len(rest) + 1
    ) + [payload]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_bad_packet_costs_the_connection_and_no_more():
    packets = [
        mqtt5.PublishPacket("a/b", b"text", user_properties=[("k", "v")]),
        mqtt5.ConnAckPacket(max_packet_size=9999),
    ]

    async def errors():
        chance, seen, transport = random.Random(0), set(), Mock()
        for _ in range(3000):
            connection = LeanConnection(
                Address("unused", 1), "id", Host("run", "token"), lambda: None
            )
            connection.connection_made(transport)
            connection.data_received(spoil(chance.choice(packets).write(), chance))
            connection.connection_lost(None)
            seen.add(connection.error and isinstance(connection.error, BrokerError))
        return seen

    assert asyncio.run(errors()) == {None, True}


@pytest.mark.parametrize("attempts", cases([150, 400], quick=1))
def test_the_log_reader(attempts):
    folder, chance, verdicts = (
        in_memory(line(3, slots=6, routing={"virtual_steps": 3})).folder,
        random.Random(0),
        set(),
    )
    path = folder / "logs" / "node-1.log"
    whole = path.read_bytes()
    frames = [
        (f.first, f.last, zlib.decompress(whole[f.offset : f.offset + f.size]))
        for f in LogFile(path).new_frames()
    ]
    for attempt in range(attempts):
        # Half are spoilt beneath the compression, whose checksum would catch them all.
        inner = [
            (1, a, b, zlib.compress(spoil(body, chance) if chance.random() < 0.3 else body))
            for a, b, body in frames
        ]
        path.write_bytes(
            spoil(whole, chance) if attempt % 2 else b"".join(map(msgpack.packb, inner))
        )
        verdicts.add(bool(audit(RunLogs(StoredRun(folder), len), len).violations))
        with suppress(InputError):
            trace.trace(RunLogs(StoredRun(folder), len), "0:1")
        for entry in query.entries(
            RunLogs(StoredRun(folder), len), query.Query(abandoned=True), False
        ):
            assert render.Lines({}).line(entry)
            assert render.as_json(entry, {})
    assert verdicts == {True, False}


@pytest.mark.parametrize("seeds", cases([25, 60], quick=1))
def test_the_scenario_loader(seeds):
    chance, outcomes = random.Random(0), set()
    for seed in range(seeds):
        data = filled_in(World(load_scenario(random_scenario(seed))))
        keys = [
            f"{table}.{key}"
            for table, keys in data.items()
            if isinstance(keys, dict)
            for key in keys
        ]
        keys += [
            "seed",
            "slots",
            "events",
            "events.0.node",
            "events.0.link",
            "topology",
            "topology.positions",
            "traffic.flows",
        ]
        for attempt in range(20):
            text = to_toml(data).encode()
            Path("s.toml").write_bytes(spoil(text, chance) if attempt % 2 else text)
            try:
                World(
                    load_scenario(
                        "s.toml", {} if attempt % 2 else {chance.choice(keys): chance.choice(ODD)}
                    )
                )
                outcomes.add("loaded")
            except InputError as error:
                assert str(error).startswith(("s.toml", "--set"))
                outcomes.add("refused")
    assert outcomes == {"loaded", "refused"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("topology.nodes = 2000000000", "topology.nodes"),
        ("traffic.streaming_load = 1e12", "traffic.streaming_load"),
        ("traffic.streaming_load = 9e4", "traffic.streaming_load"),
        ("topology.density = nan", "topology.density"),
        ("topology.density = 0.0001", "topology.density"),
        ("topology = {nodes = 100000, density = 0.01}", "topology.density"),
        ("topology = {nodes = 100000, range = 1000}", "topology.range"),
        ("a = " + "[" * 100_000 + "]" * 100_000, "nested"),
        ("a = " + "{a=" * 100_000 + "1" + "}" * 100_000, "nested"),
        ("a." * 100_000 + "a = 1", "nested"),
        ("[" + '"a".' * 100_000 + "a]", "nested"),
        ("#" * 5_000_000, "limit of 4 MB"),
    ],
    ids=lambda value: value[:30],
)
def test_absurd_input_is_refused_within_bounded_memory(text, words):
    Path("absurd.toml").write_text(text)
    done = cli("run", "absurd.toml", status=2, limits=[(resource.RLIMIT_AS, 2 << 30)])
    assert "absurd.toml" in done.stderr
    assert words in done.stderr
