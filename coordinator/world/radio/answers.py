"""`radio.bin`: what a user's loss function gave, so that its run's folder opens without running it.

It is a stream of msgpack pairs: the hash of a question, and zlib over the answer's 64-bit floats.
"""

import zlib
from collections.abc import Callable, Sequence
from hashlib import blake2b
from pathlib import Path

import msgpack
import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.errors import InputError
from coordinator.scenario import limits

NAME = "radio.bin"


class Answers:
    """A question is asked once, however often the run's moves are played."""

    def __init__(self, stored_in: Path | None) -> None:
        self._known: dict[bytes, bytes] = {}
        self._source, self._offset = stored_in and stored_in / NAME, 0
        self._target: Path | None = None

    def keep_in(self, folder: Path) -> None:
        """Those so far, and each later one as it comes."""
        self._target = folder / NAME
        self._target.write_bytes(b"".join(map(msgpack.packb, self._known.items())))

    def to(
        self, question: str, about: Sequence[Floats | Ints], ask: Callable[[], Floats | Ints]
    ) -> Floats:
        """A stored run has an empty answer for what it never came to."""
        packed = b"".join(np.asarray(array, "<f8").tobytes() for array in about)
        key = blake2b(question.encode() + packed, digest_size=16).digest()
        if key not in self._known and self._source is None:
            self._known[key] = zlib.compress(np.asarray(ask(), "<f8").tobytes(), 1)
            if self._target:
                with self._target.open("ab") as file:
                    file.write(msgpack.packb((key, self._known[key])))
        try:
            if key not in self._known:
                self._read_on()
            unpacked = zlib.decompressobj().decompress(self._known.get(key, b""), limits.FILE_BYTES)
            return np.frombuffer(unpacked, "<f8")
        except (OSError, ValueError, TypeError, zlib.error, msgpack.UnpackException):
            raise InputError(
                f"{self._source} is missing or damaged. Run its scenario.toml again."
            ) from None

    def _read_on(self) -> None:
        """A live run's file grows."""
        assert self._source
        with self._source.open("rb") as file:
            start = file.seek(self._offset)
            for key, answer in (frames := msgpack.Unpacker(file, max_array_len=2)):
                self._known[key], self._offset = answer, start + frames.tell()
            if not self._known:
                raise ValueError
