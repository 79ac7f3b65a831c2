"""Parses a column of cells as numbers, statuses or causes."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ..._base.arguments import is_missing
from ..._base.errors import Keyword, Message, message_of, shown
from ..._base.types import Floats
from ..._base.value import lazy
from .roles import either, known_unit
from .sheet import GUESSED_ENCODING, WORKBOOK, Sheet

BLANK = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", ".", "#n/a", "<na>"}
FAILED = {"f", "fail", "failed", "failure", "event", "dead", "exact", "complete", "observed", "uncensored", "interval"}
SURVIVED = {"s", "c", "r", "susp", "suspended", "suspension", "censored", "right", "survived", "survivor", "alive",
            "running", "unfailed", "not failed", "no failure", "pass", "passed", "ok", "runout", "removed",
            "withdrawn"}  # fmt: skip
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "no", "n"}
UNKNOWN = {"?", "??", "*", "unknown", "masked", "any", "all", "{}"}
_NUMBER = re.compile(r"([-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?) *([^0-9.,:+ ][^0-9+]{0,11})?")
_UNIT = re.compile(r"(?![eE]$)(?:[°%‰/]|[^\W\d_⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳]).*")
_RAISED = re.compile("([⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳])")  # normalizing would turn 10³ into 103
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(\{mark}[0-9]{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_BARE = re.compile(r"[-+0-9.,' eE]+")
_WHOLE, _ONE_GROUP = re.compile(r"[-+]?[0-9]+[^0-9.]*"), re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}[^0-9]*")
_WHICH_MARK = Message("the mark could be decimal or group thousands; say which is decimal with ", Keyword("decimal"))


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
    return not isinstance(cell, bool) and len(text := text_of(cell)) < 100 and bool(_NUMBER.fullmatch(text))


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


def _marks_shown(texts: Any) -> set[str]:
    """The decimal marks that some number among these cannot be read without."""
    marks = set()
    for text in texts:
        if (
            isinstance(text, str)
            and len(text) < 100
            and ("," in text or "." in text)
            and (match := _NUMBER.fullmatch(text_of(text)))
        ):
            mark = max(".,", key=match[1].rfind)
            if match[1].count(mark) > 1:
                marks.add(_OTHER_MARK[mark])
            elif mark in match[1] and not _GROUPED[mark].fullmatch(match[1].strip()):
                marks.add(mark)
    return marks


def _folded(unit: str) -> str:
    """Letter case matters only between milli and mega."""
    return unit[0] + unit[1:].lower() if unit[0] in "mM" and len(unit) <= 2 else unit.lower()


class Numbers:
    """Reads a sheet's numeric columns. One decimal mark holds for all; 1,234 alone does not tell which."""

    def __init__(self, sheet: Sheet, columns: list[int], decimal: str | None) -> None:
        self.sheet, self.columns, self.given = sheet, columns, decimal
        self.units: dict[int, str] = {}

    @lazy
    def decimal(self) -> str | None:
        if self.given:
            return self.given
        marks: set[str] = set()
        for cells in (self.sheet.columns[k] for k in self.columns):
            marks |= _marks_shown(cells[:2000]) or _marks_shown(set(cells)) if isinstance(cells, list) else set()
        if marks == {","}:
            self.sheet.notes.append("Numbers have a decimal comma")
        return marks.pop() if len(marks) == 1 else None

    def _digits(self, digits: str) -> str:
        """With a decimal point and no grouping."""
        if re.fullmatch(r"[-+]?[0-9]{1,3}([ '][0-9]{3})+([.,][0-9]*)?", digits):
            digits = re.sub("[ ']", "", digits)
        if "," not in digits and "." not in digits:
            return digits
        decimal = self.decimal or next(iter(_marks_shown([digits])), None)
        if decimal is None and ("," in digits or self.sheet.separator in (";", WORKBOOK)):
            raise ValueError(_WHICH_MARK)
        whole, mark, fraction = digits.partition(decimal or ".")
        if (grouping := _OTHER_MARK[decimal or "."]) in whole and _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        elif grouping in digits:
            raise ValueError(f"the decimal mark is {decimal!r} elsewhere")
        return whole + "." * len(mark) + fraction

    def _parse(self, column: int, cell: Any) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell) if abs(cell) < 1e308 or cell != cell else math.inf if cell > 0 else -math.inf
        text = text_of(cell)
        if text.lower() in BLANK or text.lower().lstrip("+") in ("inf", "infinity", "∞"):
            return math.nan if text.lower() in BLANK else math.inf
        if len(text) > 100 or not (match := _NUMBER.fullmatch(text)) or (match[2] and not _UNIT.match(match[2])):
            raise ValueError("that is not a number")
        if match[2] and _folded(self.units.setdefault(column, match[2])) != _folded(match[2]):
            raise ValueError(f"other cells are in {shown(self.units[column])}; use one unit")
        digits = self._digits(match[1].strip())
        if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", digits):
            raise ValueError("that is not a number")
        return float(digits)

    def _quickly(self, cells: list[Any]) -> Floats | None:
        """Most columns hold plain numbers, all with one decimal mark."""
        try:
            text = "\n".join(cells)
            if not re.fullmatch(r"[-+0-9.,eE \n]*", text):
                return None
            if "," in text and "." not in text and self.decimal == ",":
                cells = text.replace(",", ".").split("\n") if text.count("\n") == len(cells) - 1 else cells
            elif "." in text and (self.given == "," or (self.sheet.separator != "," and self.decimal != ".")):
                return None
            return np.array(cells, float)
        except (TypeError, ValueError):
            return None

    def read(self, column: int) -> Floats:
        """An empty cell is NaN."""
        cells = self.sheet.columns[column]
        if isinstance(cells, np.ndarray):
            return cells.astype(float)
        values = self._quickly(cells)
        if values is None:
            values = np.array(parse_distinct(self.sheet, column, lambda cell: self._parse(column, cell)))
            if column in self.units:
                self._check_unit(column, values)
            if self.sheet.separator not in ("", ",", WORKBOOK) and self.decimal is None:
                self._check_points(column)
        return values

    def _rows_like(self, column: int, pattern: re.Pattern[str]) -> Any:
        return np.array(parse_distinct(self.sheet, column, lambda cell: bool(pattern.fullmatch(text_of(cell)))))

    def _check_unit(self, column: int, values: Floats) -> None:
        """A stray letter in a few cells is a typing error, and no unit."""
        numbers, unit = np.isfinite(values), self.units[column]
        marked = numbers & ~self._rows_like(column, _BARE)
        if (marked != numbers).any() or (marked.sum() == 1 and not known_unit(unit)):
            reason = "that is not a number, and the other cells do not have this unit"
            raise self.sheet.fault(column, int(np.argmax(marked)), reason)

    def _check_points(self, column: int) -> None:
        """Where no number shows the decimal mark, 1.764 beside 408 may well mean 1764."""
        if (dotted := self._rows_like(column, _ONE_GROUP)).any():
            if self._rows_like(column, _WHOLE).any():
                raise self.sheet.fault(column, int(np.argmax(dotted)), _WHICH_MARK)
            note = f"Column {shown(self.sheet.headers[column])} is taken to have a decimal point, not thousands"
            self.sheet.notes.extend([note] * (note not in self.sheet.notes))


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
