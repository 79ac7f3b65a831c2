"""Each layout is a file that makes records of a sheet's columns. All but that of rows can tell their own tables."""

from __future__ import annotations

from ...._base.errors import InputError, Keyword, Message
from .. import roles
from ..columns import Columns, Records
from . import nevada, readouts, rows, wide

LAYOUTS = ("rows", "readouts", "wide", "nevada")
_SPECIAL = {"wide": wide, "nevada": nevada, "readouts": readouts}


def records_in(columns: Columns, layout: str | None) -> Records:
    layout = layout or next((name for name, each in _SPECIAL.items() if each.recognizes(columns)), "rows")
    if layout == "rows":
        return rows.read(columns)
    for role, header in columns.request.named.items():
        if header and role not in _SPECIAL[layout].ARGUMENTS:
            raise InputError(Message(Keyword(role), f" has no meaning in the layout {layout!r}"))
    for column in columns.free:
        if roles.any_role(columns.header(column)) == "before" and columns.is_open("before"):
            problem = f"has right truncation in column {columns.title(column)}, which the layout {layout!r} cannot take"
            raise columns.error(problem, "; give a row for each failure, or leave it out with ", Keyword("ignore"))
    return _SPECIAL[layout].read(columns)
