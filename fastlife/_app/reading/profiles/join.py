"""Gives each row of the data its profile."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...._base.errors import Caution, Message, listed, shown
from ...._base.types import Floats
from ...._values.stress import Ramp, Setting
from ..cells import parse_distinct, text_of
from ..sheet import Sheet
from .columns import Columns, columns_of
from .segments import Course, Segments

Key = tuple[str, ...]  # a cell of each column that joins the tables
_KEYS_SHOWN = 8
_TIMING_WORDS = {"time": "start", "start": "start", "end": "end", "duration": "duration"}


class Attached(NamedTuple):
    key: int | None  # the data's column that joins the tables; None where one profile holds for all rows
    stress: dict[str, list[Setting]]  # for each row of the data
    units: dict[str, str]
    time_unit: str
    ends: Floats  # of each row's profile


def _key_text(cell: Any) -> str:
    """A program that holds whole numbers as floats writes 1 as 1.0."""
    return re.sub(r"^([0-9]+)\.0$", r"\1", text_of(cell))


def _keys_in(sheet: Sheet, columns: Collection[int]) -> list[Key]:
    if not columns:
        return [()] * len(sheet.row_numbers)
    return list(zip(*(parse_distinct(sheet, column, _key_text) for column in columns), strict=True))


def _named(keys: Collection[Key]) -> str:
    names = listed(shown(" ".join(key)) for key in islice(keys, _KEYS_SHOWN))
    return names if len(keys) <= _KEYS_SHOWN else f"{names} and {len(keys) - _KEYS_SHOWN} more"


def _rows_by_key(table: Sheet, columns: Columns) -> dict[Key, list[int]]:
    """A key may be written only in the first of its rows."""
    rows: dict[Key, list[int]] = {}
    above: Key = ("",) * len(columns.keys)
    for row, written in enumerate(_keys_in(table, columns.keys)):
        above = tuple(text or earlier for text, earlier in zip(written, above, strict=True))
        if "" in above:
            raise table.fault(list(columns.keys)[above.index("")], row, "say which profile this row belongs to")
        rows.setdefault(above, []).append(row)
    return rows


def _notes(table: Sheet, columns: Columns, used: list[Course]) -> list[str]:
    keys = listed(shown(table.headers[column]) for column in columns.keys)
    whose = f"{len(used)} profile(s), by column {keys}" if keys else "one profile for all rows"
    timing = listed(f"{shown(table.headers[k])} is its {_TIMING_WORDS[role]}" for role, k in columns.timing.items())
    notes = [f"{table.source} gives {whose}. Each row is a segment: {timing}"]
    for name in columns.stresses:
        has_ramps = any(isinstance(course.settings[name], Ramp) for course in used)
        notes.append(f"The stress {shown(name)} follows its {'ramps' if has_ramps else 'steps'}")
    return notes


def attach(sheet: Sheet, table: Sheet, decimal: str | None) -> Attached:
    """The profiles in `table` for the rows of `sheet`, which takes the notes."""
    columns = columns_of(sheet, table)
    segments = Segments(table, columns, decimal)
    time_unit = segments.unit(list(columns.timing.values()))
    units = {name: unit for name, levels in columns.stresses.items() if (unit := segments.unit(list(levels)))}
    courses = {key: segments.course(rows) for key, rows in _rows_by_key(table, columns).items()}
    keys = _keys_in(sheet, columns.keys.values())
    used = dict.fromkeys(keys)
    key_column = next(iter(columns.keys.values()), None)
    if key_column is not None and (missing := [key for key in used if key not in courses]):
        reason = f"{table.source} has no profile for it, only for {_named(courses)}; a constant stress takes one row"
        raise sheet.fault(key_column, keys.index(missing[0]), reason)
    sheet.notes.extend(_notes(table, columns, [courses[key] for key in used]))
    for note in table.notes:
        sheet.notes.append(note if isinstance(note, Caution) else Message(f"{table.source}: ", note))
    if unused := [key for key in courses if key not in used]:
        sheet.notes.append(f"No row follows the profile(s) {_named(unused)}")
    stress = {name: [courses[key].settings[name] for key in keys] for name in columns.stresses}
    return Attached(key_column, stress, units, time_unit, np.array([courses[key].end for key in keys]))
