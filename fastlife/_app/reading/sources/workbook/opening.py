"""Tells the format of a workbook from its content, since a file's name often misleads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ....._base.errors import InputError
from ....._base.extras import MissingExtraError
from .archive import Archive
from .grid import Book
from .ods import Ods
from .xls import Xls, encrypted
from .xlsx import Xlsx, main_part

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_OPEN_SPREADSHEET = b"application/vnd.oasis.opendocument.spreadsheet"
_MARKUP = re.compile(
    rb"[\s\xef\xbb\xbf\xff\xfe]*(<\?xml|<!doctype|<!--|<(html|head|meta|body|style|div|table|workbook)[\s>]|mime-version:)",
    re.IGNORECASE,
)
_SNIFFED_BYTES = 1000


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND))


def refuse_markup(source: str, raw: bytes) -> None:
    """Many systems export HTML or XML under the name of an xls file."""
    if _MARKUP.match(raw[:_SNIFFED_BYTES].replace(b"\0", b"")):
        remedy = "open it in a spreadsheet program, and save it as xlsx or CSV"
        raise InputError(f"{source} holds HTML or XML, whatever its name; {remedy}")


@contextmanager
def damage_reported(source: str, raw: bytes) -> Iterator[None]:
    try:
        yield
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as any kind of exception
        kind = "ods" if _OPEN_SPREADSHEET in raw[:_SNIFFED_BYTES] else "xlsx"
        problem = f"not a readable {kind} workbook"
        if raw.startswith(_COMPOUND):
            problem = "not a readable xls workbook, and may be damaged, too old or encrypted"
        raise InputError(f"{source} is {problem} ({type(error).__name__}); save it again, or as CSV") from error


def open_book(source: str, raw: bytes) -> Book:
    if raw.startswith(_COMPOUND):
        if _ENCRYPTED_STREAM in raw:
            raise encrypted(source)
        return Xls(source, raw)
    archive = Archive(source, raw)
    manifest = archive.start_of("META-INF/manifest.xml")
    if b"encryption-data" in manifest:
        raise encrypted(source)
    if "content.xml" in archive and _OPEN_SPREADSHEET in archive.start_of("mimetype") + manifest:
        return Ods(archive)
    part = main_part(archive)
    if part.endswith(".bin") or "xl/workbook.bin" in archive:
        raise InputError(f"{source} is a binary xlsb workbook; save it as xlsx or CSV")
    if part not in archive or part.startswith(("word/", "ppt/")):
        raise InputError(
            f"{source} is a zip archive or a document, and no workbook; unpack it, or save its table as CSV"
        )
    return Xlsx(archive)
