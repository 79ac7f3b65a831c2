"""Finds the header and the data among a file's rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from ...._base.errors import InputError, shown
from ..cells import BLANK, looks_numeric, text_of
from ..roles import is_time_unit, time_column, unit_in, usual_role
from ..sheet import MAX_CELLS, MAX_COLUMNS, Sheet, check_size

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells
_DASHES = "-–—= "


class Header(NamedTuple):
    names: list[str]
    position: int  # among the rows; -1 if there is none
    first_data: int
    recognized: int


def is_empty(cells: Sequence[Any]) -> bool:
    return not any(map(text_of, cells))


def _names(cells: Sequence[Any]) -> list[str]:
    names = [
        " ".join((cell if isinstance(cell, str) else text_of(cell)).replace("\ufeff", "").split()).strip("\"'")
        for cell in cells
    ]
    while names and not names[-1]:
        names.pop()
    return names


def _with_units(names: list[str], cells: Sequence[Any]) -> list[str]:
    units = [(unit_in(unit) or unit).strip(_DASHES) for unit in _names(cells)] + [""] * len(names)
    return [f"{name} ({unit})" if name and unit else name for name, unit in zip(names, units, strict=False)]


def _are_units(cells: Sequence[Any], time: int) -> bool:
    """Anything less sure is a row of data, whose faults must come to light."""
    units = _names(cells)
    under_time = units[time] if time < len(units) else ""
    if not "".join(units).strip(_DASHES):  # no units, or a rule under the header
        return True
    return not any(map(looks_numeric, cells)) and (bool(unit_in(under_time)) or is_time_unit(under_time))


def find_header(rows: list[Row], time: Any) -> Header | None:
    """The last row without numbers that names a time column, before the first number in that column.

    Failing that, the last row before the first row of numbers; or none, and then the columns are called 1, 2, ...
    """
    named: tuple[int, list[str], int] | None = None
    first_numbers = None
    for position, (_, cells) in enumerate(rows):
        numeric = [looks_numeric(cell) for cell in cells]
        if not any(numeric) and (column := time_column(names := _names(cells), time)) is not None:
            named = position, names, column
        elif named and any(numeric):
            start, names, column = named
            if any(numeric[column : column + 1]) or usual_role(names[column]) == "lower" or position == start + 1:
                recognized = sum(usual_role(name) is not None for name in names) or 1
                after = next(k for k in range(start + 1, position + 1) if not is_empty(rows[k][1]))
                if _are_units(rows[after][1], column):
                    return Header(_with_units(names, rows[after][1]), start, after + 1, recognized)
                return Header(names, start, start + 1, recognized)
        if first_numbers is None and 2 * sum(numeric) >= len([c for c in cells if text_of(c)]) > 0:
            first_numbers = position
    if first_numbers is None:
        return Header(named[1], named[0], named[0] + 1, 1) if named else None
    above = [
        position for position in range(first_numbers) if not {text_of(c).lower() for c in rows[position][1]} <= BLANK
    ]
    if above:
        return Header(_names(rows[above[-1]][1]), above[-1], above[-1] + 1, 0)
    return Header([str(k + 1) for k in range(len(rows[first_numbers][1]))], -1, first_numbers, 0)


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


def collect(
    source: str, head: list[Row], rest: Iterable[Row], header: Header, notes: list[str], separator: str = ""
) -> Sheet:
    flat: list[Any] = []
    width, numbers, comments = len(header.names), [], 0
    check_size(source, width, MAX_COLUMNS, "columns")
    if titles := sum(not is_empty(cells) for _, cells in head[: max(header.position, 0)]):
        notes.append(f"The header is in row {head[header.position][0]}; {titles} row(s) above it are ignored")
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
