"""A row for each inspection: its time, the units that were on test until then, and how many of them had failed."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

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
_WORKED_OUT = re.compile(r"fail|pass|surviv|remain|good|cum|percent|fraction|reliab|hazard|cdf|prob|ppm|yield")


def _first(columns: Columns, role: str, *patterns: re.Pattern[str]) -> int | None:
    """The column that was named for the role, or the first that has numbers under such a header."""
    if role in columns.request.named:
        return columns.roles.get(role)
    found = (k for pattern in patterns for k in columns.free if roles.matches(pattern, columns.header(k)))
    numeric = [k for k in found if holds_numbers(columns.sheet, k) and "%" not in columns.header(k)]
    return min(numeric, key=lambda k: _is_cumulative(columns, k), default=None)


def _is_cumulative(columns: Columns, column: int) -> bool:
    return key_of(columns.header(column)).startswith(("cum", "total"))


def _failures_column(columns: Columns) -> int | None:
    return _first(columns, "event", roles.FAILURES)


def _on_test_column(columns: Columns) -> int | None:
    usual = re.compile("|".join([*roles.ROLES["count"].usual.split(), roles.ROLES["count"].likely]))
    return _first(columns, "count", roles.ON_TEST, usual)


def recognizes(columns: Columns) -> bool:
    """Where a table could also be one of rows, with a count and a status, the caller must say which it is."""
    failures, on_test = _failures_column(columns), _on_test_column(columns)
    if failures is None or not columns.request.named.keys() <= set(ARGUMENTS):
        return False
    try:
        failed = columns.numbers.read(failures)
        units = None if on_test is None else columns.numbers.read(on_test)
    except InputError:
        return False
    could_be_status = bool(np.isin(failed, (0, 1)).all())
    if on_test is None or units is None:
        if could_be_status or _first(columns, "removed", roles.SUSPENSIONS) is None:
            return False
        raise columns.error(
            f"counts failures in column {columns.title(failures)}. If they were found at inspections, give ",
            Message(Keyword("layout"), " as readouts; if their times are exact, give each status a row of its own"),
        )
    header = columns.header(on_test)
    says_on_test = roles.matches(roles.ON_TEST, header) and key_of(header) not in ("units", "devices", "samples")
    if (units == 1).all() or not could_be_status or (says_on_test and not columns.request.named.keys() & {"count"}):
        return not (units == 1).all()
    if len(units) > 1 and units.min() > 1 and np.array_equal(units[1:], (units - failed)[:-1]):
        if "count" in columns.request.named and not says_on_test:
            return False
        raise columns.error(
            f"is unclear: column {columns.title(on_test)} could hold the units still on test, or each row's alike ",
            Message("units; give ", Keyword("layout"), " as readouts or rows"),
        )
    return False


def _assign(columns: Columns) -> None:
    has = columns.roles
    found = {
        "event": _failures_column(columns),
        "count": _on_test_column(columns),
        "removed": _first(columns, "removed", roles.SUSPENSIONS, re.compile(roles.ROLES["removed"].likely)),
    }
    if found["event"] is None or (found["count"] is None and found["removed"] is None):
        raise columns.error(
            Message("needs a column of failures, named with ", Keyword("event"), ", and one of the units on test, "),
            Message("named with ", Keyword("count"), ", to be read as readouts"),
        )
    for role, column in found.items():
        if column is not None and role not in has:
            columns.assign(role, column)
    assign_usual(columns, ("time", "lower", "upper"))
    for role, pattern in (("lower", roles.STARTS), ("upper", roles.ENDS)):
        if role not in has and (column := _first(columns, role, pattern)) is not None:
            columns.assign(role, column)
    if "upper" in has:
        has.update({"lower": has.pop("time")} if "time" in has else {}, time=has.pop("upper"))
    assign_likely(columns, "time")
    if "time" not in has:
        raise no_time_error(columns)
    for column in list(columns.free):
        header = columns.header(column)
        if roles.usual_role(header) in ("cause", "entry"):
            raise columns.error(
                f"is a table of readouts, which has no place for column {columns.title(column)}; leave it out with ",
                Keyword("ignore"),
            )
        if _WORKED_OUT.search(key_of(header)) and not roles.is_usual_stress(header):
            columns.set_aside(column)
            if roles.matches(roles.FAILURES, header) and not _is_cumulative(columns, column):
                columns.warn(f"column {columns.title(column)} could count further failures, but is left out")


def _groups(columns: Columns, stress: dict[str, Any], time: Floats) -> list[Integers]:
    """The rows of each set of stresses, in the order of their times. A second series at one level is a group too."""
    levels = [list(values) for values in stress.values() if np.iterable(values)]
    series: dict[tuple[object, ...], list[list[int]]] = defaultdict(lambda: [[]])
    for row, key in enumerate(zip(*levels, strict=True) if levels else [()] * len(time)):
        rows = series[key][-1]
        if len(rows) > 1 and time[row] == time[rows[0]] < time[rows[-1]]:
            series[key].append(rows := [])
        rows.append(row)
    groups = [np.array(sorted(rows, key=time.__getitem__)) for each in series.values() for rows in each]
    for rows in groups:
        if (repeated := np.diff(time[rows]) == 0).any():
            reason = "the group has another readout at this time; add a column that tells the groups apart"
            raise columns.sheet.fault(columns.roles["time"], rows[np.argmax(repeated) + 1], reason)
    return groups


def _warn_of_a_split_series(
    columns: Columns, groups: list[Integers], time: Floats, units: Floats, failed: Floats
) -> None:
    """A stress that changes from one readout to the next would have the same units counted as new ones."""
    for row in (rows[0] for rows in groups if rows[0] > 0):
        if time[row] > time[row - 1] and units[row] == units[row - 1] - failed[row - 1] and failed[row - 1] > 0:
            columns.warn(
                f"row {columns.sheet.row_numbers[row]} goes on with the units of the row before, but is taken for a new ",
                Message(
                    "group, as its stresses differ. If they are the same units, leave out what differs with ",
                    Keyword("ignore"),
                ),
                Message(", and give a stress that changes as a profile"),
            )
            return


def _leaving(columns: Columns, rows: Integers, units: Floats, failed: Floats, removed: Floats | None) -> Floats:
    """The survivors that leave at each of a group's readouts."""
    sheet, has = columns.sheet, columns.roles
    working = units - failed
    if (working < 0).any():
        raise sheet.fault(has["event"], rows[np.argmax(working < 0)], "that is more than the units on test")
    leaving = working - np.append(units[1:], 0)
    if (leaving < 0).any():
        at = int(np.argmax(leaving < 0))
        reason = f"only {working[at]:g} units were left after the readout before; give the units still on test"
        raise sheet.fault(has["count"], rows[at + 1], reason)
    if removed is not None and (differs := np.append(leaving[:-1] != removed[:-1], removed[-1] > leaving[-1])).any():
        at = int(np.argmax(differs))
        raise sheet.fault(has["removed"], rows[at], f"by the units on test, {leaving[at]:g} left at this readout")
    return leaving


