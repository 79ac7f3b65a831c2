"""The names of columns, from one row of cells or from two."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ... import roles
from ...cells import is_blank, text_of
from ...dates import is_date
from ...numbers import is_amount
from ...statuses import WORDS, status_word
from ...units import is_time_unit, known_unit, unit_in

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells
_DASHES = "-–—= "


def is_empty(cells: Sequence[Any]) -> bool:
    return not any(map(text_of, cells))


def is_value(cell: object) -> bool:
    return is_amount(cell) or is_date(cell)


def names_in(cells: Sequence[Any]) -> list[str]:
    names = [
        " ".join((cell if isinstance(cell, str) else text_of(cell)).replace("\ufeff", "").split()).strip("\"'")
        for cell in cells
    ]
    while names and not names[-1]:
        names.pop()
    return names


def distinct_names(cells: Sequence[Any]) -> set[str]:
    """A title is one name, even if it is merged across the table."""
    return set(names_in(cells)) - {""}


def _pairs(top: Sequence[Any], bottom: Sequence[Any]) -> list[tuple[str, str]]:
    return list(zip_longest(names_in(top), names_in(bottom), fillvalue=""))


def _is_unit(name: str) -> bool:
    is_in_brackets = name[:1] in ("(", "[") and bool(unit_in(name))
    return is_in_brackets or is_time_unit(name) or bool(known_unit(name))


def are_units(cells: Sequence[Any], time: int) -> bool:
    """Anything less sure is a row of data, whose faults must come to light."""
    units = names_in(cells)
    under_time = units[time] if time < len(units) else ""
    if not "".join(units).strip(_DASHES):  # no units, or a rule under the header
        return True
    return not any(map(is_value, cells)) and (bool(unit_in(under_time)) or is_time_unit(under_time))


def with_units(names: list[str], cells: Sequence[Any]) -> list[str]:
    units = [(unit_in(unit) or unit).strip(_DASHES) for unit in names_in(cells)] + [""] * len(names)
    pairs = zip(names, units, strict=False)
    return [f"{name} ({unit})" if name and unit not in ("", name) else name for name, unit in pairs]


def _one_name(top: str, bottom: str, top_spans: bool) -> str:
    """The name of a column whose header has two cells. One that spans several columns is their common title."""
    both = f"{top} {bottom}"
    if not top or not bottom or top == bottom:
        return top or bottom
    if _is_unit(bottom) and (roles.any_role(top) or not (top_spans and is_time_unit(bottom))):
        return f"{top} ({unit_in(bottom) or bottom})"
    if roles.any_role(both) and not (top_spans and roles.usual_role(bottom)):
        return both
    if roles.any_role(bottom) and roles.any_role(top) == "time" and unit_in(top) and not unit_in(bottom):
        return f"{bottom} ({unit_in(top)})"
    return bottom if top_spans or roles.any_role(bottom) or roles.is_usual_stress(bottom) else both


def joined(top: Sequence[Any], bottom: Sequence[Any]) -> list[str]:
    pairs = _pairs(top, bottom)
    tops = [above for above, _ in pairs]
    spans = [tops.count(above) > 1 or tops[k + 1 : k + 2] == [""] for k, above in enumerate(tops)]
    return [_one_name(*pair, top_spans) for pair, top_spans in zip(pairs, spans, strict=True)]


def _adds_to_name(above: str, below: str, spans: bool) -> bool:
    if not above or above == below:
        return bool(above)
    if not below:
        return bool(roles.any_role(above)) or roles.is_usual_stress(above) or roles.is_label(above)
    if spans and (roles.usual_role(below) or roles.is_usual_stress(below)):
        return False
    return roles.any_role(f"{above} {below}") not in (None, roles.any_role(below))


def begins_above(top: Sequence[Any], header: Sequence[Any]) -> bool:
    """Whether the row above a header is a part of it, and no title."""
    if len(distinct_names(top)) < 2 or any(map(is_value, top)) or len(names_in(top)) > len(header):
        return False
    tops = names_in(top)
    return any(_adds_to_name(above, below, tops.count(above) > 1) for above, below in _pairs(top, header))


def _continues_name(above: str, below: str) -> bool:
    if is_blank(below) or status_word(below) in WORDS:
        return False
    has_role = roles.any_role(f"{above} {below}") or roles.any_role(below)
    return bool(has_role) or _is_unit(below) or roles.is_measurement(below)


def goes_on_below(header: Sequence[Any], bottom: Sequence[Any]) -> bool:
    """Whether the row below a header is a part of it. Anything less sure is data, whose faults must come to light."""
    new = [(above, below) for above, below in _pairs(header, bottom) if below not in ("", above)]
    return bool(new) and not any(map(is_value, bottom)) and all(_continues_name(*pair) for pair in new)
