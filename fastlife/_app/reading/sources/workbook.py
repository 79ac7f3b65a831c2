"""Excel workbooks. Formulas are never evaluated: a cell's stored value is read."""

from __future__ import annotations

import copy
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ...._base.errors import InputError, Keyword, Message, listed, shown
from ...._base.extras import MissingExtraError, require
from ..sheet import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS_BEFORE_DATA, WORKBOOK, Sheet, check_size
from .body import collect
from .header import Row, find_header

MAX_INFLATION = 100  # real workbooks inflate some ten times
MAX_SHEET_ROWS = 2**20


def _check_archive(source: str, raw: bytes) -> None:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    members = archive.infolist()
    inflated = sum(member.file_size for member in members)
    check_size(source, len(members), 10_000, "parts")
    check_size(source, inflated, MAX_BYTES, "bytes when unpacked")
    if any(member.file_size > max(2**23, MAX_INFLATION * member.compress_size) for member in members) or inflated > max(
        2**25, MAX_INFLATION * len(raw)
    ):
        raise InputError(
            f"{source} inflates more than {MAX_INFLATION} times when unpacked, which is the limit; save it as CSV"
        )
    for member in members:
        _check_declared_size(archive, member)


def _check_declared_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Asked for a whole member, zipfile unpacks all there is before it cuts that to the declared size."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("a compression that workbooks do not use")
    longer = copy.copy(member)
    longer.file_size += 1
    with archive.open(longer) as file:
        if sum(map(len, iter(lambda: file.read(2**20), b""))) > member.file_size:
            raise zipfile.BadZipFile("a part is larger than it declares")


def _rows(source: str, worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # the declared size may be anything
    total = 0
    for number, cells in enumerate(worksheet.iter_rows(values_only=True), 1):
        total += len(cells)
        check_size(source, number, MAX_SHEET_ROWS, "rows")
        check_size(source, total, MAX_CELLS, "cells")
        if len(cells) > MAX_COLUMNS and any(cell is not None for cell in cells[MAX_COLUMNS:]):
            check_size(source, len(cells), MAX_COLUMNS, "columns")
        yield number, cells[:MAX_COLUMNS]


def _read(source: str, workbook: Any, name: str | None, time: Any) -> Sheet:
    titles = [worksheet.title for worksheet in workbook.worksheets]
    if name is not None and name not in titles:
        raise InputError(f"{source} has no sheet {shown(name)}; it has: {listed(map(shown, titles))}")
    found = []
    for worksheet in workbook.worksheets:
        if worksheet.title == name or (name is None and worksheet.sheet_state == "visible"):
            rows = _rows(source, worksheet)
            if header := find_header(head := list(islice(rows, MAX_ROWS_BEFORE_DATA)), time):
                found.append((worksheet.title, head, rows, header))
    found = [each for each in found if each[3].recognized] or found
    if not found:
        raise InputError(f"{source} has no table of numbers in the first {MAX_ROWS_BEFORE_DATA} rows of a sheet")
    if len(found) > 1:
        sheets = listed(shown(each[0]) for each in found)
        raise InputError(Message(f"{source} has tables in the sheets {sheets}; choose with ", Keyword("sheet")))
    title, head, rows, header = found[0]
    return collect(
        f"{source}, sheet {shown(title)}", head, rows, header, [f"The data are in sheet {shown(title)}"], WORKBOOK
    )


def read_workbook(source: str, raw: bytes, name: str | None, time: Any) -> Sheet:
    try:
        _check_archive(source, raw)
        require("defusedxml", "xlsx")  # with it, openpyxl refuses XML entities that expand
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it does not know
            workbook = require("openpyxl", "xlsx").load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            return _read(source, workbook, name, time)
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as any kind of exception
        raise InputError(
            f"{source} is not a readable xlsx workbook ({type(error).__name__}); save it again, or as CSV"
        ) from error