def read(columns: Columns) -> Records:
    _assign(columns)
    sheet, has = columns.sheet, columns.roles
    time = columns.numbers_in(has["time"], "time", "the time of each readout")
    columns.require(has["time"], (time >= 0) & (time < np.inf), "it must be finite, and not negative")
    is_cumulative = _is_cumulative(columns, has["event"])
    failed = columns.counts_in(
        has["event"], "the failures so far" if is_cumulative else "the failures since the readout before", 0
    )
    units = columns.counts_in(has["count"], "the units on test") if "count" in has else None
    removed = columns.counts_in(has["removed"], "the survivors that leave", 0) if "removed" in has else None
    stress = read_stresses(columns, None)
    groups = _groups(columns, stress, time)
    before, leaving = np.zeros(len(time)), np.zeros(len(time))
    for rows in groups:
        before[rows[1:]] = time[rows[:-1]]
        if is_cumulative:
            so_far = np.append(0, failed[rows[:-1]])
            failed[rows] -= so_far
            columns.require(has["event"], failed >= 0, "the failures so far cannot fall")
            if units is not None and removed is None and np.ptp(units[rows]) == 0:  # the sample's size at the start
                units[rows] -= so_far
        if units is not None:
            leaving[rows] = _leaving(
                columns, rows, units[rows], failed[rows], None if removed is None else removed[rows]
            )
    if units is not None:
        _warn_of_a_split_series(columns, groups, time, units, failed)
    if "lower" in has:
        lower = columns.numbers_in(has["lower"], "lower", "the time of the readout before", 0)
        is_first = np.isin(np.arange(len(time)), [rows[0] for rows in groups])
        columns.require(has["lower"], is_first | (lower == before), "it must be the time of the readout before")
        before = lower
    columns.require(
        has["event"], (time > 0) | (failed == 0), "units that had failed at the start have no life; leave them out"
    )
    sheet.notes.append(f"The table holds readouts of {len(groups)} group(s)")
    counts = np.column_stack([failed, removed if units is None else leaving]).ravel()
    rows, is_survivor = np.divmod(np.flatnonzero(counts), 2)
    arguments = {
        "time": np.where(is_survivor, time[rows], before[rows]),
        "upper": np.where(is_survivor, np.inf, time[rows]),
        "count": counts[counts > 0],
    }
    return Records(arguments, stress, rows)
