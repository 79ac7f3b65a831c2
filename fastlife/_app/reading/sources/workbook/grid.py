"""One sheet of a workbook, in terms that all formats share. Rows and columns count from 0."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Protocol

from ....._base.errors import shown
from ...sheet import MAX_CELLS, MAX_COLUMNS, Cell, Unreadable, check_size

MAX_SHEET_ROWS = 2**20
_MAX_NAMED = 10  # rows or columns in one note
_RANGE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})(?::\$?([A-Za-z]{1,3})\$?([0-9]{1,7}))?")


class Span(NamedTuple):
    rows: range
    columns: range


class Formula(NamedTuple):
    row: int
    column: int
    text: str  # as Excel writes it, without the equals sign


@dataclass
class Grid:
    source: str
    title: str
    is_hidden: bool = False
    rows: list[list[Cell]] = field(default_factory=list)  # without trailing blanks; repeated rows share one list
    merges: list[Span] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    columns_in_thousands: set[int] = field(default_factory=set)
    aggregates: list[Formula] = field(default_factory=list)  # the formulas that may be totals
    notes: list[str] = field(default_factory=list)
    is_too_wide: bool = False  # which matters only if the sheet is used
    size: int = 0

    @property
    def place(self) -> str:
        return f"{self.source}, sheet {shown(self.title)}"

    @property
    def has_content(self) -> bool:
        return bool(self.rows) or self.is_too_wide

    def check_width(self) -> None:
        check_size(self.source, MAX_COLUMNS + self.is_too_wide, MAX_COLUMNS, "columns")

    def _grow(self, cells: int) -> None:
        self.size += cells
        check_size(self.source, self.size, MAX_CELLS, "cells")

    def add_row(self, row: int, cells: list[Cell], repeats: int = 1, hidden: bool = False) -> None:
        if not cells:
            return
        if row < len(self.rows):
            raise ValueError("rows out of order")
        check_size(self.source, row + repeats, MAX_SHEET_ROWS, "rows")
        self._grow(len(cells) * repeats)
        self.rows += [[]] * (row - len(self.rows)) + [cells] * repeats
        if hidden:
            self.hidden_rows.update(range(row, row + repeats))

    def place_in(self, cells: list[Cell], column: int, cell: Cell, repeats: int = 1) -> None:
        """Puts a cell into a row that is yet to be added."""
        if column + repeats > MAX_COLUMNS:
            self.is_too_wide = True
        else:
            cells += [None] * (column - len(cells))
            cells[column : column + repeats] = [cell] * repeats

    def hide_columns(self, start: int, stop: int) -> None:
        self.hidden_columns.update(range(max(start, 0), min(stop, MAX_COLUMNS)))

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None

    def overwrite(self, row: int, columns: range, cell: Cell) -> None:
        self.rows += [[]] * (row + 1 - len(self.rows))
        cells = self.rows[row].copy()
        self._grow(max(columns.stop - len(cells), 0))
        cells += [None] * (columns.stop - len(cells))
        cells[columns.start : columns.stop] = [cell] * len(columns)
        self.rows[row] = cells


class Book(Protocol):
    def previews(self, most_rows: int) -> Iterator[Grid]:
        """Each sheet's first rows, and the next row that holds anything."""

    def grid(self, title: str) -> Grid: ...


@cache
def column_at(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("no column")
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters.upper()))) - 1


def letters_of(column: int) -> str:
    higher, last = divmod(column, 26)
    return (letters_of(higher - 1) if higher else "") + chr(ord("A") + last)


def span_of(reference: str) -> Span:
    """From B2 or B2:C5."""
    if not (match := _RANGE.fullmatch(reference)):
        raise ValueError("no range of cells")
    top, bottom = sorted((int(match[2]), int(match[4] or match[2])))
    left, right = sorted((column_at(match[1]), column_at(match[3] or match[1])))
    return Span(range(max(top - 1, 0), bottom), range(left, right + 1))


def some(names: list[str]) -> str:
    rest = len(names) - _MAX_NAMED
    return ", ".join(names[:_MAX_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def error_cell(text: str) -> Unreadable:
    return Unreadable(text or "#ERROR", "the cell holds an error; correct it in the workbook")


def uncalculated(formula: str) -> Unreadable:
    reason = "the formula has no stored value; recalculate the workbook in a spreadsheet program, and save it"
    return Unreadable(f"={formula or '...'}", reason)
