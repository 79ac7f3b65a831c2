"""A row for each period's shipment, with its quantity and a column for each later period's returns."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from ...._base.errors import Keyword, Message
from ...._base.types import Booleans, Integers
from .. import roles
from ..cells import cells_of, is_blank, text_of
from ..columns import Columns, Records
from ..dates import month_named, readings_of
from ..numbers import holds_numbers
from ..stresses import read_stresses
from ..units import key_of

ARGUMENTS = ("count",)
_MONTH = re.compile(r"([a-z]{3,9})\.?(?:[-/ ']*([0-9]{4}|[0-9]{2}))?")
_NUMBERED_MONTH = re.compile(r"(?P<year>[0-9]{4})[-/m](?P<month>[0-9]{1,2})|(?P<m>[0-9]{1,2})[-/](?P<y>[0-9]{4})")
_SUMS = re.compile(r"total|sum|^cum|surviv|remain|percent|rate")
_MONTHS_IN_A_YEAR = 12


def _month_of(label: object) -> tuple[int, int | None] | None:
    """The month, and the year of its century if the label has one."""
    text = text_of(label).lower()
    if (match := _MONTH.fullmatch(text)) and (month := month_named(match[1])):
        return month, int(match[2]) % 100 if match[2] else None
    if match := _NUMBERED_MONTH.fullmatch(text):
        month = int(match["month"] or match["m"])
        return (month, int(match["year"] or match["y"]) % 100) if 1 <= month <= _MONTHS_IN_A_YEAR else None
    dates = set(readings_of(label).values())
    return (date.month, date.year % 100) if len(dates) == 1 and (date := dates.pop()) else None


def _months(labels: list[object]) -> Integers | None:
    """Each label's number in one count of months. Without years, each is the next month of that name, or the same."""
    months = [month for label in labels if (month := _month_of(label))]
    if len(months) < len(labels):
        return None
    numbers = np.array([month + _MONTHS_IN_A_YEAR * (year or 0) for month, year in months])
    if all(year is not None for _, year in months):
        century = 100 * _MONTHS_IN_A_YEAR
        return numbers[0] + (numbers - numbers[0] + century // 2) % century - century // 2
    return numbers[0] % _MONTHS_IN_A_YEAR + np.append(0, np.cumsum(np.diff(numbers) % _MONTHS_IN_A_YEAR))


def _quantity_column(columns: Columns) -> int | None:
    if "count" in columns.roles:
        return columns.roles["count"]
    for column in columns.free:
        header = columns.header(column)
        says_so = roles.any_role(header) == "count" or roles.matches(roles.SHIPPED, header) or key_of(header) == "units"
        if says_so and column > 0 and holds_numbers(columns.sheet, column):
            return column
    return None


def _period_columns(columns: Columns, quantity: int) -> list[int]:
    later = [column for column in columns.free if column > quantity and columns.header(column)]
    return [k for k in later if not _SUMS.search(key_of(columns.header(k))) and not _is_about_the_row(columns, k)]


def _is_about_the_row(columns: Columns, column: int) -> bool:
    header = columns.header(column)
    return roles.is_label(header) or roles.is_usual_group(header) or roles.is_usual_stress(header)


def recognizes(columns: Columns) -> bool:
    """By months across and down. Any other triangle beside a quantity needs the caller's word."""
    if not columns.request.named.keys() <= set(ARGUMENTS) or any(map(_names_a_time, columns.sheet.headers[1:])):
        return False
    quantity = _quantity_column(columns)
    if quantity is None or len(periods := _period_columns(columns, quantity)) < 2:
        return False
    if _months([columns.header(k) for k in periods]) is not None and _months(cells_of(columns.sheet, 0)) is not None:
        return True
    last_row = [is_blank(columns.sheet.columns[k][-1]) for k in periods]
    if len(columns.sheet.row_numbers) > 1 and last_row[0] != last_row[-1] and not _names_a_time(columns.header(0)):
        raise columns.error(
            "looks like a chart of shipments and returns; if so, give ", Keyword("layout"), " as nevada"
        )
    return False


def _names_a_time(header: str) -> bool:
    return roles.any_role(header) in ("time", "lower", "upper")


def _shipped_by_month(labels: list[object], headers: list[object]) -> Integers | None:
    shipped, returned = _months(labels), _months(headers)
    if shipped is None or returned is None or (np.diff(returned) != 1).any():
        return None
    if any(month is None or month[1] is None for month in map(_month_of, [*labels, *headers])):
        # Without years, the first returns come within a year of the first shipment.
        return shipped - shipped[0] - (returned[0] - shipped[0]) % _MONTHS_IN_A_YEAR
    return shipped - returned[0]


def _shipped_by_label(labels: list[object], headers: list[object]) -> Integers | None:
    """Rows are consecutive periods, and one at least is also a column's."""
    position = {text_of(header).casefold(): k for k, header in enumerate(headers)}
    found = [
        (row, position[text]) for row, label in enumerate(labels) if (text := text_of(label).casefold()) in position
    ]
    if not found:
        return None
    shipped = np.arange(len(labels)) - found[0][0] + found[0][1]
    for (_, at), (row, then) in pairwise([found[0], *found]):
        shipped[row:] += then - shipped[row] if then >= at else 0
    return shipped


def _ages(columns: Columns, periods: list[int], filled: Booleans) -> tuple[Integers, Booleans]:
    """Each cell's age in periods, and whether its shipment was under observation then."""
    rows, width = filled.shape
    headers: list[object] = [columns.header(column) for column in periods]
    numbers = [re.sub(r"[^0-9]", "", str(header)) for header in headers]
    if numbers == [str(k + 1) for k in range(width)] and filled[-1, 0] and not filled[-1, -1]:
        columns.sheet.notes.append("Each column of returns is an age, and a row ends at its last filled cell")
        last = np.where(filled, np.arange(width), -1).max(axis=1)
        return np.tile(np.arange(1, width + 1), (rows, 1)), np.arange(width) <= last[:, None]
    labels = cells_of(columns.sheet, 0)
    shipped = _shipped_by_month(labels, headers)
    if shipped is not None:
        columns.units["time"] = "months"
    elif (shipped := _shipped_by_label(labels, headers)) is None:
        shipped = np.arange(rows) - 1
        columns.sheet.notes.append(
            "Each row is taken to ship one period after the last, and the first before any column"
        )
    ages = np.arange(width) - shipped[:, None]
    return ages, ages >= 0


def read(columns: Columns) -> Records:
    sheet = columns.sheet
    quantity = _quantity_column(columns)
    if (
        quantity is None
        and len(columns.free) > 2
        and columns.free[:2] == [0, 1]
        and _month_of(columns.header(1)) is None
    ):
        quantity = 1
    if quantity is None or not (periods := _period_columns(columns, quantity)):
        problem = "needs a column of periods, one of quantities, and then the returns; name the quantities with "
        raise columns.error(problem, Keyword("count"))
    columns.free = [column for column in columns.free if column not in (quantity, *periods)]
    if 0 in columns.free:
        columns.set_aside(0, "the period of each shipment")
    for column in [k for k in columns.free if k > quantity and not _is_about_the_row(columns, k)]:
        columns.set_aside(column)
    shipped = columns.counts_in(quantity, "the units shipped")
    filled = np.column_stack([~np.isnan(columns.numbers.read(column)) for column in periods])
    notes = len(sheet.notes)
    returns = np.column_stack([columns.counts_in(column, "", blank=0) for column in periods])
    sheet.notes[notes:] = [f"Columns {columns.title(periods[0])} to {columns.title(periods[-1])} are the returns"]
    ages, observed = _ages(columns, periods, filled)
    for k, column in enumerate(periods):
        columns.require(column, observed[:, k] | (returns[:, k] == 0), "these returns come before their shipment")
    if (returns[ages == 0] > 0).any():
        ages = ages + 1
        sheet.notes.append("Some units return in their period of shipment, so that period is age 1")
    if (ages[:, 0] > 1).any():
        row = int(np.argmax(ages[:, 0] > 1))
        columns.warn(
            Message(
                f"the shipment in row {sheet.row_numbers[row]} is taken to have had no returns before the first column"
            )
        )
    survivors = shipped - returns.sum(axis=1)
    columns.require(quantity, survivors >= 0, "more units returned than were shipped")
    final_age = np.where(observed, ages, 0).max(axis=1)
    counts, times = np.column_stack([returns, survivors]), np.column_stack([ages, final_age])
    rows, cells = np.nonzero(counts)
    arguments = {"time": times[rows, cells], "event": cells < len(periods), "count": counts[rows, cells]}
    return Records(arguments, read_stresses(columns, None), rows)
