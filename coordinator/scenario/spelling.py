"""The several ways to write one node's name."""

import re
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv6Address
from unicodedata import normalize

_MAC = re.compile(
    r"[\da-f]{1,2}([:-])(?:[\da-f]{1,2}\1){4}[\da-f]{1,2}|[\da-f]{4}(?:\.[\da-f]{4}){2}|[\da-f]{12}",
    re.ASCII,
)
_IPV4 = re.compile(r"\d{1,3}(?:\.\d{1,3}){3}", re.ASCII)
_WHOLE = re.compile(r"\+?0*(\d{1,30})(?:\.0*)?", re.ASCII)
_DECIMAL = re.compile(r"-?\d{1,15}(?:\.\d{1,15}(?:e[-+]?\d{1,2})?|e[-+]?\d{1,2})", re.ASCII)
_UNSEEN = dict.fromkeys(map(ord, "\xad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))


def plain_name(value: object) -> str:
    """A spreadsheet or a data frame may have turned the id 7 into 7.0."""
    text = normalize("NFC", str(value).strip().encode(errors="replace").decode())
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def address_of(name: str) -> str | None:
    """The one spelling of a MAC or IP address, or None for any other name."""
    text = name.lower()
    if mac := _MAC.fullmatch(text):
        parts = text.split(mac[1]) if mac[1] else re.findall(r"\w\w", text)
        return ":".join(part.zfill(2) for part in parts)
    if _IPV4.fullmatch(text):
        return ".".join(str(int(part)) for part in text.split("."))
    if text.count(":") > 1:
        with suppress(ValueError):
            return str(IPv6Address(text))
    return None


def spelling(name: str) -> str:
    """The same for all that write one address or one whole number, as 001, 1 and 1.0 do."""
    name = name.strip()
    whole = _WHOLE.fullmatch(name)
    return address_of(name) or (whole[1] if whole else name)


def look_alikes(names: Iterable[str]) -> list[list[str]]:
    """Groups that differ only in spelling, case, spacing, a last full stop or unseen characters."""
    groups: dict[str, set[str]] = {}
    for name in names:
        text = " ".join(normalize("NFKC", name).translate(_UNSEEN).casefold().split()).rstrip(".,;")
        text = repr(float(text)) if _DECIMAL.fullmatch(text) else text
        groups.setdefault(spelling(text), set()).add(name)
    return sorted(sorted(group) for group in groups.values() if len(group) > 1)


def natural_order(name: str) -> tuple[list[str], str]:
    """A key by which car2 comes before car10, and MAC addresses go by their values."""
    if _MAC.fullmatch(name.lower()):
        return [spelling(name)], name
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)], name
