"""A column of lives for each level of one stress, which the headers give."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError, Keyword, Message, listed, shown
from ...._base.types import Booleans, Floats
from ...._values.data import Names, plain_name
from .. import roles
from ..cells import cells_of, is_blank, text_of
from ..columns import Columns, Records
from ..numbers import Numbers, holds_numbers
from ..sheet import Sheet
from ..stresses import read_stresses
from ..units import is_time_unit, known_unit, unit_in

ARGUMENTS = ()
_LEVEL = re.compile(
    r"(?P<name>[^0-9]*?)[ =:_@(]*(?P<number>(?<![^\W_])-?[0-9][0-9.,]*|[0-9][0-9.,]*) ?(?P<unit>[^0-9()]{0,12})\)?"
)
_NAMES = {"C": "temp", "K": "temp", "F": "temp", "v": "volts", "kv": "kv"}  # of the stress, by its unit
_FILLER = re.compile(r"\b(at|time|times|life|lives|hours|cycles|to failure)\b", re.IGNORECASE)


class Level(NamedTuple):
    name: str
    number: str
    unit: str


def level_in(header: str) -> Level | None:
    """Such as "403 K", "Temp = 150 °C" or "Hours at 30 kV"."""
    if is_time_unit(unit_in(header)):
        header = re.sub(r"[(\[][^()\[\]]*[)\]]", "", header)
    match = _LEVEL.fullmatch(text_of(header))
    if not match or is_time_unit(match["unit"]):
        return None
    return Level(_FILLER.sub("", match["name"]).strip(), match["number"], match["unit"].strip())


def are_levels(headers: list[str]) -> bool:
    """Beyond doubt: all have one unit or the name of one stress, and differ in their numbers alone."""
    levels = [level_in(header) for header in headers if not roles.is_label(header)]
    kinds = {(level.name, level.unit) for level in levels if level}
    if None in levels or len(set(levels)) < 2 or len(kinds) > 1:
        return False
    name, unit = kinds.pop()
    return roles.is_measurement(name) or (bool(unit) and not roles.is_usual_group(name))


def recognizes(columns: Columns) -> bool:
    return not columns.request.named and are_levels([columns.header(column) for column in columns.free])


def _levels(columns: Columns, places: list[int]) -> tuple[str, Floats | Names]:
    """The stress's name, and each column's level: a number if all headers differ only in one, and else the header."""
    headers = [columns.header(column) for column in places]
    levels = [level for header in headers if (level := level_in(header))]
    if len(levels) < len(headers) or len({(level.name, level.unit) for level in levels}) > 1:
        return columns.request.level_name or "level", Names(headers)
    prefix, _, unit = levels[0]
    usual = _NAMES.get(known_unit(unit) or "", "rh" if "rh" in unit.lower() else "level")
    name = columns.request.level_name or (plain_name(prefix) if len(prefix) > 1 else usual)
    if unit:
        columns.units[plain_name(name)] = unit
    numbers = Sheet(columns.sheet.source, ["header"], [[level.number for level in levels]], [1] * len(levels), [], ",")
    try:
        return name, Numbers(numbers, [0], columns.request.decimal or columns.numbers.decimal).read(0)
    except InputError:
        remedy = Message("give the decimal mark with ", Keyword("decimal"))
        raise columns.error("has a level that could be read in two ways; ", remedy) from None


def _without_marks(sheet: Sheet, column: int) -> Booleans:
    """Takes the plus from each such cell as 1200+, and tells which had one."""
    cells = cells_of(sheet, column)
    marked = np.array([isinstance(cell, str) and cell.rstrip().endswith("+") and len(cell) > 1 for cell in cells])
    if marked.any():
        sheet.columns[column] = [cell.rstrip()[:-1] if mark else cell for cell, mark in zip(cells, marked, strict=True)]
    return marked


def _keep_time_unit(columns: Columns, places: list[int]) -> None:
    in_headers = {unit for column in places if is_time_unit(unit := unit_in(columns.header(column)))}
    units = in_headers | {columns.numbers.units[column] for column in places if column in columns.numbers.units}
    if len({known_unit(unit) or unit for unit in units}) > 1:
        raise columns.error(f"has lives in different units: {listed(sorted(units))}")
    if units:
        columns.units["time"] = min(units)


def read(columns: Columns) -> Records:
    sheet = columns.sheet
    places = [k for k in columns.free if not roles.is_label(columns.header(k))]
    places = [k for k in places if not all(map(is_blank, cells_of(sheet, k)))]
    if not places:
        raise columns.error("has no column of lives")
    survived = np.array([_without_marks(sheet, column) for column in places])
    for column in places:
        has_role = columns.suggested_role(column) and not level_in(columns.header(column))
        if has_role or not holds_numbers(sheet, column):
            problem = f"cannot have lives in column {columns.title(column)}; leave it out with "
            raise columns.error(problem, Keyword("ignore"), ", or give each unit a row")
        columns.free.remove(column)
    name, levels = _levels(columns, places)
    lives = np.array([columns.numbers.read(column) for column in places])
    _keep_time_unit(columns, places)
    for column, level, times in zip(places, levels, lives, strict=True):
        columns.require(column, ~((times <= 0) | (times == np.inf)), "a life must be positive and finite")
        columns.note(column, f"the lives at {name} = {shown(level)}")
    sheet.notes.append("A life with a plus, as in 1200+, is a survivor's; every other is a failure's")
    which, rows = np.nonzero(~np.isnan(lives))
    read_stresses(columns, None)  # only labels are left, and are noted
    arguments = {"time": lives[which, rows], "event": ~survived[which, rows]}
    return Records(arguments, {}, rows, own_stress={name: levels[which]})
