"""Finds the columns that hold the times in a table of rows: one time, or an interval's two ends."""

from __future__ import annotations

import re

import numpy as np

from ...._base.errors import Keyword, Message, listed
from .. import roles
from ..assignment import assign_likely, assign_lone_time
from ..cells import first_filled
from ..columns import Columns
from ..dates import holds_dates, read_dates
from ..numbers import holds_numbers

_START_IS_UNCLEAR = Message(
    Message("name it with ", Keyword("lower"), " if the failure came after it, "),
    Message("or with ", Keyword("entry"), " if the unit came under observation at that age; "),
    Message("or leave it out with ", Keyword("ignore")),
)


def _free_numbers(columns: Columns, pattern: re.Pattern[str]) -> int | None:
    """The first column without a role that has such a header, and numbers or nothing in it."""
    sheet = columns.sheet
    for column in columns.free:
        if not roles.matches(pattern, columns.header(column)) or holds_dates(sheet, column):
            continue
        if holds_numbers(sheet, column) or not first_filled(sheet, column):
            return column
    return None


def _show_intervals(columns: Columns, start: int, end: int) -> bool:
    """Whether start and end must be an interval's, and not an age at entry and a time, or two readings of a clock."""
    lower, upper = columns.numbers.read(start), columns.numbers.read(end)
    has_open_ends = not np.isfinite(upper).all() or np.isnan(lower).any()
    has_status = not roles.STATUSES.isdisjoint(columns.roles)
    shares_inspections = np.isin(lower, upper).any()
    return bool(has_open_ends or (not has_status and ("count" in columns.roles or shares_inspections)))


def _assign_unclear_start(columns: Columns, start: int, end: int | None) -> None:
    """Minitab's start and end are an interval's. R's are the age at entry and the time."""
    last = columns.roles.get("time", end)
    is_pair = last is not None and columns.suggested_role(last) == "upper"
    if last is not None and is_pair and _show_intervals(columns, start, last):
        columns.assign("lower", start)
        if last in columns.free:
            columns.assign("upper", last)
    elif is_pair or not columns.request.stresses_are_listed:
        problem = f"has a column whose meaning depends on the package: {columns.title(start)} is unclear; "
        raise columns.error(problem, _START_IS_UNCLEAR)


def _assign_start_and_end(columns: Columns) -> None:
    has = columns.roles
    start, end = _free_numbers(columns, roles.STARTS), _free_numbers(columns, roles.ENDS)
    has_lower = "lower" in has or ("time" in has and columns.suggested_role(has["time"]) == "lower")
    if end is not None and has_lower and columns.is_open("upper"):
        columns.assign("upper", end)
    elif end is not None and "time" not in has and (start is None or "entry" in has):
        columns.assign("time", end)
    elif start is not None and "upper" in has and "time" not in has and columns.is_open("lower"):
        columns.assign("lower", start)
    elif start is not None and columns.is_open("lower", "entry", "upper"):
        _assign_unclear_start(columns, start, end)


def _assign_last_dates(columns: Columns) -> None:
    """The latest of the columns of dates is the time, unless it has a role already."""
    sheet = columns.sheet
    free = [column for column in columns.free if holds_dates(sheet, column)]
    dated = free + [column for column in columns.roles.values() if holds_dates(sheet, column)]
    if len(free) > 2:
        remedy = Message("leave out all but the start and the end with ", Keyword("ignore"))
        raise columns.error("has several columns of dates; ", remedy)
    if len(dated) < 2:
        return
    dates = read_dates(sheet, dated)
    latest = max(dated, key=lambda one: sum(np.count_nonzero(dates[one] > other) for other in dates.values()))
    if latest in free:
        columns.assign("time", latest)


def assign_times(columns: Columns) -> None:
    """Afterwards there is a time, or a lower and an upper end, or a time and an upper end."""
    has, named = columns.roles, columns.request.named
    if named.get("upper") is False and {"time", "lower"} <= has.keys() and "lower" not in named:
        columns.note(has.pop("lower"), "ignored")
    for role in ("lower", "upper", "entry", "before"):
        assign_likely(columns, role)
    _assign_start_and_end(columns)
    if not {"lower", "upper"} <= has.keys():
        assign_likely(columns, "time")
    if has.keys().isdisjoint({"time", "upper"}):
        _assign_last_dates(columns)
    if {"lower", "time", "upper"} <= has.keys():
        three = listed(columns.title(has[role]) for role in ("lower", "time", "upper"))
        remedy = Message("leave out the time, or both ends, with ", Keyword("ignore"))
        raise columns.error(f"has a time and both ends of an interval, in {three}; ", remedy)
    if {"lower", "time"} <= has.keys():  # as in Weibull++: last inspected, and the time of the state
        has["upper"] = has.pop("time")
    elif "lower" in has and "upper" not in has:
        has["time"] = has.pop("lower")
    elif has.keys().isdisjoint({"time", "lower"}):
        assign_lone_time(columns)
