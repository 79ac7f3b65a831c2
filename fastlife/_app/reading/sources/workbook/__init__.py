"""Workbooks in xlsx, xls and ods. Formulas are never evaluated: a cell's stored value is read."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ....._base.errors import InputError, Keyword, Message, listed, shown
from ...sheet import MAX_CELLS, MAX_ROWS_BEFORE_DATA, WORKBOOK, Sheet, Unreadable, check_size, doubt
from ..body import collect
from ..header import Header, Row, Sought, find_header
from .grid import Book, Grid, letters_of, some
from .merges import Merges, clip_merges, fill_merges, with_merges
from .opening import damage_reported, open_book
from .totals import leave_out_totals

MAX_SHEETS = 10_000


class _Tab(NamedTuple):
    title: str
    is_hidden: bool
    has_content: bool
    has_table: bool
    is_recognized: bool


def _no_table(source: str) -> InputError:
    return InputError(f"{source} has no table of numbers in the first {MAX_ROWS_BEFORE_DATA} rows of a sheet")


def _head(grid: Grid) -> list[Row]:
    """Filled up to one width, as the lines of a text file are."""
    grid.check_width()
    rows = grid.rows[:MAX_ROWS_BEFORE_DATA]
    width = max(map(len, rows), default=0)
    return [(number, cells + [None] * (width - len(cells))) for number, cells in enumerate(rows, 1)]


def _tabs(source: str, book: Book, search: bool, sought: Sought) -> Iterator[_Tab]:
    cells = 0
    for count, grid in enumerate(book.previews(MAX_ROWS_BEFORE_DATA if search else 0), 1):
        check_size(source, count, MAX_SHEETS, "sheets")
        check_size(source, cells := cells + grid.size, MAX_CELLS, "cells")
        header = find_header(_head(grid), sought) if search and not grid.is_hidden else None
        yield _Tab(grid.title, grid.is_hidden, grid.has_content, bool(header), bool(header and header.recognized))


def _chosen(source: str, tabs: list[_Tab], name: str | None, sought: Sought) -> _Tab:
    if name is not None:
        if named := [tab for tab in tabs if tab.title == name]:
            return named[0]
        raise InputError(f"{source} has no sheet {shown(name)}; it has: {some([shown(tab.title) for tab in tabs])}")
    tables = [tab for tab in tabs if tab.has_table]
    unused = [tab for tab in tables if tab.title != sought.used_sheet] or tables
    found = [tab for tab in unused if tab.is_recognized] or unused
    if len(found) > 1:
        sheets = listed(shown(tab.title) for tab in found)
        raise InputError(Message(f"{source} has tables in the sheets {sheets}; choose with ", Keyword("sheet")))
    if found:
        return found[0]
    if hidden := [shown(tab.title) for tab in tabs if tab.is_hidden and tab.has_content]:
        problem = f"{source} has no table of numbers in a visible sheet"
        raise InputError(Message(f"{problem}; to read the hidden {some(hidden)}, give ", Keyword("sheet")))
    raise _no_table(source)


def _notes_on_tabs(tabs: list[_Tab], chosen: _Tab) -> list[str]:
    notes = [f"The data are in sheet {shown(chosen.title)}"]
    others = [tab for tab in tabs if tab.has_content and tab is not chosen]
    if names := [shown(tab.title) + " (hidden)" * tab.is_hidden for tab in others]:
        notes.append(f"Sheet(s) {some(names)} are not read")
    return notes


def _doubts(grid: Grid, sheet: Sheet) -> Iterator[str]:
    """Of what the sheet's user sees otherwise than it is read."""

    def names(columns: set[int]) -> list[str]:
        inside = sorted(columns.intersection(range(len(sheet.headers))))
        used = (k for k in inside if any(cell not in (None, "") for cell in sheet.columns[k]))
        return [shown(sheet.headers[k]) if sheet.headers[k] else letters_of(k) for k in used]

    if rows := [str(number) for number in sheet.row_numbers if number - 1 in grid.hidden_rows]:
        yield f"Row(s) {some(rows)} are hidden or filtered out, but are read; to leave them out, delete them"
    if columns := names(grid.hidden_columns):
        yield f"Column(s) {some(columns)} are hidden, but are read like the others; to leave them out, delete them"
    if columns := names(grid.columns_in_thousands):
        problem = f"Column(s) {some(columns)} are shown in thousands or millions, but are read in full as stored"
        yield f"{problem}; check their unit"


def _header(grid: Grid, title_rows: set[int], sought: Sought) -> Header:
    """Neither a merged title nor a row of cells without values may pass for the header."""
    head = _head(grid)
    if not (header := find_header(head, sought)):
        raise _no_table(grid.source)
    last = header.first_data - 1
    if last in title_rows:
        untitled = [(number, [] if number - 1 in title_rows else cells) for number, cells in head]
        below = find_header(untitled, sought)
        return below if below and below.recognized else header
    if last >= 0 and not header.recognized and any(isinstance(cell, Unreadable) for cell in grid.rows[last]):
        head[last] = (last + 1, [0 if isinstance(cell, Unreadable) else cell for cell in head[last][1]])
        return find_header(head, sought) or header
    return header


def _sheet(grid: Grid, merges: Merges, notes: list[str], sought: Sought) -> Sheet:
    header = _header(grid, merges.title_rows, sought)
    clip_merges(grid, merges.filled, len(header.names))
    head = _head(grid)
    rest = islice(enumerate(grid.rows, 1), len(head), None)
    sheet = with_merges(collect(grid.place, head, rest, header, notes + grid.notes, WORKBOOK), merges.filled)
    sheet.notes.extend(map(doubt, _doubts(grid, sheet)))
    return sheet


def read_workbook(source: str, raw: bytes, name: str | None, sought: Sought) -> Sheet:
    with damage_reported(source, raw):
        book = open_book(source, raw)
        tabs = list(_tabs(source, book, name is None, sought))
        chosen = _chosen(source, tabs, name, sought)
        grid = book.grid(chosen.title)
        leave_out_totals(grid)
        merges = fill_merges(grid)
    return _sheet(grid, merges, _notes_on_tabs(tabs, chosen), sought)
