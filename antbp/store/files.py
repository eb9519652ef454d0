"""Writes a file so that a reader, or a crash, meets either all of the old or all of the new."""

import os
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from coordinator.errors import InputError


def write_output(path: Path, chunks: Iterable[bytes]) -> None:
    """To a place that the user has chosen with `--out`. A pipe or a device is not replaced."""
    try:
        if path.is_symlink() or path.is_fifo() or path.is_char_device():
            with path.open("wb") as file:
                file.writelines(chunks)
        else:
            replace_file(path, chunks)
    except (InputError, BrokenPipeError):
        raise
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not a file's name"
        raise InputError(f"cannot write {path}: {reason}. Choose a file with --out.") from None


def replace_file(path: Path, content: str | bytes | Iterable[bytes]) -> str:
    """Returns the SHA-256 of the content."""
    digest = sha256()
    if isinstance(content, str):
        content = content.encode()
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with scratch.open("wb") as file:
            for chunk in [content] if isinstance(content, bytes) else content:
                file.write(chunk)
                digest.update(chunk)
        scratch.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        scratch.unlink(missing_ok=True)
    return digest.hexdigest()
