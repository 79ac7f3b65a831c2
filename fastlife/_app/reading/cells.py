"""A cell as text, and a column as its distinct cells."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from itertools import filterfalse, islice
from typing import Any, Literal, TypeVar

import numpy as np

from ..._base.arguments import is_missing
from ..._base.errors import Keyword, Message, message_of
from .sheet import Sheet, Unreadable

Parsed = TypeVar("Parsed")

BLANK = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", ".", "#n/a", "<na>"}
NUMBER = re.compile(r"([-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?) *([^0-9.,:+ ][^0-9+]{0,11})?")
LONGEST_NUMBER = 100
SAMPLE = 2000  # cells, from which a column's kind is judged
_FEW = 20
_RAISED = re.compile("([⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳])")  # normalizing would turn 10³ into 103


def text_of(cell: object, form: Literal["NFC", "NFKC"] = "NFKC") -> str:
    """Without the padding, quotes and guards that spreadsheets add."""
    if is_missing(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = cell if isinstance(cell, str) else str(cell)
    if not text.isascii():
        parts = _RAISED.split(re.sub("[\u200b\ufeff]", "", text))
        text = "".join(part if k % 2 else unicodedata.normalize(form, part) for k, part in enumerate(parts))
        text = text.replace("−", "-").replace("’", "'") if form == "NFKC" else text
    text = text.strip()
    if text[:1] in ("'", '"', "=") and (match := re.fullmatch(r"=?\"([^\"]*)\"|'([^']*)'?", text)):
        return (match[1] or match[2] or "").strip()
    return text


def is_blank(cell: object) -> bool:
    """Minitab writes a missing number as a star."""
    return (text := text_of(cell).lower()) in BLANK or text == "*"


def looks_numeric(cell: object) -> bool:
    return not isinstance(cell, bool) and len(text := text_of(cell)) < LONGEST_NUMBER and bool(NUMBER.fullmatch(text))


def refuse_garbled(name: str, encoding_guessed: bool) -> None:
    """Another script comes out of Windows-1252 as a run of accented letters."""
    if "\ufffd" in name or (encoding_guessed and re.search(r"[^\0-\x7f].?[^\0-\x7f].?[^\0-\x7f]", name)):
        raise ValueError(Message("that looks garbled; give the file's ", Keyword("encoding")))


def cells_of(sheet: Sheet, column: int, limit: int | None = None) -> list[Any]:
    cells = sheet.columns[column] if limit is None else sheet.columns[column][:limit]
    return cells.tolist() if isinstance(cells, np.ndarray) else cells


def first_filled(sheet: Sheet, column: int) -> list[Any]:
    """Enough cells to tell the column's kind by, so that a later slip is an error in its own row."""
    return list(islice(filterfalse(is_blank, cells_of(sheet, column, SAMPLE)), _FEW))


def distinct(sheet: Sheet, column: int) -> list[Any]:
    """In the order of their first rows."""
    cells = sheet.columns[column]
    return np.unique(cells).tolist() if isinstance(cells, np.ndarray) else list(dict.fromkeys(cells))


def parse_distinct(sheet: Sheet, column: int, parse: Callable[[Any], Parsed]) -> list[Parsed]:
    """Parses each distinct cell once. A ValueError gives the reason for that cell's fault."""
    cells = cells_of(sheet, column)
    parsed: dict[Any, Any] = dict.fromkeys(cells)
    for cell in parsed:
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            parsed[cell] = parse(cell)
        except ValueError as error:
            raise sheet.fault(column, cells.index(cell), message_of(error)) from None
    return list(map(parsed.__getitem__, cells))
