"""JSON, and its lists of objects, each with its place."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from coordinator.errors import quoted
from coordinator.formats.syntax.document import Document, field_name

Fields = dict[str, Any]  # by `field_name`

_SPACE = re.compile(r"\s*")


def is_json(document: Document) -> bool:
    """The name counts so that JSON with something in front of it is not blamed for being bad CSV."""
    return bool(
        re.match(r'\s*(?:\{|\[\s*[\[{"\]])', document.text)
        or (
            "json" in document.name.lower()[-12:] and re.search(r'"\w++"\s*:', document.text[:5000])
        )
    )


def parse_json(document: Document) -> Any:
    """Several values in a row, as JSON Lines has them, make a list."""
    decoder, text, values, at = json.JSONDecoder(strict=False), document.text.rstrip(), [], 0
    try:
        while at < len(text):
            space = _SPACE.match(text, at)
            value, at = decoder.raw_decode(text, space.end() if space else at)
            values.append(value)
    except json.JSONDecodeError as error:
        problem = re.sub(r" (starting )?at$", "", error.msg)
        seen = quoted(text[error.pos : error.pos + 40].partition("\n")[0])
        raise document.error(
            error.lineno, f"{problem} at column {error.colno}, {seen}. Correct the JSON there."
        ) from None
    except (RecursionError, ValueError):
        raise document.error(None, "it is nested too deeply, or holds an absurd number.") from None
    return values[0] if len(values) == 1 else values


def plain_keys(value: object) -> Fields:
    """Empty for anything but an object."""
    return {field_name(str(k)): v for k, v in value.items()} if isinstance(value, Mapping) else {}


def first_of(items: object) -> Fields:
    """The first object of a list, to tell a format by."""
    return plain_keys(items[0]) if isinstance(items, list) and items else {}


def listed(document: Document, place: str, items: object) -> list[Any]:
    if not isinstance(items or [], list):
        raise document.error(place, f"must be a list, not {quoted(items)}.")
    return items if isinstance(items, list) else []


def objects(document: Document, place: str, items: object) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, item in enumerate(listed(document, place, items)):
        if not isinstance(item, dict):
            raise document.error(f"{place}[{number}]", f"must be an object, not {quoted(item)}.")
        yield f"{place}[{number}]", item
