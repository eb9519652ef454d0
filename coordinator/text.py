"""Reads a user's text file, however an editor or a spreadsheet saved it."""

import codecs
import gzip
import zlib
from pathlib import Path

from coordinator.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, unpacked if it is gzip. No more than `limit` bytes are ever read."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = gzip.GzipFile(fileobj=file).read(limit + 1) if packed else file.read(limit + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}). Get a new copy.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file name. Check the path.") from None
    if len(data) > limit:
        unpacked = " when unpacked" if packed else ""
        raise InputError(f"{path}: it is over the limit of {limit >> 20} MB{unpacked}. Trim it.")
    return data


def decode_text(data: bytes, name: str) -> str:
    """By its byte-order mark, else as UTF-16 or UTF-8, else as Windows-1252. Lines end in LF."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(attempt)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").removesuffix("\x1a")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{name}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
    )


def read_text(path: Path, limit: int) -> str:
    return decode_text(read_bytes(path, limit), str(path))
