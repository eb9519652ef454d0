"""What is wrong with a scenario that TOML's parser turned down."""

import re

from coordinator.errors import InputError, quoted

BACKSLASHES = (
    "In double quotes, TOML takes a backslash for the start of an escape. "
    "Write the path with / instead, or put it in single quotes."
)
_CONVERT = (
    "Scenarios are TOML. Convert it with: python -c 'import sys, {0}, tomli_w; "
    "print(tomli_w.dumps({0}.{1}(sys.stdin)))' < FILE > scenario.toml"
)
_NETWORK = r"<[?!\w]|(?:strict\s+)?(?:di)?graph\b[^=\n]*[\[{]|\$n|Table:|[\w ]+[,;\t][^=]*$"
_NETWORK_KEYS = r'\s*(?:\[|\{[\s\S]*?"(?:nodes|links|edges|vis|features|topology)"\s*:\s*\[\s*\{)'


def has_quoted_backslash(text: str) -> bool:
    return bool(re.match(r'[^"]*"[^"]*\\', text))


def toml_fault(name: str, text: str, error: ValueError) -> InputError:
    problem, _, place = str(error).partition(" (at ")
    lines = text.split("\n")
    place = place.rstrip(")").replace("end of document", f"line {len(text.splitlines())}")
    number = re.search(r"\d+", place)
    line = lines[int(number[0]) - 1].strip() if number else ""
    first = next((s for s in map(str.strip, lines) if s and not s.startswith("#")), "")
    is_json = bool(re.match(r"\s*(?:\{|\[\s*\{)", text))
    if re.match(_NETWORK, first[:200]) or (is_json and re.match(_NETWORK_KEYS, text)):
        return InputError(
            f"{name}: it starts with {quoted(first)}, so it is no scenario, which is TOML. "
            "Name a network with --set topology.file=FILE, and a trace with --set mobility.file=FILE."
        )
    if is_json:
        return InputError(
            f"{name}: this is JSON: it starts with {quoted(first)}. {_CONVERT.format('json', 'load')}"
        )
    if re.match(r"---|%YAML|[\w\"'. -]+:(?:\s|$)", first) and not re.search(
        r"(?m)^[\w.]+ *=", text
    ):
        return InputError(
            f"{name}: this is YAML: it starts with {quoted(first)}. {_CONVERT.format('yaml', 'safe_load')}"
        )
    if has_quoted_backslash(line) and re.search(r"hex|escape|Unterminated|character", problem):
        return InputError(f"{name}, {place}: {line[:200]} has backslashes. {BACKSLASHES}")
    return InputError(
        f"{name}{', ' if place else ''}{place}: {problem[:200]}{f', in {quoted(line)}' if line else ''}. "
        "Correct the TOML there: text goes in straight quotes, and decimals take a point."
    )
