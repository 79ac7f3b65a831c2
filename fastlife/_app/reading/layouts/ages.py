"""Reads the times of a table of rows, from numbers or from dates, and gives open ends their meaning."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import Keyword, Message, listed
from ...._base.types import Floats
from .. import roles
from ..cells import distinct
from ..columns import Columns
from ..dates import SECONDS_IN_A_DAY, holds_dates, read_dates
from ..statuses import EARLIER_FAILURE, SURVIVOR, Statuses
from ..units import key_of, known_unit

_AGES = ("entry", "lower", "time", "upper", "before")  # in the order in which they come
_BIRTHS = re.compile(r"start|begin|install|in_service|commission|on_test|from|^date_in$")
_DEATHS = re.compile(r"end|stop|fail|remov|return|last|^to$|^date_out$")


class Times(NamedTuple):
    time: Floats
    upper: Floats  # NaN where there is none, and infinite for a survivor
    entry: Floats | None
    before: Floats | None


def _birth_column(columns: Columns, dated: list[str]) -> int:
    """The dates from which ages count: a column without a role, or else the earlier of two with one."""
    keys = {k: key_of(columns.header(k)) for k in columns.free if holds_dates(columns.sheet, k)}
    births = [column for column, key in keys.items() if _BIRTHS.search(key)]
    if is_pair := len(dated) == 2 and columns.suggested_role(columns.roles[dated[0]]) != "entry":
        is_pair = bool(_BIRTHS.search(key_of(columns.header(columns.roles[dated[0]]))))
    candidates = births or [column for column, key in keys.items() if not (_DEATHS.search(key) or is_pair)]
    if len(candidates) == 1:
        columns.free.remove(candidates[0])
        return candidates[0]
    if len(dated) == 2 and not candidates and "before" not in dated:
        birth = columns.roles.pop(dated[0])
        columns.roles["time"] = columns.roles.pop(dated[1])
        return birth
    problem = f"has dates in column {columns.title(columns.roles[dated[-1]])}"
    if not candidates:
        raise columns.error(f"{problem}, and none for the start of each life")
    remedy = Message("leave out the others with ", Keyword("ignore"))
    raise columns.error(f"{problem}, and several columns that could be the start of life; ", remedy)


def _ages_from_dates(columns: Columns, dated: list[str]) -> dict[str, Floats]:
    birth = _birth_column(columns, dated)
    places = {role: columns.roles[role] for role in _AGES if role in columns.roles}
    seconds = read_dates(columns.sheet, [birth, *places.values()])
    columns.require(birth, ~np.isnan(seconds[birth]), "each unit needs the date on which its life began")
    columns.note(birth, "the start of each life")
    columns.units["time"] = "days"
    ages: dict[str, Floats] = {}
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
    ages: dict[str, Floats] = {}
    for role in ("lower", "time", "upper", "entry", "before"):
        if role in has:
            meaning = roles.ROLES["lower" if role == "time" and "upper" in has else role].meaning
            ages[role] = columns.numbers_in(has[role], "time" if role == "lower" else role, meaning)
    units = [columns.units[role] for role in ("time", "upper", "entry", "before") if role in columns.units]
    if len({known_unit(unit) or unit for unit in units}) > 1:
        raise columns.error(f"has times in different units: {listed(units)}")
    if units:
        columns.units["time"] = units[0]
    return ages


def _has_lower_end(columns: Columns) -> bool:
    return "lower" in columns.roles or columns.suggested_role(columns.roles["time"]) == "lower"


def _open_ends_survive(columns: Columns, time: Floats, upper: Floats) -> bool:
    """Without a status: whether a row that lacks an upper end is a survivor, and not an exact failure.

    Tables of intervals mean the first, and LifeData's own columns `time` and `upper` the second.
    """
    has, is_open = columns.roles, np.isnan(upper)
    if _has_lower_end(columns) or not is_open.any():
        return True
    is_called_time = columns.suggested_role(has["time"]) == "time"
    has_other_marks = np.isnan(time).any() or (time == upper).any() or "*" in distinct(columns.sheet, has["upper"])
    ends_at_inspections = np.isin(time[is_open], upper).all()
    survivors_are_marked = np.isinf(upper).any()
    survive = not survivors_are_marked and bool(has_other_marks or ends_at_inspections or not is_called_time)
    meaning = "survivors" if survive else "exact failures"
    is_our_own_form = is_called_time and key_of(columns.header(has["upper"])) == "upper" and not survive
    if is_our_own_form or survivors_are_marked or (has_other_marks and not is_called_time):
        columns.sheet.notes.append(f"Rows without an upper end are {meaning}")
    else:
        remedy = Message("add a status column; or, if they are survivors, name the lower end with ", Keyword("lower"))
        columns.warn(f"rows that are empty in column {columns.title(has['upper'])} are taken for {meaning}; ", remedy)
    return survive


def _intervals(columns: Columns, time: Floats, upper: Floats, status: Statuses | None) -> tuple[Floats, Floats]:
    """An empty lower end is 0, and equal ends are an exact time."""
    if status is None and _open_ends_survive(columns, time, upper):
        upper = np.where(np.isnan(upper), math.inf, upper)
    time = np.where(np.isnan(time) & np.isfinite(upper), 0, time)
    if status is not None:
        survived = status == SURVIVOR
        columns.require(columns.roles["upper"], survived | (upper != math.inf), "a failure needs a finite upper end")
        if _has_lower_end(columns):  # a survivor was still working at the later of its times
            time = np.where(survived & (time < upper) & (upper < math.inf), upper, time)
    return time, np.where(upper == time, math.nan, upper)


def read_times(columns: Columns, status: Statuses | None) -> Times:
    ages = _ages(columns)
    time = ages["lower" if "lower" in ages else "time"]
    upper = np.full(len(time), math.nan)
    if "upper" in ages:
        time, upper = _intervals(columns, time, ages["upper"], status)
    if status is not None and (earlier := (status == EARLIER_FAILURE) & np.isnan(upper)).any():
        time, upper = np.where(earlier, 0, time), np.where(earlier, time, upper)
    if "entry" not in ages:
        return Times(time, upper, None, ages.get("before"))
    entry = np.where(np.isnan(ages["entry"]), 0, ages["entry"])
    failed_after_entry = (time == 0) & (entry < upper) & (upper < math.inf)  # it was working when it entered
    return Times(np.where(failed_after_entry, entry, time), upper, entry, ages.get("before"))
