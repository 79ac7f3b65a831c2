"""Finds the header among a file's first rows. It may have two rows, and titles above it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from .. import roles
from ..cells import BLANK, is_blank, looks_numeric, text_of
from ..dates import is_date
from ..layouts.wide import are_levels
from ..numbers import is_amount
from ..statuses import WORDS, status_word
from ..units import is_time_unit, known_unit, unit_in

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells
_DASHES = "-–—= "


class Sought(NamedTuple):
    """What the caller has said that helps to find the header."""

    time: object = None  # the header of the time, or of an interval's lower end
    layout: str | None = None


class Header(NamedTuple):
    names: list[str]
    position: int  # among the rows; -1 if there is none
    first_data: int
    recognized: int


def is_empty(cells: Sequence[Any]) -> bool:
    return not any(map(text_of, cells))


def _names(cells: Sequence[Any]) -> list[str]:
    names = [
        " ".join((cell if isinstance(cell, str) else text_of(cell)).replace("\ufeff", "").split()).strip("\"'")
        for cell in cells
    ]
    while names and not names[-1]:
        names.pop()
    return names


def _distinct_names(cells: Sequence[Any]) -> int:
    """A title is one name, even if it is merged across the table."""
    return len(set(_names(cells)) - {""})


def is_value(cell: object) -> bool:
    return is_amount(cell) or is_date(cell)


def _recognized(names: list[str]) -> int:
    return sum(roles.any_role(name) is not None for name in names)


def _time_column(names: list[str], named: object) -> int | None:
    if named:
        return next(iter(roles.find(names, named)), None)
    return next((k for k, name in enumerate(names) if roles.usual_role(name) in ("time", "lower")), None)


def _is_unit(name: str) -> bool:
    return is_time_unit(name) or bool(known_unit(name)) or name == f"{name[:1]}{unit_in(name)}{name[-1:]}" != ""


def _with_units(names: list[str], cells: Sequence[Any]) -> list[str]:
    units = [(unit_in(unit) or unit).strip(_DASHES) for unit in _names(cells)] + [""] * len(names)
    return [
        f"{name} ({unit})" if name and unit not in ("", name) else name
        for name, unit in zip(names, units, strict=False)
    ]


def _are_units(cells: Sequence[Any], time: int) -> bool:
    """Anything less sure is a row of data, whose faults must come to light."""
    units = _names(cells)
    under_time = units[time] if time < len(units) else ""
    if not "".join(units).strip(_DASHES):  # no units, or a rule under the header
        return True
    return not any(map(is_value, cells)) and (bool(unit_in(under_time)) or is_time_unit(under_time))


def _one_name(top: str, bottom: str, top_spans: bool) -> str:
    """The name of a column whose header has two cells."""
    joined = f"{top} {bottom}"
    if not top or not bottom or top == bottom:
        return top or bottom
    if _is_unit(bottom) and (roles.any_role(top) or not (top_spans and is_time_unit(bottom))):
        return f"{top} ({unit_in(bottom) or bottom})"
    if roles.any_role(joined):
        return joined
    if roles.any_role(bottom) and roles.any_role(top) == "time" and unit_in(top) and not unit_in(bottom):
        return f"{bottom} ({unit_in(top)})"
    return bottom if top_spans or roles.any_role(bottom) else joined


def _two_rows(top: Sequence[Any], bottom: Sequence[Any]) -> list[str]:
    pairs = list(zip_longest(_names(top), _names(bottom), fillvalue=""))
    tops = [above for above, _ in pairs]
    spans = [tops.count(above) > 1 or tops[k + 1 : k + 2] == [""] for k, above in enumerate(tops)]
    return [_one_name(*pair, top_spans) for pair, top_spans in zip(pairs, spans, strict=True)]


def _adds_to(top: Sequence[Any], bottom: Sequence[Any]) -> bool:
    """Whether the row above a header is a part of it, and no title."""
    if _distinct_names(top) < 2 or any(map(is_value, top)) or len(_names(top)) > max(len(bottom), len(_names(bottom))):
        return False
    for above, below in zip_longest(_names(top), _names(bottom), fillvalue=""):
        joined_role = roles.any_role(f"{above} {below}")
        is_known = roles.any_role(above) or roles.is_usual_stress(above) or roles.is_label(above)
        if above and (
            above == below or (not below and is_known) or (below and joined_role not in (None, roles.any_role(below)))
        ):
            return True
    return False


def _continues(top: list[str], bottom: Sequence[Any]) -> bool:
    """Whether the row below a header is a part of it. Anything less sure is data, whose faults must come to light."""
    if any(map(is_value, bottom)):
        return False
    new = [
        (above, below) for above, below in zip_longest(top, _names(bottom), fillvalue="") if below not in ("", above)
    ]
    return bool(new) and all(
        (roles.any_role(f"{above} {below}") and not is_blank(below) and status_word(below) not in WORDS)
        or (_is_unit(below) and status_word(below) not in WORDS)
        or ((roles.any_role(below) or roles.is_measurement(below)) and status_word(below) not in WORDS)
        for above, below in new
    )  # fmt: skip


def _header_at(rows: list[Row], position: int, time: int | None) -> Header:
    """With the row above or below, where that belongs to it."""
    cells = rows[position][1]
    names, first, last = _names(cells), position, position
    below = next((k for k in range(position + 1, len(rows)) if not is_empty(rows[k][1])), None)
    if position > 0 and _adds_to(rows[position - 1][1], cells):
        names, first = _two_rows(rows[position - 1][1], cells), position - 1
    if below is not None and time is not None and _are_units(rows[below][1], time):
        names, last = _with_units(names, rows[below][1]), below
    elif below == position + 1 and first == position and _continues(names, rows[below][1]):
        names, last = _two_rows(cells, rows[below][1]), below
    return Header(names, first, last + 1, _recognized(names) or int(time is not None))


def _header_with_a_time(rows: list[Row], named: object) -> Header | None:
    """The last row without numbers that names a time column, before the first number in that column."""
    found: tuple[int, list[str], int] | None = None
    for position, (_, cells) in enumerate(rows):
        values = list(map(is_value, cells))
        if not any(values) and (column := _time_column(names := _names(cells), named)) is not None:
            is_row_of_units = found is not None and found[0] == position - 1 and _are_units(cells, found[2])
            found = found if is_row_of_units and _distinct_names(found[1]) > 1 else (position, names, column)
        elif found and any(values):
            start, names, column = found
            if any(values[column : column + 1]) or roles.any_role(names[column]) == "lower" or position == start + 1:
                return _header_at(rows, start, column)
    if found and _first_data(rows) is None:
        return Header(found[1], found[0], found[0] + 1, 1)
    return None


def _first_data(rows: list[Row]) -> int | None:
    """The first row that is mostly values; or that has one, below a row of known headers."""
    for position, (_, cells) in enumerate(rows):
        values = sum(map(is_value, cells))
        filled = sum(not is_blank(cell) for cell in cells)
        if values and position > 0 and _recognized(_names(rows[position - 1][1])):
            return position
        if 2 * sum(map(looks_numeric, cells)) >= filled > 0 or (values >= 2 and 2 * values >= filled):
            return position
    return None


def _header_of_values(rows: list[Row], layout: str | None) -> Header | None:
    """Levels and periods look like data. Without a layout, they are a header only where that is beyond doubt."""
    for position, (_, cells) in enumerate(rows[:-1]):
        names = _names(cells)
        if _distinct_names(cells) < 2:
            continue
        below = rows[position + 1][1]
        is_above_numbers = any(map(looks_numeric, below)) and len(names) >= len(_names(below))
        if layout == "nevada" and is_above_numbers and len(names) > 2 and _distinct_names(cells[2:]) >= len(names) / 3:
            return Header(names, position, position + 1, 1)
        if layout == "wide" and is_above_numbers and not _has_levels_below(names, below):
            return Header(_under_title(rows, position), position, position + 1, 1)
        if layout is None and is_above_numbers and _is_plainly_of_values(names, below):
            return Header(names, position, position + 1, 1)
        if layout is None and any(map(looks_numeric, cells)):
            return None
    return None


def _has_levels_below(names: list[str], below: Sequence[Any]) -> bool:
    return are_levels(_names(below)) and not any(map(is_value, names))


def _under_title(rows: list[Row], position: int) -> list[str]:
    """Bare numbers take the name and the unit of a stress from one cell above them."""
    names = _names(rows[position][1])
    title = set(_names(rows[position - 1][1])) - {""} if position else set()
    if len(title) != 1 or not roles.is_usual_stress(name := title.pop()):
        return names
    stem, unit = name.partition("(")[0].partition("[")[0].strip(), unit_in(name)
    return [f"{stem} {level} {unit}".strip() if level[-1:].isdigit() else level for level in names]


def _is_plainly_of_values(names: list[str], below: Sequence[Any]) -> bool:
    if are_levels(names):
        return not any(
            isinstance(cell, str) and cell.strip()[-1:] == name[-1:] and name[-1:].isalpha()
            for name, cell in zip(names, below, strict=False)
        )
    return sum(map(is_date, names[2:])) >= 2 and not any(map(is_value, names[:2]))


def find_header(rows: list[Row], sought: Sought) -> Header | None:
    """Failing a row that names a time, it is the last row before the data; or none, and the columns are 1, 2, ..."""
    if sought.layout in ("wide", "nevada") and (header := _header_of_values(rows, sought.layout)):
        return header
    if header := _header_with_a_time(rows, sought.time):
        return header
    if sought == Sought() and (header := _header_of_values(rows, None)):
        return header
    if (first := _first_data(rows)) is None:
        return None
    above = [position for position in range(first) if not {text_of(c).lower() for c in rows[position][1]} <= BLANK]
    if not above:
        return Header([str(k + 1) for k in range(len(rows[first][1]))], -1, first, 0)
    header = _header_at(rows[: above[-1] + 1], above[-1], None)
    return header._replace(first_data=above[-1] + 1)
