"""The ways in which a job ends badly, and words for saying so."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure."""


class RunError(RuntimeError):
    """A run that began and could not finish."""


class Interrupted(Exception):
    """A run that was told to stop."""


def printable(text: str, lines: bool = False) -> str:
    """Users' text with its control characters spelled out, so that a terminal only shows it."""
    return "".join(
        char if char.isprintable() or (lines and char == "\n") else ascii(char)[1:-1]
        for char in text
    )


def quoted(value: object) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few in quotes."""
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" * (len(listed) > most)
    return ", ".join(map(quoted, listed[:most])) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def nearest(word: object, choices: Iterable[str], likeness: float = 0.5) -> str | None:
    matches = get_close_matches(str(word).lower()[:100], list(choices), 1, likeness)
    return matches[0] if matches else None
