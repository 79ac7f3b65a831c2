"""Collects the rows below a header into a Sheet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from ...._base.errors import InputError, shown
from ..cells import looks_numeric, text_of
from ..sheet import MAX_CELLS, MAX_COLUMNS, Sheet, check_size, doubt
from .header import Header, Row, is_empty


def _rejoined(cells: Sequence[Any], separator: str) -> list[Any]:
    """A set such as {1, 2} that was typed without quotes is one cell."""
    joined: list[Any] = []
    for cell in cells:
        last = joined[-1].strip() if joined and isinstance(joined[-1], str) else ""
        if last[:1] in ("{", "[", "(") and not any(closer in last for closer in "}])"):
            joined[-1] += separator + cell
        else:
            joined.append(cell)
    return joined


def _is_comment(cells: Sequence[Any]) -> bool:
    """Neither #N/A nor a serial number such as #12 is one."""
    return text_of(cells[0])[:2] in ("#", "# ", "##") and not any(map(looks_numeric, cells[1:]))


def _notes_on_titles(source: str, head: list[Row], header: Header) -> list[str]:
    titles = [cells for _, cells in head[: max(header.position, 0)] if not is_empty(cells)]
    if not titles:
        return []
    note = f"The header is in row {head[header.position][0]}; {len(titles)} row(s) above it are ignored"
    of_numbers = sum(looks_numeric(next(filter(text_of, cells))) for cells in titles)
    return [doubt(f"{source}: {note}, though some look like data") if of_numbers > 1 else note]


def collect(
    source: str, head: list[Row], rest: Iterable[Row], header: Header, notes: list[str], separator: str = ""
) -> Sheet:
    flat: list[Any] = []
    width, numbers, comments = len(header.names), [], 0
    check_size(source, width, MAX_COLUMNS, "columns")
    notes += _notes_on_titles(source, head, header)
    most_rows = MAX_CELLS // width
    for number, cells in chain(head[header.first_data :], rest):
        if len(cells) != width or not (isinstance(first := cells[0], str) and first[:1].isalnum()):
            if is_empty(cells):
                continue
            if _is_comment(cells):
                comments += 1
                continue
            cells = _rejoined(cells, separator) if len(cells) > width and len(separator) == 1 else cells
            if not is_empty(cells[width:]):
                column, extra = next((k, text) for k, text in enumerate(map(text_of, cells), 1) if k > width and text)
                raise InputError(
                    f"{source}, row {number}, column {column}: found {shown(extra)} beyond the header's {width} "
                    "column(s); name that column, or quote cells that hold the separator"
                )
            cells = [*cells[:width], *[""] * (width - len(cells))]
        flat += cells
        numbers.append(number)
        if len(numbers) > most_rows:
            check_size(source, len(flat), MAX_CELLS, "cells")
    if not numbers:
        raise InputError(f"{source} has a header but no data")
    notes += [f"{comments} comment row(s) are ignored"] * bool(comments)
    return Sheet(source, header.names, [flat[k::width] for k in range(width)], numbers, notes, separator)
