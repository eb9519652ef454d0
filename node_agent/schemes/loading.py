"""Finds a scheme's class by name. For a user's scheme, that runs the user's code."""

import linecache
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

from node_agent.errors import SchemeError, user_traceback
from node_agent.rules.classes import Rules
from node_agent.schemes import BUILT_IN
from node_agent.schemes.base import Scheme
from node_agent.traits import Traits

_importing = threading.RLock()  # a sweep's worker may have many threads


@dataclass(frozen=True)
class SchemeCode:
    """A scheme, or a user's loss function, in a form that can travel to another process."""

    name: str  # a built-in one's, or module:Class
    sources: dict[str, str] = field(default_factory=dict)
    installed: bool = False

    def load(self) -> type[Traits]:
        return load_scheme(self.name, {} if self.installed else self.sources)


class _Sources:
    """An importer of modules that arrived as text, by paths such as `package/module.py`."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        stem = name.replace(".", "/")
        if f"{stem}.py" in self._sources:
            return ModuleSpec(name, self, origin=f"{stem}.py")  # type: ignore[arg-type]
        if any(file.startswith(f"{stem}/") for file in self._sources):
            origin = f"{stem}/__init__.py"
            return ModuleSpec(name, self, origin=origin, is_package=True)  # type: ignore[arg-type]
        return None

    def get_source(self, name: str) -> str:
        spec = self.find_spec(name)
        return self._sources.get(str(spec and spec.origin), "")

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        file = module.__file__ = str(module.__spec__.origin)
        source = self._sources.get(file, "")
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        exec(compile(source, file, "exec"), module.__dict__)


def load_scheme(name: str, sources: Mapping[str, str]) -> type[Traits]:
    """A built-in scheme, or `module:Class`, taken from `sources` before the import path."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    module_name, _, class_name = name.partition(":")
    scheme = getattr(load_module(module_name, sources), class_name, None)
    if not (isinstance(scheme, type) and issubclass(scheme, Scheme | Rules)):
        raise SchemeError(
            f"{module_name} has no subclass of antbp.Scheme, antbp.BackpressureRules or "
            f"antbp.ForwardingRules called {class_name}"
        )
    return scheme


def load_module(name: str, sources: Mapping[str, str]) -> ModuleType:
    try:
        with _importing:
            return _import(name, _Sources(sources))
    except (Exception, SystemExit) as error:
        raise SchemeError(f"importing {name} failed:\n{user_traceback(error)}") from None


def _import(name: str, finder: _Sources) -> ModuleType:
    """Import afresh what came as text, and leave the modules of this process as they were."""
    if finder.find_spec(name) is None:
        return import_module(name)
    hidden = {key: sys.modules.pop(key) for key in list(sys.modules) if finder.find_spec(key)}
    sys.meta_path.insert(0, finder)
    try:
        return import_module(name)
    finally:
        sys.meta_path.remove(finder)
        for key in [key for key in sys.modules if finder.find_spec(key)]:
            del sys.modules[key]
        sys.modules.update(hidden)
