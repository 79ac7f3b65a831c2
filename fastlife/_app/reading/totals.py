"""Finds the rows that sum up other rows, which are no units."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from ..._base.errors import listed, shown
from ..._base.types import Booleans, Floats
from .cells import LONGEST_NUMBER, NUMBER, SAMPLE, cells_of, looks_numeric, text_of
from .roles import is_usual_group, is_usual_stress, usual_role
from .sheet import Sheet, doubt
from .statuses import FAILED, SURVIVED, status_word

Summary = Callable[[Floats], Any]

_TOTAL = re.compile(r"(.{0,30} )?((sub|grand)[- ]?)?(totals?|sum|summe|gesamt)( .{0,30})?|σ")
_STATISTIC = re.compile(r"average|avg|mean|median|min|minimum|max|maximum|count|sd|st(d|andard)?[. ]*dev\w*|mtbf|mttf")
_SUMMARIES: tuple[Summary, ...] = (np.sum, np.mean, np.median, np.min, np.max, len, np.std, partial(np.std, ddof=1))
_ROUNDING = 0.005  # relative; a summary is often shown with fewer digits
_TAIL = 12  # rows, among which statistics are looked for
_MOST_TOTALS = 1000  # a word on more rows than this is a name
_TOO_MANY_FOR_CHANCE = 4  # rows, whose sum a life does not equal by accident; one fewer will do beside empty cells


def _rough_number(cell: object) -> float:
    """Good enough to check a sum by, before the sheet's decimal mark is known."""
    text = text_of(cell)
    if len(text) > LONGEST_NUMBER or not (match := NUMBER.fullmatch(text)):
        return math.nan
    digits = re.sub(r"[ ']|,(?=[0-9]{3}\b)", "", match[1]).replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return math.nan


