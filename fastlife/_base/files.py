"""Reading a file of limited size, and writing one so that an interruption leaves the old one whole."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from .errors import InputError, shown

_PIECE = 2**20  # bytes read from a pipe at a time


def as_path(argument: str, path: object) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"{argument} must be a path, not {shown(path)}")
    return os.fsdecode(path)


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"cannot write {path}: it is not a regular file")
    temporary = f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            os.remove(temporary)


def read_stream(file: BinaryIO, limit: int) -> bytes:
    """A pipe has no size, and asking for `limit` bytes at once would reserve them all."""
    pieces = []
    total = 0
    while total <= limit and (piece := file.read(_PIECE)):
        pieces.append(piece)
        total += len(piece)
    return b"".join(pieces)


def read_bytes(path: object, limit: int) -> bytes:
    name = as_path("the file", path)
    try:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limit:
                content = b""
            elif size:
                content = file.read()
            else:
                content = read_stream(file, limit)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    if max(size, len(content)) > limit:
        raise InputError(f"{name} has more than {limit:,} bytes, which is the limit")
    return content


def write_text(path: object, text: str) -> None:
    with replacing(as_path("the file", path)) as file:
        file.write(text.encode("utf-8", "backslashreplace"))
