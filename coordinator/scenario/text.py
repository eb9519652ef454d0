"""Reads a user's text file, however an editor or a spreadsheet saved it."""

import codecs
import gzip
import io
import os
import zlib
from pathlib import Path

from coordinator.errors import InputError

_TIGHTEST = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def is_utf8(path: str | os.PathLike[str]) -> bool:
    text = os.fspath(path)
    return text.encode(errors="replace").decode() == text


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            return _within(file.read(limit + 1), str(path), limit)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None


def unpack(data: bytes, name: str, limit: int) -> bytes:
    """Undo gzip. No text that antbp reads packs anywhere near as tightly as a bomb does."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    most = min(limit, max(_TIGHTEST * len(data), 1 << 20))
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged ({error}). Get a new copy.") from None
    if most < limit and len(unpacked) > most:
        raise InputError(
            f"{name}: it unpacks to over {_TIGHTEST} times its size, as a gzip bomb does. "
            "If it is genuine, unpack it first."
        )
    return _within(unpacked, name, limit)


def _within(data: bytes, name: str, limit: int) -> bytes:
    if len(data) > limit:
        raise InputError(f"{name}: it is over the limit of {limit >> 20} MB. Trim it.")
    return data


def decode_text(data: bytes, name: str) -> str:
    """By its byte-order mark, else as UTF-16 or UTF-8, else as Windows-1252. Lines end in LF."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(attempt)
        except UnicodeDecodeError as error:
            if attempt == "utf-8" and _mostly_utf8(data):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name}, line {line}: a byte there is not UTF-8, as the rest is. Type that text again."
                ) from None
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").removesuffix("\x1a")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{name}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
    )


def is_legacy(data: bytes) -> bool:
    """Whether `decode_text` has to take it for Windows-1252."""
    wide = b"\0" in data[:4] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return not wide and len(data.decode(errors="ignore").encode()) < len(data)


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - bad > bad


def read_text(path: Path, limit: int) -> str:
    return decode_text(unpack(read_bytes(path, limit), str(path), limit), str(path))
