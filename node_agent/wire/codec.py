"""Messages as bytes: msgpack, with a checksum that ties each one to its topic and so to its run."""

from collections import namedtuple
from collections.abc import Iterable, Iterator
from functools import partial
from hashlib import blake2s
from struct import Struct
from typing import Any, cast
from zlib import crc32

import msgpack

from node_agent.wire.messages import FORMS, FRAGMENT, HOST, OPTIONAL, Form, Message

FRAGMENT_BYTES = 16_000  # under the 20 KB that the smallest broker default allows
PACKET_BYTES = 1 << 20  # the largest MQTT packet that a client or one of our brokers takes
MESSAGE_BYTES = 256 << 20  # the largest message, once its fragments are joined

UNSEALED = 0xFFFFFFFF  # packed in 32 bits, as a checksum must be

_four_bytes = Struct("<I").pack
_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes followed by their own CRC-32, low byte first
_ENVELOPE = ("kind", "epoch", "tick", "sender")
_new: Any = tuple.__new__  # a named tuple's own constructor is several times slower
_pack = msgpack.Packer().pack  # `packb` would make a packer, and its buffer, for each message
_UNFINISHED = 4096  # how many fragmented messages may be under way at once

Publication = tuple[str, bytes]  # topic, payload


class Topics:
    """The topics of one run. They hold node ids and random tokens, never a user's text."""

    def __init__(self, run: str) -> None:
        self.root = f"antbp/{run}"
        self.beacon = f"{self.root}/beacon"
        self.coordinator = f"{self.root}/coordinator"
        self.probe = f"{self.root}/probe"

    def inbox(self, node: int) -> str:
        return f"{self.root}/to/{node}"

    def broadcast(self, node: int) -> str:
        return f"{self.root}/from/{node}"

    def host(self, token: str) -> str:
        return f"{self.root}/host/{token}"


def crc_of(topic: str) -> int:
    return crc32(topic.encode())


def encode(message: tuple[Any, ...], topic_crc: int) -> bytes:
    return seal([*message, UNSEALED], topic_crc)


def seal(items: list[Any], topic_crc: int) -> bytes:
    """Pack a message, with its checksum in the place of its last item, which is `UNSEALED`."""
    body: bytes = _pack(items)[:-4]
    return body + _four_bytes(crc32(body, topic_crc))


def publication(topic: str, message: tuple[Any, ...]) -> Publication:
    return topic, encode(message, crc_of(topic))


def _layouts(kind: int, form: Form) -> Iterator[tuple[tuple[object, ...], type]]:
    """For each length that a message may have: its kind and item types, and a class to name them."""
    fields = list(form.fields.items())
    for end in range(len(fields) - OPTIONAL.get(kind, 0), len(fields) + 1):
        given, rest = dict(fields[:end]), {name: empty() for name, empty in fields[end:]}
        named = cast(Any, namedtuple)(form.name, (*_ENVELOPE, *given, "checksum"))  # for mypy
        for name, empty in rest.items():
            setattr(named, name, empty)
        named.body = property(partial(_body, tuple(rest.values())))
        yield (kind, *[int] * len(_ENVELOPE), *given.values(), int), named


def _body(left_out: tuple[object, ...], message: tuple[object, ...]) -> tuple[object, ...]:
    return message[len(_ENVELOPE) : -1] + left_out


_LAYOUTS = {shape: named for kind, form in FORMS.items() for shape, named in _layouts(kind, form)}


def as_message(items: Any) -> Message | None:
    """Unpacked items with their names, or None if they are of no known form."""
    try:
        message: Message = _new(_LAYOUTS[items[0], *map(type, items)], items)
    except (TypeError, LookupError):
        return None
    return message if type(items) is tuple else None


def decode(payload: bytes, topic_crc: int) -> Message | None:
    """The message, or None if it is damaged, of another run or topic, or of no known form."""
    if crc32(payload, topic_crc) != _RESIDUE:
        return None
    try:
        return as_message(msgpack.unpackb(payload, use_list=False, strict_map_key=False))
    except (ValueError, TypeError, LookupError, OverflowError):
        return None


class Loopback:
    """Decodes payloads that never left the process that packed them, and so need no checking."""

    def __init__(self) -> None:
        self._unpacker = msgpack.Unpacker(use_list=False, strict_map_key=False, max_buffer_size=0)
        self._classes: dict[int, dict[int, type]] = {kind: {} for kind in FORMS}
        for (kind, *items), named in _LAYOUTS.items():
            self._classes[cast(int, kind)][len(items)] = named

    def decode(self, payloads: Iterable[bytes]) -> list[Message]:
        classes = self._classes
        self._unpacker.feed(b"".join(payloads))
        return [_new(classes[items[0]][len(items)], items) for items in self._unpacker]


def split(topic: str, payload: bytes, size: int) -> list[bytes]:
    """Cut a payload into fragments that each carry `size` bytes of it."""
    whole = blake2s(payload, digest_size=8).digest()
    starts = range(0, len(payload), size)
    topic_crc = crc_of(topic)
    return [
        encode((FRAGMENT, 0, 0, HOST, whole, part, len(starts), payload[at : at + size]), topic_crc)
        for part, at in enumerate(starts)
    ]


class Assembler:
    """Joins fragments, whatever their order. The oldest unfinished message makes room for new."""

    def __init__(self) -> None:
        self._pieces: dict[bytes, dict[int, bytes]] = {}
        self._bytes = 0

    def add(self, fragment: Message) -> bytes | None:
        whole, part, parts, content = fragment.body
        pieces = self._pieces.setdefault(whole, {})
        if part not in pieces:
            pieces[part] = content
            self._bytes += len(content)
        if len(pieces) >= parts:
            return self._take(whole)
        while self._bytes > MESSAGE_BYTES or len(self._pieces) > _UNFINISHED:
            self._take(next(iter(self._pieces)))
        return None

    def _take(self, whole: bytes) -> bytes:
        payload = b"".join(content for _, content in sorted(self._pieces.pop(whole).items()))
        self._bytes -= len(payload)
        return payload
