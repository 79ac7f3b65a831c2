"""Headers that look like data: the levels of a wide table, and the periods of a chart of returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ... import roles
from ...cells import looks_numeric
from ...dates import is_date
from ...layouts.wide import are_levels
from ...units import unit_in
from .names import Row, are_units, distinct_names, is_value, names_in, with_units


def _under_title(rows: list[Row], position: int) -> list[str]:
    """Bare numbers take the name and the unit of a stress from one cell above them."""
    names = names_in(rows[position][1])
    title = distinct_names(rows[position - 1][1]) if position else set()
    if len(title) != 1 or not roles.is_usual_stress(stress := title.pop()):
        return names
    stem, unit = stress.partition("(")[0].partition("[")[0].strip(), unit_in(stress)
    return [f"{stem} {name} {unit}".strip() if name[-1:].isdigit() else name for name in names]


def _heads(layout: str | None, names: list[str], below: Sequence[Any]) -> bool:
    """Whether a row above numbers is the header. Without a layout, that must be beyond doubt."""
    if layout == "nevada":  # the periods differ, unlike the cells of a title that is merged across them
        return len(names) > 2 and 3 * len(distinct_names(names[2:])) >= len(names)
    if layout == "wide":
        return any(map(is_value, names)) or not are_levels(names_in(below))
    if are_levels(names):
        return not are_levels(names_in(below))
    return sum(map(is_date, names[2:])) >= 2 and not is_value(names[0]) and not is_value(names[1])


def header_of_values(rows: list[Row], layout: str | None) -> tuple[list[str], int, int] | None:
    """Its names, its position among the rows, and that of the first data."""
    for position, (_, cells) in enumerate(rows[:-1]):
        if len(distinct_names(cells)) < 2 and not any(map(looks_numeric, cells)):
            continue
        has_units = position + 2 < len(rows) and are_units(rows[position + 1][1], len(names_in(cells)) - 1)
        first_data = position + 1 + has_units
        names, below = names_in(cells), rows[first_data][1]
        cells_below = [cell.removesuffix("+") for cell in names_in(below)]  # which marks a survivor
        is_above_numbers = any(map(looks_numeric, cells_below)) and len(names) >= len(cells_below)
        if len(distinct_names(cells)) > 1 and is_above_numbers and _heads(layout, names, below):
            names = _under_title(rows, position) if layout == "wide" else names
            return with_units(names, rows[position + 1][1]) if has_units else names, position, first_data
        if layout is None and any(map(looks_numeric, cells)):
            return None
    return None
