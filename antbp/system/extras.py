"""Parts of antbp that need packages which a plain install leaves out."""

from importlib.util import find_spec

from coordinator.errors import InputError

_MODULES = {
    "cluster": ("distributed",),
    "compiled": ("numba",),
    "studies": ("numba", "distributed", "matplotlib"),
}


def require_extra(extra: str, job: str) -> None:
    missing = [module for module in _MODULES[extra] if find_spec(module) is None]
    if missing:
        raise InputError(
            f"{job} needs {' and '.join(missing)}. Install with: pip install 'antbp[{extra}]'"
        )
