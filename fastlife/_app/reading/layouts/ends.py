"""The times of a table of rows: a time or two ends, as numbers or as dates."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import Keyword, Message
from ...._base.types import Floats
from .. import roles
from ..assignment import assign_likely, assign_lone_time
from ..cells import distinct
from ..columns import Columns
from ..dates import SECONDS_IN_A_DAY, holds_dates, read_dates
from ..numbers import holds_numbers
from ..statuses import EARLIER_FAILURE, SURVIVOR, Statuses
from ..units import key_of, known_unit

_AGES = ("entry", "lower", "time", "upper")  # in the order in which they come
_BIRTHS = re.compile(r"start|begin|install|in_service|commission|on_test|from|^date_in$")
_DEATHS = re.compile(r"end|stop|fail|remov|return|last|^to$|^date_out$")


class Times(NamedTuple):
    time: Floats
    upper: Floats  # NaN where there is none, and infinite for a survivor
    entry: Floats | None


def _free_matching(columns: Columns, pattern: re.Pattern[str]) -> int | None:
    found = (k for k in columns.free if roles.matches(pattern, columns.header(k)))
    return next((k for k in found if not holds_dates(columns.sheet, k) and _may_be_numbers(columns, k)), None)


def _may_be_numbers(columns: Columns, column: int) -> bool:
    return holds_numbers(columns.sheet, column) or set(distinct(columns.sheet, column)) <= {"*", "", None}


def _show_intervals(columns: Columns, start: int, end: int) -> bool:
    """Whether start and end must be an interval's, and not an age at entry and a time, or two readings of a clock."""
    lower, upper = columns.numbers.read(start), columns.numbers.read(end)
    if not np.isfinite(upper).all() or np.isnan(lower).any():
        return True
    has_no_status = roles.STATUSES.isdisjoint(columns.roles)
    return has_no_status and bool("count" in columns.roles or (lower == upper).any() or np.isin(lower, upper).any())


def _assign_start_and_end(columns: Columns) -> None:
    """Minitab's start and end are an interval's. R's are the age at entry and the time."""
    has = columns.roles
    start, end = _free_matching(columns, roles.STARTS), _free_matching(columns, roles.ENDS)
    time_header = columns.header(has["time"]) if "time" in has else None
    if end is not None and "upper" not in has and ("lower" in has or roles.any_role(time_header or "") == "lower"):
        columns.assign("upper", end)
    elif end is not None and time_header is None and ("entry" in has or start is None):
        columns.assign("time", end)
    elif start is not None and "upper" in has and time_header is None and "lower" not in has:
        columns.assign("lower", start)
    elif start is not None and columns.is_open("lower", "entry", "upper"):
        last = has.get("time", end)
        is_pair = last is not None and roles.any_role(columns.header(last)) == "upper"
        if last is not None and is_pair and _show_intervals(columns, start, last):
            columns.assign("lower", start)
            if time_header is None:
                columns.assign("upper", last)
        elif is_pair or not columns.request.stresses_are_listed:
            raise columns.error(
                f"has a column whose meaning depends on the package: {columns.title(start)} is unclear; name it with ",
                Message(Keyword("lower"), " if the failure came after it, or with ", Keyword("entry")),
                Message(" if the unit came under observation at that age; or leave it out with ", Keyword("ignore")),
            )


def _assign_dates(columns: Columns) -> None:
    """Of two columns of dates, one is the day of birth and the other the time."""
    dates = [k for k in columns.free if holds_dates(columns.sheet, k)]
    if not dates:
        return
    if len(dates) == 1 and not any(holds_dates(columns.sheet, k) for k in columns.roles.values()):
        raise columns.error(f"has dates only in column {columns.title(dates[0])}, and a life needs a start and an end")
    if len(dates) > 2:
        raise columns.error(
            "has several columns of dates; leave out all but the start and the end with ", Keyword("ignore")
        )
    if len(dates) == 2:
        first, second = read_dates(columns.sheet, dates).values()
        if np.count_nonzero(second < first) > np.count_nonzero(second > first):
            dates.reverse()
    columns.assign("time", dates[-1])


def assign_times(columns: Columns) -> None:
    """Afterwards there is a time, or a lower and an upper end, or a time and an upper end."""
    has = columns.roles
    if columns.request.named.get("upper") is False and "time" in has and "lower" not in columns.request.named:
        columns.free += [has.pop("lower")] if "lower" in has else []
    for role in ("lower", "upper", "entry"):
        assign_likely(columns, role)
    _assign_start_and_end(columns)
    if "time" not in has and not {"lower", "upper"} <= has.keys():
        assign_likely(columns, "time")
    if "time" not in has and "upper" not in has:
        _assign_dates(columns)
    if {"lower", "time", "upper"} <= has.keys():
        three = ", ".join(columns.title(has[role]) for role in ("lower", "time", "upper"))
        raise columns.error(
            f"has a time and both ends of an interval: {three}; leave some out with ", Keyword("ignore")
        )
    if "lower" in has and "time" in has:  # as in Weibull++: last inspected, and the time of the state
        has["upper"] = has.pop("time")
    elif "lower" in has and "upper" not in has:
        has["time"] = has.pop("lower")
    elif "time" not in has and "lower" not in has:
        assign_lone_time(columns)


