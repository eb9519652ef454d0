"""Puts the front end, and any data, into one HTML file that asks for nothing else."""

import gzip
import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template

_STATIC = files("antbp.report") / "static"


def page(entry: str, data: object = None) -> str:
    """`entry` names the module to start. Data go in as base64, so no label can end a tag."""
    modules = {
        f"antbp/{file.name}": f"data:text/javascript;base64,{_base64(file.read_bytes())}"
        for file in sorted(_STATIC.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".js")
    }
    start = modules.pop(f"antbp/{entry}")
    imports = json.dumps({"imports": modules})
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 5, mtime=0)
    return Template((_STATIC / "page.html").read_text("utf-8")).substitute(
        style=(_STATIC / "page.css").read_text("utf-8"),
        imports=imports,
        imports_hash=_base64(sha256(imports.encode()).digest()),
        start=start,
        data=_base64(packed),
    )


def _base64(content: bytes) -> str:
    return b64encode(content).decode()
