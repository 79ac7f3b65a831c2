"""Tells the header from the titles above it and the data below."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ... import roles
from ...cells import BLANK, is_blank, looks_numeric, text_of
from ...units import is_time_unit
from .names import (
    Row,
    are_units,
    begins_above,
    distinct_names,
    goes_on_below,
    is_empty,
    is_value,
    joined,
    names_in,
    with_units,
)
from .values import header_of_values


class Sought(NamedTuple):
    """What the caller has said that helps to find the header."""

    time: object = None  # the header of the time, or of an interval's lower end
    layout: str | None = None
    used_sheet: str | None = None  # of a workbook with several tables, the one that has been read already


class Header(NamedTuple):
    names: list[str]
    position: int  # among the rows; -1 if there is none
    first_data: int
    recognized: int


def _recognized(names: list[str]) -> int:
    return sum(roles.any_role(name) is not None for name in names)


def _time_column(names: list[str], named: object) -> int | None:
    if named:
        return next(iter(roles.find(names, named)), None)
    return next((k for k, name in enumerate(names) if roles.usual_role(name) in ("time", "lower")), None)


def _header_at(rows: list[Row], position: int, time: int | None) -> Header:
    """With the row above or below, where that belongs to it."""
    cells = rows[position][1]
    names, first, last = names_in(cells), position, position
    below = next((k for k in range(position + 1, len(rows)) if not is_empty(rows[k][1])), None)
    if position > 0 and begins_above(rows[position - 1][1], cells):
        names, first = joined(rows[position - 1][1], cells), position - 1
    if below is not None and time is not None and are_units(rows[below][1], time):
        names, last = with_units(names, rows[below][1]), below
    elif below == first + 1 and goes_on_below(cells, rows[below][1]):
        names, last = joined(cells, rows[below][1]), below
    return Header(names, first, last + 1, _recognized(names) or int(time is not None))


def _holds_units(header: list[str], cells: Sequence[Any], time: int) -> bool:
    """Hours below Time is its unit, unless other names show that row to be the header."""
    others = distinct_names(cells) - set(header)
    are_names = any(not is_time_unit(name) and (roles.any_role(name) or roles.is_usual_stress(name)) for name in others)
    return len(distinct_names(header)) > 1 and are_units(cells, time) and not are_names


def _header_with_a_time(rows: list[Row], named: object) -> Header | None:
    """The last row without values that names a time column, before the first value in that column."""
    start, names, column = -1, [""], 0
    for position, (_, cells) in enumerate(rows):
        values = list(map(is_value, cells))
        if not any(values) and (time := _time_column(names_in(cells), named)) is not None:
            if not (start == position - 1 and _holds_units(names, cells, column)):
                start, names, column = position, names_in(cells), time
        elif start >= 0 and any(values):
            may_be_empty = roles.any_role(names[column]) == "lower"
            if any(values[column : column + 1]) or may_be_empty or position == start + 1:
                return _header_at(rows, start, column)
    return Header(names, start, start + 1, 1) if start >= 0 and _first_data(rows) is None else None


def _first_data(rows: list[Row]) -> int | None:
    """The first row that is mostly values; or that has one, below a row of known headers."""
    for position, (_, cells) in enumerate(rows):
        values = sum(map(is_value, cells))
        filled = sum(not is_blank(cell) for cell in cells)
        is_more_than_a_date = values > 1 or any(map(looks_numeric, cells))  # which a title may have
        if is_more_than_a_date and 2 * values >= filled:
            return position
        if values and position > 0 and _recognized(names_in(rows[position - 1][1])):
            return position
    return None


def _header_above_data(rows: list[Row]) -> Header | None:
    """Without one, the columns are called 1, 2, ..."""
    if (first := _first_data(rows)) is None:
        return None
    above = [k for k in range(first) if not {text_of(cell).lower() for cell in rows[k][1]} <= BLANK]
    if not above:
        return Header([str(k + 1) for k in range(len(rows[first][1]))], -1, first, 0)
    if len(above) > 1:
        times = [k for k, name in enumerate(names_in(rows[above[-2]][1])) if roles.any_role(name) in ("time", "lower")]
        if times and _holds_units(names_in(rows[above[-2]][1]), rows[above[-1]][1], times[0]):
            return _header_at(rows, above[-2], times[0])
    header = _header_at(rows[: above[-1] + 1], above[-1], None)
    is_ruled = above[-1] + 1 < first and len(header.names) > 1 and are_units(rows[first - 1][1], 0)
    return header._replace(first_data=first) if is_ruled else header


def _header_of_values(rows: list[Row], layout: str | None) -> Header | None:
    found = header_of_values(rows, layout)
    return found and Header(*found, recognized=1)


def find_header(rows: list[Row], sought: Sought) -> Header | None:
    if sought.layout in ("wide", "nevada"):
        return _header_of_values(rows, sought.layout) or _header_above_data(rows)
    header = _header_with_a_time(rows, sought.time)
    if header is None and sought.time is None and sought.layout is None:
        header = _header_of_values(rows, None)
    return header or _header_above_data(rows)
