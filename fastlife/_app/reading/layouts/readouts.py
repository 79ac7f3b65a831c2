"""A row for each inspection: its time, the units that were on test until then, and how many of them had failed."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ...._base.errors import InputError, Keyword, Message
from ...._base.types import Floats, Integers
from .. import roles
from ..assignment import assign_likely, assign_usual, no_time_error
from ..columns import Columns, Records
from ..numbers import holds_numbers
from ..stresses import read_stresses
from ..units import key_of

ARGUMENTS = ("time", "lower", "upper", "event", "count", "removed")
_COUNTS = "|".join([*roles.ROLES["count"].usual.split(), roles.ROLES["count"].likely, "units|devices|samples"])
_WORKED_OUT = re.compile(r"fail|pass|surviv|remain|good|reject|defect|cum|percent|fraction|reliab|hazard|cdf|prob")


class _Counts(NamedTuple):
    failed: Floats
    on_test: Floats | None
    removed: Floats | None


def _is_cumulative(columns: Columns, column: int) -> bool:
    return bool(re.search(r"(^|_)(cum|cumul|cumulative|total)(_|$)", key_of(columns.header(column))))


def _column_for(columns: Columns, role: str, *patterns: re.Pattern[str] | str) -> int | None:
    """The one that was named for the role, or the first with numbers under such a header."""
    if role in columns.request.named:
        return columns.roles.get(role)
    found = (k for pattern in patterns for k in columns.free if roles.matches(pattern, columns.header(k)))
    counts = [k for k in found if holds_numbers(columns.sheet, k) and "%" not in columns.header(k)]
    return min(counts, key=lambda column: _is_cumulative(columns, column), default=None)


def _counting_columns(columns: Columns) -> dict[str, int]:
    found = {
        "event": _column_for(columns, "event", roles.FAILURES),
        "count": _column_for(columns, "count", roles.ON_TEST, _COUNTS),
        "removed": _column_for(columns, "removed", roles.SUSPENSIONS, roles.ROLES["removed"].likely),
    }
    return {role: column for role, column in found.items() if column is not None}


def recognizes(columns: Columns) -> bool:
    """Where a table could also be one of rows, with a count and a status, the caller must say which it is."""
    found = _counting_columns(columns)
    if "event" not in found or len(found) < 2 or not columns.request.named.keys() <= set(ARGUMENTS):
        return False
    try:
        failed = columns.numbers.read(found["event"])
        units = columns.numbers.read(found["count"]) if "count" in found else None
    except InputError:
        return False
    could_be_status = np.isin(failed, (0, 1)).all()
    if units is None and not could_be_status:
        raise columns.error(
            f"counts failures in column {columns.title(found['event'])}. If they were found at inspections, ",
            Message("give ", Keyword("layout"), " as readouts; if their times are exact, give each status its own row"),
        )
    if units is None or (units == 1).all():
        return False
    if not could_be_status or roles.matches(roles.ON_TEST, columns.header(found["count"])):
        return True
    goes_on = len(units) > 1 and units.min() > 1 and np.array_equal(units[1:], (units - failed)[:-1])
    if goes_on or (key_of(columns.header(found["count"])) == "units" and "count" not in columns.request.named):
        raise columns.error(
            f"is unclear: column {columns.title(found['count'])} could hold the units still on test, ",
            Message("or each row's alike units; give ", Keyword("layout"), " as readouts or as rows"),
        )
    return False


def _assign_times(columns: Columns) -> None:
    """A readout's time is the upper end of its interval."""
    has = columns.roles
    assign_usual(columns, ("time", "lower", "upper"))
    for role, pattern in (("lower", roles.STARTS), ("upper", roles.ENDS)):
        if role not in has and (column := _column_for(columns, role, pattern)) is not None:
            columns.assign(role, column)
    if {"time", "upper"} <= has.keys() and "lower" not in has:
        has["lower"] = has.pop("time")
    if "upper" in has and "time" not in has:
        has["time"] = has.pop("upper")
    assign_likely(columns, "time")
    if "time" not in has or "upper" in has:
        raise no_time_error(columns)


def _assign(columns: Columns) -> None:
    found = _counting_columns(columns)
    if "event" not in found or len(found) < 2:
        raise columns.error(
            Message("is no table of readouts without a column of failures, named with ", Keyword("event")),
            Message(", and one of the units on test, named with ", Keyword("count")),
        )
    for role, column in found.items():
        if role not in columns.roles:
            columns.assign(role, column)
    _assign_times(columns)
    for column in list(columns.free):
        header = columns.header(column)
        if roles.is_label(header) or roles.is_identifier(header) or roles.is_usual_stress(header):
            continue
        has_role = roles.usual_role(header) or roles.hints_at(header, "count", "removed")
        is_share = ("%" in header or _is_cumulative(columns, column)) and _WORKED_OUT.search(key_of(header))
        if (has_role or roles.matches(roles.FAILURES, header)) and not is_share:
            problem = f"is a table of readouts, which has no place for column {columns.title(column)}"
            raise columns.error(f"{problem}; leave it out with ", Keyword("ignore"))
        if _WORKED_OUT.search(key_of(header)):
            columns.set_aside(column)


