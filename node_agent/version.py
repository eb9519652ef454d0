"""Which code this is. The version's number alone stays the same across many commits."""

import os
from hashlib import blake2s

VERSION = "0.1.0"


def hash_of(*packages: str) -> str:
    """Of the Python files in these folders, wherever they lie and whatever their line endings."""
    digest = blake2s(digest_size=6)
    for package in packages:
        for folder, inner, files in os.walk(package):
            inner[:] = sorted(filter(str.isidentifier, inner))
            for name in sorted(files):
                if name.endswith(".py") and name[:-3].isidentifier():
                    with open(os.path.join(folder, name), "rb") as file:
                        source = file.read().replace(b"\r\n", b"\n")
                    digest.update(f"{folder[len(package) :]}/{name} {len(source)}\n".encode())
                    digest.update(source)
    return digest.hexdigest()


# Taken on import, so that it is of the code that runs even if the files change later.
AGENT_CODE = f"{VERSION}+{hash_of(os.path.dirname(__file__))}"
