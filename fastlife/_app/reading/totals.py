"""Finds the rows that sum up other rows, which are no units."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from itertools import compress

import numpy as np

from ..._base.errors import listed, shown
from ..._base.types import Booleans, Floats
from .cells import LONGEST_NUMBER, NUMBER, SAMPLE, cells_of, looks_numeric, text_of
from .roles import usual_role
from .sheet import Sheet, doubt
from .statuses import FAILED, SURVIVED, status_word

_TOTAL = re.compile(r"(.{0,30} )?((sub|grand)[- ]?)?(totals?|sum|summe|gesamt)( .{0,30})?|σ")
_STATISTIC = re.compile(
    r"average|avg|mean|median|min|minimum|max|maximum|count|n|sd|st(d|andard)?[. ]*dev\w*|mtbf|mttf"
)
_SUMMARIES: tuple[Callable[[Floats], float], ...] = (np.sum, np.mean, np.median, np.min, np.max, len, np.std)
_ROUNDING = 0.005  # relative; a summary is often shown with fewer digits
_TAIL = 12  # rows, among which statistics are looked for
_MOST_TOTALS = 1000  # a word on more rows than this is a name
_TOO_MANY_FOR_CHANCE = 4  # rows, whose sum a life does not equal by accident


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

    def sum_up(self, row: int, others: Booleans, summaries: tuple[Callable[[Floats], float], ...]) -> bool:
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


def _labelled_rows(sheet: Sheet) -> Iterator[tuple[int, str]]:
    """The rows with such a word as Total anywhere, or such as Mean near the end; and the word."""
    rows = len(sheet.row_numbers)
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if isinstance(cells, np.ndarray):
            continue
        # Text among numbers is an error in any case, so only the end of such a column is searched.
        first = max(rows - SAMPLE, 0) if looks_numeric(cells[0]) else 0
        texts = [cell for cell in set(cells[first:]) if isinstance(cell, str) and not cell[-1:].isdigit()]
        if usual_role(header) != "cause":
            totals = {text for text in texts if _TOTAL.fullmatch(text.strip(" :").lower())}
            found = [row for row in range(first, rows) if cells[row] in totals] if totals else []
            yield from ((row, cells[row]) for row in found if len(found) <= _MOST_TOTALS)
        for row in range(max(rows - _TAIL, 2), rows):
            word = cells[row]
            if isinstance(word, str) and is_statistic(word) and cells.count(word) == 1:
                yield row, word


def _is_sparse(sheet: Sheet, row: int) -> bool:
    """It lacks a cell that all the first rows have."""
    return any(not text_of(cells[row]) and all(map(text_of, cells[: min(row, _TAIL)])) for cells in sheet.columns)


def _has_status(sheet: Sheet, row: int) -> bool:
    """No total is said to have failed or survived."""
    columns = (column for column, header in enumerate(sheet.headers) if usual_role(header) == "event")
    return any(status_word(sheet.columns[column][row]) in FAILED | SURVIVED for column in columns)


def _unlabelled_sum(sheet: Sheet, numbers: _Numbers) -> bool:
    last = len(sheet.row_numbers) - 1
    if last < (2 if _is_sparse(sheet, last) else _TOO_MANY_FOR_CHANCE) or _has_status(sheet, last):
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


def without_totals(sheet: Sheet) -> Sheet:
    """A row goes only if its label and its numbers agree that it is a summary. Where just one does, that is reported."""
    labelled = dict(sorted(_labelled_rows(sheet)))
    numbers = _Numbers(sheet)
    kept = np.ones(len(sheet.row_numbers), bool)
    block_start = 0
    for row, word in labelled.items():
        above = kept & (np.arange(len(kept)) < row)
        block = above & (np.arange(len(kept)) >= block_start)
        is_total = not is_statistic(word)
        candidates = (above, block, np.arange(len(kept)) != row) if is_total else (above,)
        is_borne_out = any(numbers.sum_up(row, rows, _SUMMARIES[:1] if is_total else _SUMMARIES) for rows in candidates)
        is_lone_word = len(word.split()) == 1 and word.strip().lower() != "n"
        if word.strip().lower() != "n" and (is_borne_out or (is_lone_word and _is_sparse(sheet, row))):
            kept[row], block_start = False, row
        elif is_lone_word:
            place = f"{sheet.source}, row {sheet.row_numbers[row]}"
            sheet.notes.append(doubt(f"{place} says {shown(word)}, but is read as data; if it is a summary, delete it"))
    if not labelled and _unlabelled_sum(sheet, numbers):
        place = f"{sheet.source}, row {sheet.row_numbers[-1]}"
        sheet.notes.append(
            doubt(f"{place} holds the sum of the rows above, but is read as data; if it is a total, delete it")
        )
    if kept.all() or not kept.any():
        return sheet
    sheet.notes.append(f"Row(s) {listed(compress(sheet.row_numbers, ~kept))} sum up other rows, and are ignored")
    return sheet._replace(
        columns=[
            cells[kept] if isinstance(cells, np.ndarray) else list(compress(cells, kept)) for cells in sheet.columns
        ],
        row_numbers=list(compress(sheet.row_numbers, kept)),
        merged={column: int(np.count_nonzero(kept[:row])) for column, row in sheet.merged.items() if kept[row]},
    )