class _Numbers(dict[int, Floats]):
    """A sheet's columns as numbers, parsed when first needed."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet

    def __missing__(self, column: int) -> Floats:
        cells = self.sheet.columns[column]
        self[column] = cells if isinstance(cells, np.ndarray) else np.array(list(map(_rough_number, cells)))
        return self[column]

    def sum_up(self, row: int, others: Booleans, summaries: tuple[Summary, ...]) -> bool:
        """Whether some number in the row is such a summary of at least two others in its column."""
        for column, cells in enumerate(self.sheet.columns):
            if looks_numeric(cells[row]) and (value := self[column][row]) != 0:
                values = self[column][others & np.isfinite(self[column])]
                with np.errstate(all="ignore"):
                    if len(values) > 1 and any(abs(f(values) - value) <= _ROUNDING * abs(value) for f in summaries):
                        return True
        return False


def is_statistic(word: str) -> bool:
    return bool(_STATISTIC.fullmatch(word.strip(" :.").lower()))


def _totals_in(cells: list[Any]) -> dict[int, str]:
    """The rows with such a word as Total. Text among numbers is an error anyway, so only their end is searched."""
    first = max(len(cells) - SAMPLE, 0) if looks_numeric(cells[0]) else 0
    texts = [cell for cell in set(cells[first:]) if isinstance(cell, str) and not cell[-1:].isdigit()]
    totals = {text for text in texts if _TOTAL.fullmatch(text.strip(" :").lower())}
    found = {row: cells[row] for row in range(first, len(cells)) if cells[row] in totals} if totals else {}
    return found if len(found) <= _MOST_TOTALS else {}


def _statistics_in(cells: list[Any]) -> dict[int, str]:
    """The last rows, as far back as each has such a word as Mean or Total, and has it alone."""
    found = {}
    for row in reversed(range(max(len(cells) - _TAIL, 2), len(cells))):
        word = cells[row]
        if not isinstance(word, str) or not (is_statistic(word) or _TOTAL.fullmatch(word.strip(" :").lower())):
            break
        if is_statistic(word) and cells.count(word) == 1:
            found[row] = word
    return found


def _labelled_rows(sheet: Sheet) -> dict[int, str]:
    """The rows whose words suggest a summary, in order."""
    found: dict[int, str] = {}
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if isinstance(cells, list):
            found |= {} if usual_role(header) == "cause" else _totals_in(cells)
            found |= _statistics_in(cells)
    # A total may stand in any column, but Max is as likely to name a level.
    levels = [k for k, header in enumerate(sheet.headers) if is_usual_stress(header) or is_usual_group(header)]
    is_level = {row: any(sheet.columns[k][row] is word for k in levels) for row, word in found.items()}
    return {row: found[row] for row in sorted(found) if not (is_level[row] and _has_status(sheet, row))}


def _is_sparse(sheet: Sheet, row: int) -> bool:
    """It lacks a cell that all the first rows have."""
    return any(not text_of(cells[row]) and all(map(text_of, cells[: min(row, _TAIL)])) for cells in sheet.columns)


def _has_status(sheet: Sheet, row: int) -> bool:
    """No total is said to have failed or survived."""
    columns = (column for column, header in enumerate(sheet.headers) if usual_role(header) == "event")
    return any(status_word(sheet.columns[column][row]) in FAILED | SURVIVED for column in columns)


def _unlabelled_sum(sheet: Sheet, numbers: _Numbers) -> bool:
    last = len(sheet.row_numbers) - 1
    if last < _TOO_MANY_FOR_CHANCE - _is_sparse(sheet, last) or _has_status(sheet, last):
        return False
    for column in range(len(sheet.columns)):
        value, first = _rough_number(sheet.columns[column][last]), cells_of(sheet, column, min(last, _TAIL))
        first_values = list(map(_rough_number, first))
        is_count = usual_role(sheet.headers[column]) in ("count", "removed", "event", "censored")
        if value >= sum(first_values) > max(first_values) and not is_count:
            with np.errstate(all="ignore"):
                if math.isclose(numbers[column][:last].sum(), value, rel_tol=1e-9):
                    return True
    return False


def _is_borne_out(numbers: _Numbers, row: int, word: str, is_data: Booleans) -> bool:
    """A total sums the rows above, those since the last summary, or all others. A statistic is of the rows above."""
    rows = np.arange(len(is_data))
    above = is_data & (rows < row)
    if is_statistic(word):
        return numbers.sum_up(row, above, _SUMMARIES)
    block = above & (rows > rows[~is_data].max(initial=-1))
    return any(numbers.sum_up(row, others, (np.sum,)) for others in (above, block, is_data & (rows != row)))


def _warn(sheet: Sheet, row: int, sign: str) -> None:
    place = f"{sheet.source}, row {sheet.row_numbers[row]}"
    sheet.notes.append(doubt(f"{place} {sign}, but is read as data; if it sums up other rows, delete it"))


def _only(sheet: Sheet, kept: Booleans) -> Sheet:
    return sheet._replace(
        columns=[list(compress(cells, kept)) if isinstance(cells, list) else cells[kept] for cells in sheet.columns],
        row_numbers=list(compress(sheet.row_numbers, kept)),
        merged={column: int(np.count_nonzero(kept[:row])) for column, row in sheet.merged.items() if kept[row]},
    )


def without_totals(sheet: Sheet) -> Sheet:
    """A row goes if both its label and its numbers show a summary. Where only one of them does, that is reported."""
    labelled, numbers = _labelled_rows(sheet), _Numbers(sheet)
    if not labelled and _unlabelled_sum(sheet, numbers):
        _warn(sheet, -1, "holds the sum of the rows above")
    is_data = np.ones(len(sheet.row_numbers), bool)
    for row, word in labelled.items():
        is_no_comment = len(word.split()) == 1 or is_statistic(word)
        if _is_borne_out(numbers, row, word, is_data) or (is_no_comment and _is_sparse(sheet, row)):
            is_data[row] = False
        elif is_no_comment:
            _warn(sheet, row, f"says {shown(word)}")
    if is_data.all() or not is_data.any():
        return sheet
    sheet.notes.append(f"Row(s) {listed(compress(sheet.row_numbers, ~is_data))} sum up other rows, and are ignored")
    return _only(sheet, is_data)