def _birth_column(columns: Columns, dated: list[str]) -> int:
    """The dates from which ages count: a column without a role, or else the earliest with one."""
    free = [k for k in columns.free if holds_dates(columns.sheet, k)]
    if len(free) > 1:
        free = [k for k in free if _BIRTHS.search(key_of(columns.header(k)))] or free
    later = [
        k for k in free if _DEATHS.search(key_of(columns.header(k))) and not _BIRTHS.search(key_of(columns.header(k)))
    ]
    if len(free) == 1 and not (later and len(dated) > 1):
        columns.free.remove(free[0])
        return free[0]
    if len(dated) == 2 and len(free) == len(later):
        birth = columns.roles.pop(dated[0])
        columns.roles["time"] = columns.roles.pop(dated[1])
        return birth
    problem = f"has dates in column {columns.title(columns.roles[dated[-1]])}"
    if not free:
        raise columns.error(f"{problem}, and none for the start of each life")
    raise columns.error(
        f"{problem}, and several that could be the start; leave the others out with ", Keyword("ignore")
    )


def _ages_from_dates(columns: Columns, dated: list[str]) -> dict[str, Floats]:
    birth = _birth_column(columns, dated)
    places = {role: columns.roles[role] for role in _AGES if role in columns.roles}
    seconds = read_dates(columns.sheet, [birth, *places.values()])
    columns.require(birth, ~np.isnan(seconds[birth]), "each unit needs the date on which its life began")
    columns.note(birth, "the start of each life")
    columns.units["time"] = "days"
    ages = {}
    for role, column in places.items():
        ages[role] = (seconds[column] - seconds[birth]) / SECONDS_IN_A_DAY
        columns.require(column, ~(ages[role] < 0), f"it comes before the date in column {columns.title(birth)}")
        columns.note(column, f"{roles.ROLES[role].meaning}, in days since the start")
    if "upper" not in places:
        reason = "a survivor needs the date on which it was last seen working, and a status"
        columns.require(places["time"], ~np.isnan(ages["time"]), reason)
    return ages


def _ages(columns: Columns) -> dict[str, Floats]:
    has = columns.roles
    if dated := [role for role in _AGES if role in has and holds_dates(columns.sheet, has[role])]:
        return _ages_from_dates(columns, dated)
    ages = {}
    for role in ("lower", "time", "upper", "entry"):
        if role in has:
            meaning = roles.ROLES["lower" if role == "time" and "upper" in has else role].meaning
            ages[role] = columns.numbers_in(has[role], "time" if role == "lower" else role, meaning)
    units = [columns.units[role] for role in ("time", "upper", "entry") if role in columns.units]
    if len({known_unit(unit) or unit for unit in units}) > 1:
        raise columns.error(f"has times in different units: {', '.join(units)}")
    if units:
        columns.units["time"] = units[0]
    return ages


def _open_ends_survive(columns: Columns, lower: Floats, upper: Floats) -> bool:
    """Without a status: whether a row that lacks an upper end is a survivor, and not an exact failure."""
    has = columns.roles
    if "lower" in has or roles.any_role(columns.header(has["time"])) == "lower":
        return True
    if not np.isnan(upper).any():
        return False
    is_called_time = roles.any_role(columns.header(has["time"])) == "time"
    is_marked = np.isnan(lower).any() or (lower == upper).any() or "*" in distinct(columns.sheet, has["upper"])
    ends_at_inspections = np.isin(lower[np.isnan(upper)], upper).all()
    survive = not np.isinf(upper).any() and bool(is_marked or ends_at_inspections or not is_called_time)
    meaning = "survivors" if survive else "exact failures"
    is_our_own_form = key_of(columns.header(has["upper"])) == "upper" and is_called_time and not survive
    if is_our_own_form or np.isinf(upper).any() or (is_marked and not is_called_time):
        columns.sheet.notes.append(f"Rows without an upper end are {meaning}")
    else:
        columns.warn(
            f"rows that are empty in column {columns.title(has['upper'])} are taken for {meaning}; add a status column, ",
            Message("or, if they are survivors, name the lower end with ", Keyword("lower")),
        )
    return survive


def read_times(columns: Columns, status: Statuses | None) -> Times:
    ages = _ages(columns)
    time = ages["lower" if "lower" in ages else "time"]
    entry = np.nan_to_num(ages["entry"], posinf=math.inf, neginf=-math.inf) if "entry" in ages else None
    upper = ages.get("upper", np.full(len(time), math.nan))
    if "upper" in ages:
        if status is None and _open_ends_survive(columns, time, upper):
            upper = np.where(np.isnan(upper), math.inf, upper)
        time = np.where(np.isnan(time) & np.isfinite(upper), 0, time)
        if status is not None:
            survived = status == SURVIVOR
            columns.require(
                columns.roles["upper"],
                survived | (upper < math.inf) | np.isnan(upper),
                "a failure needs a finite upper end",
            )
            if roles.any_role(columns.header(columns.roles["upper"])) == "time" or "lower" in ages:
                time = np.where(survived & (upper > time) & (upper < math.inf), upper, time)
        upper = np.where(upper == time, math.nan, upper)
    if status is not None and (earlier := (status == EARLIER_FAILURE) & np.isnan(upper)).any():
        time, upper = np.where(earlier, 0, time), np.where(earlier, time, upper)
    if entry is not None:  # a unit that was seen to enter did not fail before that
        time = np.where((time == 0) & (upper > entry) & (upper < math.inf), entry, time)
    return Times(time, upper, entry)
