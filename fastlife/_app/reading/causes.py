"""Parses a column of causes."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from ..._base.errors import Keyword, Message
from .cells import BLANK, parse_distinct, text_of
from .sheet import GUESSED_ENCODING, Sheet

UNKNOWN = {"?", "??", "*", "unknown", "masked", "any", "all", "{}"}


def _names_in(cell: Any, encoding_guessed: bool) -> list[str]:
    if isinstance(cell, frozenset):
        return sorted(map(text_of, cell))
    text = text_of(cell, "NFC")
    if "\ufffd" in text or (encoding_guessed and re.search(r"[^\0-\x7f].?[^\0-\x7f].?[^\0-\x7f]", text)):
        raise ValueError(Message("that looks garbled; give the file's ", Keyword("encoding")))
    if re.fullmatch(r"[0-9]+\.[0-9]+", text) and not (text := re.sub(r"\.0+$", "", text)).isdigit():
        raise ValueError("a spreadsheet may have turned a list such as 1,2 into this number; write 1|2")
    if text.lower() in BLANK | UNKNOWN:
        return []
    if text[0] + text[-1] in ("{}", "[]", "()"):
        text = text[1:-1]
    parts = text.split() if re.fullmatch(r"[0-9 ]+", text) else re.split(r"[,;|]| or ", text)
    return [name for name in (text_of(part, "NFC") for part in parts) if name]


def _cause_key(name: str) -> str:
    return text_of(name).casefold().removesuffix(".")


def read_causes(sheet: Sheet, column: int) -> list[frozenset[str] | None]:
    """Names that differ only in letter case, width or a last period are one, spelled as they most often are."""
    lists = parse_distinct(sheet, column, lambda cell: tuple(_names_in(cell, GUESSED_ENCODING in sheet.notes)))
    counts: Counter[str] = Counter()
    for names, count in Counter(lists).items():
        counts.update(dict.fromkeys(names, count))
    spelling = {_cause_key(name): name for name, _ in reversed(counts.most_common())}
    sets = {names: frozenset(spelling[_cause_key(name)] for name in names) or None for names in set(lists)}
    return list(map(sets.__getitem__, lists))
