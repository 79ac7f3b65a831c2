"""A merged cell holds for its whole range."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from ...sheet import Sheet, doubt
from .grid import Grid, Span, letters_of, some

_MAX_OVERLAP = 2  # merged ranges may not overlap at all, but sloppy writers repeat one


class Merges(NamedTuple):
    filled: list[Span]
    title_rows: set[int]


def _is_title(grid: Grid, span: Span, first_column: int) -> bool:
    """Text that is alone in its row. If it starts further right, it is the heading of a group of columns."""
    cells = grid.rows[span.rows.start]
    is_alone = len(cells) - cells.count(None) == 1
    return is_alone and len(span.columns) > 1 and span.columns.start <= first_column and isinstance(cells[-1], str)


def fill_merges(grid: Grid) -> Merges:
    """An empty row stays empty: a unit that is two rows high is still one unit."""
    if not grid.merges:
        return Merges([], set())
    height, width = len(grid.rows), max(map(len, grid.rows), default=0)
    spans = [Span(range(r.start, min(r.stop, height)), range(c.start, min(c.stop, width))) for r, c in grid.merges]
    if sum(len(span.rows) * len(span.columns) for span in spans) > _MAX_OVERLAP * height * width:
        raise ValueError("merged cells overlap")
    starts = (next(k for k, cell in enumerate(cells) if cell is not None) for cells in grid.rows if any(cells))
    first_column = min(starts, default=0)
    spans = [span for span in spans if grid.cell(span.rows.start, span.columns.start) is not None]
    title_rows = {span.rows.start for span in spans if _is_title(grid, span, first_column)}
    spans = [span for span in spans if span.rows.start not in title_rows]
    covering = []
    for rows, columns in spans:
        value = grid.cell(rows.start, columns.start)
        used_rows = [row for row in rows if grid.rows[row]]
        if any(cell not in (None, value) for row in used_rows for cell in grid.rows[row][columns.start : columns.stop]):
            covering.append(f"{letters_of(columns.start)}{rows.start + 1}")
        for row in used_rows:
            grid.overwrite(row, columns, value)
    if covering:
        problem = f"The merged cells at {some(covering)} cover other values, which are ignored"
        grid.notes.append(doubt(f"{problem}; to read those, unmerge the cells"))
    return Merges(spans, title_rows)


def clip_merges(grid: Grid, spans: list[Span], width: int) -> None:
    """A cell that is merged beyond the table's last column adds no column."""
    for rows, columns in spans:
        if columns.start < width < columns.stop:
            for row in filter(grid.rows.__getitem__, rows):
                grid.overwrite(row, range(width, columns.stop), None)


def with_merges(sheet: Sheet, spans: list[Span]) -> Sheet:
    """Tells where a merge fills several rows of data, and blanks the columns that only widen their neighbours."""
    merged: dict[int, int] = {}
    widening: set[int] = set()
    for rows, columns in spans:
        first, stop = (bisect_left(sheet.row_numbers, row + 1) for row in (rows.start, rows.stop))
        if stop - first > 1:
            merged = dict.fromkeys(columns, first) | merged
        if stop == 0:
            widening.update(columns[1:])
    headers, columns_of_cells = list(sheet.headers), list(sheet.columns)
    for column in widening.intersection(range(len(headers))):
        cells, neighbours = sheet.columns[column], sheet.columns[column - 1]
        is_copy = all(cell in (None, "", neighbour) for cell, neighbour in zip(cells, neighbours, strict=True))
        if is_copy and sheet.headers[column] == sheet.headers[column - 1]:
            headers[column], columns_of_cells[column] = "", [None] * len(cells)
    merged = {column: row for column, row in merged.items() if column < len(headers) and headers[column]}
    return sheet._replace(headers=headers, columns=columns_of_cells, merged=merged)
