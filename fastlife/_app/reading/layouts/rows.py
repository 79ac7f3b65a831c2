"""A row for each unit, or for each set of alike units."""

from __future__ import annotations

import numpy as np

from .. import roles
from ..assignment import assign_likely, assign_plain_status, assign_usual
from ..causes import read_causes
from ..cells import BLANK, parse_distinct
from ..columns import Columns, Records
from ..statuses import FAILURE, SURVIVED, SURVIVOR, Statuses, read_status, status_word
from ..stresses import read_stresses
from ..suspects import Known
from ..units import key_of
from .ages import read_times
from .ends import assign_times

_TWO_WAYS = ("censor", "cens", "censoring")  # packages differ on what 1 means under these headers


def _stated_status(columns: Columns) -> Statuses | None:
    found = None
    for role in sorted(roles.STATUSES & columns.roles.keys()):
        column = columns.roles[role]
        is_clear = role in columns.request.named or key_of(columns.header(column)) not in _TWO_WAYS
        status = read_status(columns.sheet, column, role == "censored", is_clear)
        if found is not None:
            columns.require(column, found == status, "the two status columns disagree here")
        found = status
    return found


def _status_from_causes(columns: Columns) -> Statuses:
    """A survivor has such a word as "censored" in place of a cause."""
    column = columns.roles["cause"]

    def parse(cell: object) -> int:
        if (word := status_word(cell)) in BLANK or word == "0":
            raise ValueError("without a status column, write ? for an unknown cause or 'censored' for a survivor")
        return SURVIVOR if word in SURVIVED and len(word) > 1 else FAILURE

    return np.array(parse_distinct(columns.sheet, column, parse), np.int8)


def _note_status(columns: Columns, status: Statuses | None) -> None:
    if status is None:
        if "upper" not in columns.roles:
            columns.sheet.notes.append("There is no status column, so every row is a failure")
        return
    failed = np.count_nonzero(status)
    for role in sorted(roles.STATUSES & columns.roles.keys()):
        columns.note(columns.roles[role], f"the status: {failed} rows failed and {len(status) - failed} did not")


def _refuse_unclear_before(columns: Columns) -> None:
    """The bare word may also head the upper ends of intervals, as it does beside "after"."""
    has = columns.roles
    if "before" not in has or "before" in columns.request.named or "upper" in has:
        return
    beside_time = columns.suggested_role(has["time"]) == "time"
    beside_after = any(key_of(columns.header(column)) == "after" for column in columns.free)
    if key_of(columns.header(has["before"])).startswith("before") and (beside_after or not beside_time):
        problem = f"is unclear: column {columns.title(has['before'])} could be right truncation or an interval's end; "
        raise columns.error(problem, "name it with ", roles.either("before", "upper", "stress"))


def _assign(columns: Columns) -> None:
    assign_usual(columns)
    assign_plain_status(columns)
    assign_likely(columns, "count")
    assign_likely(columns, "removed")
    if not columns.is_open(*roles.STATUSES):
        assign_likely(columns, "cause")
    assign_times(columns)
    _refuse_unclear_before(columns)


def read(columns: Columns) -> Records:
    has = columns.roles
    _assign(columns)
    causes = read_causes(columns.sheet, has["cause"]) if "cause" in has else None
    status = _stated_status(columns)
    if status is None and causes is not None and "event" not in columns.request.named and "lower" not in has:
        status = _status_from_causes(columns)
    times = read_times(columns, status)
    _note_status(columns, status)
    failed = None if status is None else status != SURVIVOR
    arguments = {**times._asdict(), "event": failed, "cause": causes}
    if "count" in has:
        arguments["count"] = columns.counts_in(has["count"], roles.ROLES["count"].meaning)
    if "removed" in has:
        arguments["removed"] = columns.counts_in(has["removed"], roles.ROLES["removed"].meaning, blank=0)
    if causes is not None:
        columns.note(has["cause"], roles.ROLES["cause"].meaning)
    if failed is None and np.isinf(times.upper).any():
        failed = ~np.isinf(times.upper)
    elif failed is not None and failed.all() and roles.STATUSES.isdisjoint(has):  # causes alone show no survivor
        failed = None
    return Records(arguments, read_stresses(columns, Known(times.time, failed)))
