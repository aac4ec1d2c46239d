"""Write files so that neither an interruption nor a locked file loses anything."""

from __future__ import annotations

import itertools
import secrets
import sys
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, content: bytes) -> bool:
    """Write all of a file or none of it. False if the name was refused, as Windows does for an open file."""
    part = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        part.write_bytes(content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    else:
        with suppress(OSError):
            part.replace(path)
            return True
        return False
    finally:
        with suppress(OSError):
            part.unlink()


def save_result(path: Path, content: bytes) -> Path:
    """Write a command's result, under the first free name beside `path` if need be. Returns where it is."""
    if path.is_char_device() or path.is_fifo():
        path.write_bytes(content)
        return path
    if write_whole(path.resolve(), content):
        return path
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    other = next(name for name in names if not name.exists() and not name.is_symlink())
    other.write_bytes(content)
    print(
        f"lifelab: {path} could not be replaced. Is it open in another program? The new one is {other.name}.",
        file=sys.stderr,
    )
    return other
