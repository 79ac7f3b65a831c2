"""Opens a workbook in the format that its content shows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ....._base.errors import InputError
from ....._base.extras import MissingExtraError
from ..signatures import COMPOUND, SNIFFED_BYTES
from .archive import Archive
from .grid import Book
from .ods import Ods
from .xls import Xls, encrypted
from .xlsx import Xlsx, main_part

_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_OPEN_SPREADSHEET = b"application/vnd.oasis.opendocument.spreadsheet"


@contextmanager
def damage_reported(source: str, raw: bytes) -> Iterator[None]:
    try:
        yield
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as any kind of exception
        kind = "ods" if _OPEN_SPREADSHEET in raw[:SNIFFED_BYTES] else "xlsx"
        problem = f"not a readable {kind} workbook"
        if raw.startswith(COMPOUND):
            problem = "not a readable xls workbook, and may be damaged, too old or encrypted"
        raise InputError(f"{source} is {problem} ({type(error).__name__}); save it again, or as CSV") from error


def open_book(source: str, raw: bytes) -> Book:
    if raw.startswith(COMPOUND):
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
