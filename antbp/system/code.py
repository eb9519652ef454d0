"""The version of all of antbp's code, as a run folder records it."""

from pathlib import Path

from node_agent.version import VERSION, hash_of

PACKAGES = ("antbp", "coordinator", "node_agent")


def hash_in(home: Path) -> str:
    return hash_of(*(str(home / package) for package in PACKAGES))


HASH = hash_in(Path(__file__).parents[2])
CODE = f"{VERSION}+{HASH}"
