"""Parses a column of causes, and writes one that parses back."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from ..._base.table import spreadsheet_cell
from .cells import BLANK, parse_distinct, refuse_garbled, text_of
from .sheet import GUESSED_ENCODING, Sheet
from .totals import is_statistic
from .verbatim import QUOTED, quoted, unquoted

UNKNOWN = {"?", "??", "*", "unknown", "masked", "any", "all", "{}"}
# As in #REF!, #DIV/0! and #NAME?, in any language; a column too narrow for its number; and LibreOffice's codes.
_ERROR_TEXT = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|#{3,}|#GETTING_DATA|Err:[0-9]{3}")
_LISTED_NAME = re.compile(rf"\s*+({QUOTED}|[^`|,;]++)\s*+(?:[|,;]|\Z)")


class _Candidates(NamedTuple):
    loose: tuple[str, ...] = ()  # may be other spellings of a name
    exact: tuple[str, ...] = ()  # were in backquotes


def _loose_names(text: str) -> list[str]:
    if re.fullmatch(r"[0-9]+\.[0-9]+", text) and not (text := re.sub(r"\.0+$", "", text)).isdigit():
        raise ValueError("a spreadsheet may have turned a list such as 1,2 into this number; write 1|2")
    if text.lower() in BLANK | UNKNOWN:
        return []
    if text[0] + text[-1] in ("{}", "[]", "()"):
        text = text[1:-1]
    parts = text.split() if re.fullmatch(r"[0-9 ]+", text) else re.split(r"[,;|]| or ", text)
    names = [name for name in (text_of(part, "NFC") for part in parts) if name]
    if any(map(_ERROR_TEXT.fullmatch, names)):
        raise ValueError("that is a spreadsheet's error, and no cause; mend the formula, or write ? if it is unknown")
    return names


def _quoted_list(text: str) -> _Candidates | None:
    """None unless the text lists names, of which some are in backquotes."""
    parts, position = [], 0
    while match := _LISTED_NAME.match(text, position):
        parts.append(match[1])
        position = match.end()
    exact = tuple(filter(None, map(unquoted, parts)))
    if position < len(text) or not exact:
        return None
    loose = (name for part in parts if unquoted(part) is None for name in _loose_names(text_of(part, "NFC")))
    return _Candidates(tuple(loose), exact)


def _candidates_in(cell: Any, encoding_guessed: bool) -> _Candidates:
    if isinstance(cell, frozenset):
        return _Candidates(tuple(sorted(map(text_of, cell))))
    text = text_of(cell, "NFC")
    refuse_garbled(text, encoding_guessed)
    if isinstance(cell, str) and "`" in cell and (found := _quoted_list(cell.strip())):
        return found
    return _Candidates(tuple(_loose_names(text)))


def _cause_key(name: str) -> str:
    return text_of(name).casefold().removesuffix(".")


def read_causes(sheet: Sheet, column: int) -> list[frozenset[str] | None]:
    """Names that differ only in letter case, width or a last period are one, spelled as they most often are."""
    rows = parse_distinct(sheet, column, lambda cell: _candidates_in(cell, GUESSED_ENCODING in sheet.notes))
    distinct = Counter(rows)
    counts: Counter[str] = Counter()
    for candidates, count in distinct.items():
        counts.update(dict.fromkeys(candidates.loose, count))
    spelling = {_cause_key(name): name for name, _ in reversed(counts.most_common())}
    sets = {
        each: frozenset([*(spelling[_cause_key(name)] for name in each.loose), *each.exact]) or None
        for each in distinct
    }
    return list(map(sets.__getitem__, rows))


def _reads_back(names: list[str]) -> bool:
    text = "|".join(names)
    if not text.isprintable() or is_statistic(text):  # a row that says Mean may be taken for a summary
        return False
    try:
        return _candidates_in(spreadsheet_cell(text), False) == _Candidates(tuple(names))
    except ValueError:
        return False


def cause_cells(causes: Collection[frozenset[str]]) -> dict[frozenset[str], str]:
    """The cell for each set of candidates. Names stand in backquotes only where they would be misread without."""
    spellings = Counter(map(_cause_key, frozenset().union(*causes)))
    cells = {}
    for cause in causes:
        names = sorted(cause)
        is_plain = _reads_back(names) and all(spellings[_cause_key(name)] == 1 for name in names)
        cells[cause] = "|".join(names if is_plain else map(quoted, names))
    return cells
