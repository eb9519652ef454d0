"""A scheme's own parameters: the `defaults` of its class, with `routing.params` laid over them."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, NoReturn


def defaults_of(scheme: type) -> dict[str, Any]:
    """A subclass adds to those of its bases."""
    declared = (vars(base).get("defaults") for base in reversed(scheme.__mro__))
    return {
        name: value
        for table in declared
        if isinstance(table, Mapping)
        for name, value in table.items()
        if isinstance(name, str)
    }


class Params:
    """Read as `params.name` or `params["name"]`. Each node has a copy of its own."""

    def __init__(self, scheme: type, given: Mapping[str, Any]) -> None:
        for name, default in defaults_of(scheme).items():
            value = given.get(name, default)
            widens = isinstance(default, float) and type(value) is int
            self.__dict__[name] = float(value) if widens else _own_copy(value)

    def __getattr__(self, name: str) -> Any:
        known = f"It has {', '.join(self.__dict__)}" if self.__dict__ else "Add it to them"
        raise AttributeError(f"the scheme's defaults have no parameter {name!r}. {known}")

    def __getitem__(self, name: str) -> Any:
        return self.__dict__[name] if name in self.__dict__ else self.__getattr__(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.__dict__)

    def keys(self) -> list[str]:
        return list(self.__dict__)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"params.{name} is read-only. Keep what changes in another attribute")

    def __repr__(self) -> str:
        return f"Params({self.__dict__})"


def _own_copy(value: object) -> object:
    """A list is a tuple once it has crossed the wire, so it is one everywhere."""
    if type(value) is list or type(value) is tuple:
        return tuple(map(_own_copy, value))
    if type(value) is dict:
        return {key: _own_copy(item) for key, item in value.items()}
    return deepcopy(value)