def _groups(columns: Columns, stress: dict[str, Any], time: Floats) -> list[Integers]:
    """The rows of each set of stresses, in the order of their times. A series that begins anew is a group too."""
    levels = [list(values) for values in stress.values()]
    series: dict[tuple[object, ...], list[list[int]]] = defaultdict(lambda: [[]])
    for row, key in enumerate(zip(*levels, strict=True) if levels else [()] * len(time)):
        earlier = series[key][-1]
        if earlier and time[row] == time[earlier[0]] < time[earlier[-1]]:
            series[key].append([])
        series[key][-1].append(row)
    groups = [np.array(sorted(rows, key=time.__getitem__)) for each in series.values() for rows in each]
    for rows in groups:
        if (repeated := np.diff(time[rows]) == 0).any():
            reason = "the group has another readout at this time; add a column, such as Lot, that tells groups apart"
            raise columns.sheet.fault(columns.roles["time"], rows[np.argmax(repeated) + 1], reason)
    return groups


def _counts(columns: Columns) -> _Counts:
    has = columns.roles
    span = "so far" if _is_cumulative(columns, has["event"]) else "since the readout before"
    return _Counts(
        columns.counts_in(has["event"], f"the failures {span}", blank=0),
        columns.counts_in(has["count"], "the units on test") if "count" in has else None,
        columns.counts_in(has["removed"], "the survivors that leave", blank=0) if "removed" in has else None,
    )


def _follow(columns: Columns, counts: _Counts, rows: Integers) -> tuple[Floats, Floats]:
    """One group's new failures at each readout, and the survivors that leave then."""
    failed, on_test, removed = (None if column is None else column[rows] for column in counts)
    assert failed is not None

    def require(role: str, valid: Any, reason: str) -> None:
        if not valid.all():
            raise columns.sheet.fault(columns.roles[role], rows[np.argmin(valid)], reason)

    if _is_cumulative(columns, columns.roles["event"]):
        earlier = np.append(0, failed[:-1])
        failed = failed - earlier
        require("event", failed >= 0, "the failures so far cannot fall")
        if on_test is not None and np.ptp(on_test) == 0:  # the sample's size at the start
            on_test = on_test - earlier - (0 if removed is None else np.cumsum(removed) - removed)
    if on_test is None:
        assert removed is not None
        return failed, removed
    working = on_test - failed
    leaving = working - np.append(on_test[1:], 0)
    require("event", working >= 0, "that is more than the units on test")
    reason = "that is more than were left after the readout before; give the units that were still on test"
    require("count", np.append(True, leaving[:-1] >= 0), reason)
    if removed is not None:
        agrees = np.append(removed[:-1] == leaving[:-1], removed[-1] <= leaving[-1])
        require("removed", agrees, "the units on test and their failures leave another number")
    return failed, leaving


def _warn_of_a_split_series(columns: Columns, groups: list[Integers], time: Floats, counts: _Counts) -> None:
    """A stress that changes from one readout to the next would have the same units counted as new ones."""
    if (on_test := counts.on_test) is None:
        return
    for row in sorted(rows[0] for rows in groups if rows[0] > 0):
        failed = counts.failed[row - 1]
        if time[row] > time[row - 1] and on_test[row] == on_test[row - 1] - failed and failed > 0:
            columns.warn(
                f"row {columns.sheet.row_numbers[row]} seems to go on with the units of the row before, ",
                "but is taken for a new group, as its stresses differ. If the units are the same, leave out ",
                Message("what differs with ", Keyword("ignore"), ", and give a stress that changes as a profile"),
            )
            return


def _interval_starts(columns: Columns, groups: list[Integers], time: Floats) -> Floats:
    starts, is_first = np.zeros(len(time)), np.ones(len(time), bool)
    for rows in groups:
        starts[rows[1:]], is_first[rows[1:]] = time[rows[:-1]], False
    if "lower" not in columns.roles:
        return starts
    given = columns.numbers_in(columns.roles["lower"], "lower", "the time of the readout before", blank=0)
    columns.require(columns.roles["lower"], is_first | (given == starts), "it must be the time of the readout before")
    return given


def read(columns: Columns) -> Records:
    _assign(columns)
    has = columns.roles
    time = columns.numbers_in(has["time"], "time", "the time of each readout")
    columns.require(has["time"], (time >= 0) & (time < np.inf), "it must be finite, and not negative")
    counts = _counts(columns)
    stress = read_stresses(columns, None)
    groups = _groups(columns, stress, time)
    failed, leaving = np.zeros((2, len(time)))
    for rows in groups:
        failed[rows], leaving[rows] = _follow(columns, counts, rows)
    columns.require(has["event"], (time > 0) | (failed == 0), "units that were dead at the start have no life")
    _warn_of_a_split_series(columns, groups, time, counts)
    columns.sheet.notes.append(f"The table holds the readouts of {len(groups)} group(s)")
    units = np.column_stack([failed, leaving])
    rows, is_survivor = np.nonzero(units)
    arguments = {
        "time": np.where(is_survivor, time[rows], _interval_starts(columns, groups, time)[rows]),
        "upper": np.where(is_survivor, np.inf, time[rows]),
        "count": units[rows, is_survivor],
    }
    return Records(arguments, stress, rows)
