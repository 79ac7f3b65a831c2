"""Delimited text, in any usual encoding and with any usual separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from ...._base.errors import InputError, Keyword, Message, shown
from ..cells import looks_numeric
from ..sheet import GUESSED_ENCODING, MAX_CELLS, MAX_COLUMNS, MAX_ROWS_BEFORE_DATA, Sheet, check_size
from .body import collect
from .header import Header, Row, Sought, find_header, is_empty, is_value

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
MAX_LINE = 100_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(r'"[^"]*"|\{[^{}]*\}|\S+(?: +(?:\([^()]*\)|\[[^\[\]]*\]))?')


def _guess(raw: bytes, notes: list[str]) -> str:
    text = raw.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if len(raw) - len(text) > 4 * damaged:
        notes.append(f"The text is UTF-8 with {damaged} invalid byte(s)")
        return text
    notes.append(GUESSED_ENCODING)
    return raw.decode("cp1252", "replace")


def decode(source: str, raw: bytes, encoding: str | None, notes: list[str]) -> str:
    if not isinstance(encoding, str | None) or not (encoding or "").isprintable():
        raise InputError(f"{shown(encoding)} is not a known text encoding")
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 4:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{shown(encoding)} is not a known text encoding") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                Message(f"{source} is not valid {encoding} text; give its ", Keyword("encoding"))
            ) from None
        text = _guess(raw, notes)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source} is not a text file or an xlsx workbook")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell of several lines has taken in what look like further rows."""
    later = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(len(parts) >= len(cells) and any(map(looks_numeric, parts)) for parts in later)


def _rows(source: str, text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if separator == " ":
        return enumerate(map(_WORD.findall, lines), 1)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    return _quoted_rows(source, reader, separator) if '"' in text else enumerate(reader, 1)


def _quoted_rows(source: str, reader: Any, separator: str) -> Iterator[Row]:
    """A quoted cell may run over several lines."""
    last = 0
    try:
        for cells in reader:
            if reader.line_num > last + 1 and _swallows_rows(cells, separator):
                raise csv.Error
            last = reader.line_num
            yield last, cells
    except csv.Error:
        raise InputError(f"{source}, row {last + 1}: a quotation mark is never closed") from None


def _merit(rows: list[Row], header: Header, separator: str) -> tuple[Any, ...]:
    """A separator is better the more names it lays bare, and the better the rows then match the header."""
    widths = [len(cells) for _, cells in rows[header.first_data :] if not is_empty(cells)]
    split = len(rows[max(header.position, 0)][1])
    alike = 2 * sum(width in (split, len(header.names)) for width in widths) >= len(widths)
    first_rows = rows[header.first_data : header.first_data + 5]
    numeric = any(is_value(cell) for _, cells in first_rows for cell in cells)
    if separator == " " and (not alike or any(name[-1:] in ",;|" or name[:1] in ",;|" for name in header.names)):
        return ()  # words of one name, or padding around another separator
    if separator == "," and header.position < 0 and split == 2:
        return ()  # decimal commas
    return numeric, header.recognized, len(header.names) > 1, alike, split > 1


def read_text(source: str, text: str, separator: str | None, sought: Sought, notes: list[str]) -> Sheet:
    if hint := re.match(r'"?sep=(.)"?[,;\t ]*\n', text[:200], re.IGNORECASE):
        separator, text = separator or hint[1], "\n" + text[hint.end() :]
    if separator is not None and not (
        isinstance(separator, str) and len(separator) == 1 and separator not in '"\n\r\0'
    ):
        raise InputError(f"separator must be one character, not {shown(separator)}")
    check_size(
        source, text.count("\n") + max(map(text.count, [separator] if separator else "\t;,|")), MAX_CELLS, "cells"
    )
    if any("\n" not in text[at : at + MAX_LINE] for at in range(0, len(text) - MAX_LINE, MAX_LINE // 2)):
        raise InputError(f"{source} has a line of more than {MAX_LINE:,} characters, which is the limit")
    candidates = []
    start = text[: 20 * MAX_LINE]
    present = [each for each in SEPARATORS if each in start or each == "\t"]  # tabs stand for a single column too
    for each in [separator] if separator else present:
        head: list[Row] = []
        with suppress(InputError):  # if this separator is chosen, the fault comes up again
            head.extend(islice(_rows(source, start, each), MAX_ROWS_BEFORE_DATA))
        if (header := find_header(head, sought)) and header.names:
            candidates.append((_merit(head, header, each), each, header))
    if not candidates:
        raise InputError(f"{source} has no table of numbers in its first {MAX_ROWS_BEFORE_DATA} rows")
    _, chosen, header = max(candidates, key=lambda candidate: candidate[0])
    check_size(source, len(header.names), MAX_COLUMNS, "columns")
    if text.count("\n") * len(header.names) > MAX_CELLS:  # short rows are filled up to the header's width
        lines = sum(1 for _ in re.finditer(r"(?m)^.", text)) - header.first_data
        check_size(source, lines * len(header.names), MAX_CELLS, "cells")
    if len(header.names) > 1:
        notes.append(f"Cells are separated by {SEPARATORS.get(chosen, repr(chosen))}")
    rows = _rows(source, text, chosen)
    return collect(source, list(islice(rows, MAX_ROWS_BEFORE_DATA)), rows, header, notes, chosen)
