"""Parses columns of numbers, with one decimal mark for a whole sheet."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ..._base.errors import Keyword, Message, shown
from ..._base.types import Floats
from ..._base.value import lazy
from .cells import LONGEST_NUMBER, NUMBER, SAMPLE, first_filled, is_blank, looks_numeric, parse_distinct, text_of
from .dates import duration_in
from .sheet import WORKBOOK, Measured, Sheet, doubt
from .units import HOURS_IN, known_unit, unit_of

_UNIT = re.compile(r"(?![eE]$)(?:[°%‰/]|[^\W\d_⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳]).*")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(\{mark}[0-9]{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_BARE = re.compile(r"[-+0-9.,' eE]+")
_WHOLE, _ONE_GROUP = re.compile(r"[-+]?[0-9]+[^0-9.]*"), re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}[^0-9]*")
_WHICH_MARK = Message("the mark could be decimal or group thousands; say which is decimal with ", Keyword("decimal"))


def _marks_shown(texts: Any) -> set[str]:
    """The decimal marks that some number among these cannot be read without."""
    marks = set()
    for text in texts:
        if (
            isinstance(text, str)
            and len(text) < LONGEST_NUMBER
            and ("," in text or "." in text)
            and (match := NUMBER.fullmatch(text_of(text)))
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


def holds_numbers(sheet: Sheet, column: int) -> bool:
    """Most of its first filled cells are numbers or durations."""
    if isinstance(sheet.columns[column], np.ndarray):
        return True
    first = first_filled(sheet, column)
    return 2 * sum(map(is_amount, first)) > len(first)


def is_amount(cell: object) -> bool:
    return looks_numeric(cell) or isinstance(cell, Measured) or bool(duration_in(text_of(cell)[:LONGEST_NUMBER]))


class Numbers:
    """Reads a sheet's numeric columns. One decimal mark holds for all; 1,234 alone does not tell which."""

    def __init__(self, sheet: Sheet, columns: list[int], decimal: str | None) -> None:
        self.sheet, self.columns, self.given = sheet, columns, decimal
        self.units: dict[int, str] = {}
        self._read: dict[int, Floats] = {}

    @lazy
    def decimal(self) -> str | None:
        if self.given:
            return self.given
        marks: set[str] = set()
        for cells in (self.sheet.columns[k] for k in self.columns):
            marks |= _marks_shown(cells[:SAMPLE]) or _marks_shown(set(cells)) if isinstance(cells, list) else set()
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

    def _header_unit(self, column: int) -> str:
        return known_unit(unit_of(self.sheet.headers[column])) or ""

    def _keep_unit(self, column: int, unit: str) -> None:
        if _folded(self.units.setdefault(column, unit)) != _folded(unit):
            raise ValueError(f"other cells are in {shown(self.units[column])}; use one unit")

    def _measured(self, column: int, cell: Measured) -> float:
        """A duration is in hours, unless the header asks for another unit of time."""
        if cell.unit == "h" and (wanted := self._header_unit(column)) in HOURS_IN:
            cell = Measured(cell.value / HOURS_IN[wanted], wanted)
        self._keep_unit(column, cell.unit)
        return cell.value

    def _parse(self, column: int, cell: Any) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell) if abs(cell) < 1e308 or cell != cell else math.inf if cell > 0 else -math.inf
        if isinstance(cell, Measured):
            return self._measured(column, cell)
        if is_blank(cell):
            return math.nan
        text = text_of(cell)
        if text.lower().lstrip("+") in ("inf", "infinity", "∞"):
            return math.inf
        if len(text) > LONGEST_NUMBER:
            raise ValueError("that is not a number")
        if duration := duration_in(text, self._header_unit(column)):
            return self._measured(column, duration)
        if not (match := NUMBER.fullmatch(text)) or (match[2] and not _UNIT.match(match[2])):
            raise ValueError("that is not a number")
        if match[2]:
            self._keep_unit(column, match[2])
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

    def _all_measured(self, column: int) -> Floats | None:
        """A column of durations or of percentages is converted as a whole."""
        cells = self.sheet.columns[column]
        if not all(type(cell) is Measured or cell is None for cell in cells):
            return None
        if len(units := {cell.unit for cell in cells if cell is not None}) != 1:
            return None
        unit, wanted = units.pop(), self._header_unit(column)
        is_converted = unit == "h" and wanted in HOURS_IN
        self._keep_unit(column, wanted if is_converted else unit)
        values = np.array([math.nan if cell is None else cell.value for cell in cells])
        return values / HOURS_IN[wanted] if is_converted else values

    def read(self, column: int) -> Floats:
        """An empty cell is NaN."""
        if column not in self._read:
            self._read[column] = self._column(column)
        return self._read[column]

    def _column(self, column: int) -> Floats:
        cells = self.sheet.columns[column]
        if isinstance(cells, np.ndarray):
            return cells.astype(float)
        if (values := self._all_measured(column)) is not None:
            return values
        values = self._quickly(cells)
        if values is None:
            values = np.array(parse_distinct(self.sheet, column, lambda cell: self._parse(column, cell)))
            if column in self.units:
                self._check_unit(column, values)
            if self.sheet.separator not in ("", ",", WORKBOOK) and self.decimal is None:
                self._check_points(column)
            if "#N/A" in cells:
                row = cells.index("#N/A")
                self.sheet.notes.append(doubt(str(self.sheet.fault(column, row, "it is taken for an empty cell"))))
        return values

    def _rows_like(self, column: int, pattern: re.Pattern[str]) -> Any:
        return np.array(parse_distinct(self.sheet, column, lambda cell: bool(pattern.fullmatch(text_of(cell)))))

    def _check_unit(self, column: int, values: Floats) -> None:
        """A stray letter in a few cells is a typing error, and no unit."""
        numbers, unit = np.isfinite(values), self.units[column]
        marked = numbers & ~self._rows_like(column, _BARE)
        is_sure = known_unit(unit) not in (None, "%") or isinstance(
            self.sheet.columns[column][np.argmax(marked)], Measured
        )
        if (marked != numbers).any() or (marked.sum() == 1 and not is_sure):
            reason = "that is not a number, and the other cells do not have this unit"
            raise self.sheet.fault(column, int(np.argmax(marked)), reason)

    def _check_points(self, column: int) -> None:
        """Where no number shows the decimal mark, 1.764 beside 408 may well mean 1764."""
        if (dotted := self._rows_like(column, _ONE_GROUP)).any():
            if self._rows_like(column, _WHOLE).any():
                raise self.sheet.fault(column, int(np.argmax(dotted)), _WHICH_MARK)
            note = f"Column {shown(self.sheet.headers[column])} is taken to have a decimal point, not thousands"
            self.sheet.notes.extend([note] * (note not in self.sheet.notes))
