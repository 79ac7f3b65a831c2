"""Gives roles to columns: as the caller says, else by a usual header, else by a likely one that the cells bear out."""

from __future__ import annotations

from ..._base.errors import Keyword, Message
from . import roles
from .cells import is_blank, looks_numeric
from .columns import Columns
from .dates import holds_dates
from .numbers import holds_numbers
from .statuses import is_plain_status, words_in


def is_settled(columns: Columns, role: str) -> bool:
    """The caller has spoken for this role."""
    named = columns.request.named
    return role in named or (role in roles.STATUSES and not roles.STATUSES.isdisjoint(named))


def _rivals_error(columns: Columns, role: str, one: int, other: int) -> Exception:
    problem = f"both {columns.title(one)} and {columns.title(other)} could be the {role} column"
    return columns.error(f"is unclear: {problem}; choose with ", Keyword(role))


def assign_usual(columns: Columns, wanted: tuple[str, ...] = roles.ARGUMENTS) -> None:
    for column in list(columns.free):
        role = roles.usual_role(columns.header(column))
        if role is None or role not in wanted or is_settled(columns, role):
            continue
        if role in columns.roles:
            raise _rivals_error(columns, role, columns.roles[role], column)
        columns.assign(role, column)


def assign_likely(columns: Columns, role: str) -> None:
    if not columns.is_open(role):
        return
    found = [
        column
        for column in columns.free
        if roles.likely_role(columns.header(column)) == role
        and (role == "cause") != (holds_numbers(columns.sheet, column) or holds_dates(columns.sheet, column))
    ]
    if len(found) > 1:
        raise _rivals_error(columns, role, *found[:2])
    if found:
        columns.assign(role, found[0])


def assign_plain_status(columns: Columns) -> None:
    """A column of such words as F and S is the status, whatever its header."""
    if not columns.is_open(*roles.STATUSES):
        return
    texts = [column for column in columns.free if not holds_numbers(columns.sheet, column)]
    found = [column for column in texts if is_plain_status(words_in(columns.sheet, column))]
    if len(found) > 1:
        raise _rivals_error(columns, "event", *found[:2])
    if found:
        columns.assign("event", found[0])


def assign_lone_time(columns: Columns) -> None:
    """In a table that is mostly numbers, the only column that nothing explains must be the time."""
    sheet = columns.sheet
    unknown = [
        k for k in columns.free if not roles.is_label(sheet.headers[k]) and not roles.usual_role(sheet.headers[k])
    ]
    first_row = [cells[0] for cells in sheet.columns if not is_blank(cells[0])]
    if len(unknown) != 1 or 2 * sum(map(looks_numeric, first_row)) < len(first_row):
        raise no_time_error(columns)
    columns.assign("time", unknown[0])


def no_time_error(columns: Columns) -> Exception:
    other_layouts = Message("; a table that has no row for each unit needs ", Keyword("layout"))
    return columns.error("has no time column; name it with ", Keyword("time"), other_layouts)
