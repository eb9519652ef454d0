"""One copy of the nodes' Python in the shared volume, so that they share its pages in memory.

Some storage drivers, such as fuse-overlayfs, give each container its own copy of every file that it
reads. A hundred interpreters then push each other out of the processor's caches.
"""

import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from antbp.system.code import PACKAGES


def share_runtime(folder: Path) -> None:
    """Copy the interpreter and what an agent loads. docker/node.sh looks here first."""
    import_module("node_agent.__main__")
    shutil.rmtree(folder, ignore_errors=True)
    modules, libraries = folder / "modules", folder / "libraries"
    (modules / "__pycache__").mkdir(parents=True)
    libraries.mkdir()
    shutil.copy2(sys.executable, folder / "python3")
    sources = shutil.ignore_patterns("*.pyx", "*.pxd", "*.pxi", "*.pyi")
    for name, module in list(sys.modules.items()):
        spec = getattr(module, "__spec__", None)
        if not (spec and spec.has_location) or "." in spec.name or spec.name in PACKAGES:
            continue
        if spec.submodule_search_locations:
            shutil.copytree(Path(spec.origin).parent, modules / name, ignore=sources)
        else:
            shutil.copy2(spec.origin, modules)
            if spec.cached and Path(spec.cached).exists():
                shutil.copy2(spec.cached, modules / "__pycache__")
    binaries = [folder / "python3", *modules.rglob("*.so")]
    linked = subprocess.run(["ldd", *binaries], capture_output=True, text=True).stdout
    for library in set(re.findall(r"=> (/\S+)", linked)):
        shutil.copy2(library, libraries)
