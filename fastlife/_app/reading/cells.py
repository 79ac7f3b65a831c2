"""Parses a column of cells as numbers, statuses or causes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ..._base.arguments import is_missing
from ..._base.errors import Message, message_of
from .roles import either
from .sheet import Sheet

BLANK = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", ".", "#n/a", "<na>"}
FAILED = {"f", "fail", "failed", "failure", "event", "dead", "exact", "complete", "observed", "uncensored", "interval"}
SURVIVED = {"s", "c", "r", "susp", "suspended", "suspension", "censored", "right", "survived", "survivor", "alive",
            "running", "unfailed", "not failed", "no failure", "pass", "passed", "ok", "runout", "removed",
            "withdrawn"}  # fmt: skip
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "no", "n"}
NUMBER = re.compile(r"([-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?) *([^0-9.,:+ ][^0-9+]{0,11})?")
_RAISED = re.compile("([⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳])")  # normalizing would turn 10³ into 103


def text_of(cell: Any, form: Literal["NFC", "NFKC"] = "NFKC") -> str:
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


def looks_numeric(cell: Any) -> bool:
    return not isinstance(cell, bool) and len(text := text_of(cell)) < 100 and bool(NUMBER.fullmatch(text))


def parse_distinct(sheet: Sheet, column: int, parse: Callable[[Any], Any]) -> list[Any]:
    """Parses each distinct cell once. A ValueError gives the reason for that cell's fault."""
    cells = sheet.columns[column]
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    parsed = dict.fromkeys(cells)
    for cell in parsed:
        try:
            parsed[cell] = parse(cell)
        except ValueError as error:
            raise sheet.fault(column, cells.index(cell), message_of(error)) from None
    return list(map(parsed.__getitem__, cells))


def status_word(cell: Any) -> str:
    word = re.sub(r"[-_\s]+", " ", text_of(cell).lower()) if text_of(cell)[:1] != "-" else text_of(cell)
    return re.sub(r"^([01])[.,]0*$", r"\1", word).removesuffix(" censored")


def read_status(sheet: Sheet, column: int, inverted: bool, numbers_are_clear: bool) -> Any:
    """1 for a failure, 0 for a survivor, and 2 for a failure before the row's time."""
    words = set(parse_distinct(sheet, column, status_word))

    def parse(cell: Any) -> int:
        word = status_word(cell)
        if word in YES or word in NO or (word == "f" and "t" in words):
            if not numbers_are_clear:
                problem = "packages differ on whether 1 means censored here"
                raise ValueError(Message(f"{problem}; name the column with ", either("event", "censored")))
            return (word in YES) != inverted
        if word in FAILED or word in SURVIVED or word == "left":
            return 2 if word == "left" else word in FAILED
        raise ValueError("a status is 1 or 0, F or S, or failed or suspended")

    return np.array(parse_distinct(sheet, column, parse), np.int8)
