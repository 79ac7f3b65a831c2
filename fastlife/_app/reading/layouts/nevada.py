"""A row for each period's shipment, with its quantity and a column for each later period's returns."""

from __future__ import annotations

import re
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...._base.errors import Keyword, Message
from ...._base.types import Booleans, Floats, Integers
from .. import roles
from ..cells import cells_of, first_filled, is_blank
from ..columns import Columns, Records
from ..dates import holds_dates
from ..numbers import holds_numbers
from ..stresses import read_stresses
from ..units import key_of
from .periods import are_months, month_of, positions_by_label, positions_by_month

ARGUMENTS = ("count",)
_SUMS = re.compile(r"total|sum|^cum|surviv|remain|percent|rate")


class _Chart(NamedTuple):
    labels: int | None  # the column of the shipments' periods
    quantity: int
    periods: list[int]  # the columns of returns


def _quantity_column(columns: Columns) -> int | None:
    if "count" in columns.roles:
        return columns.roles["count"]
    for column in columns.free:
        header = columns.header(column)
        says_so = roles.any_role(header) == "count" or roles.matches(roles.SHIPPED, header) or key_of(header) == "units"
        if says_so and holds_numbers(columns.sheet, column) and not holds_dates(columns.sheet, column):
            return column
    return None


def _is_about_the_row(columns: Columns, column: int) -> bool:
    header = columns.header(column)
    return roles.is_label(header) or roles.is_usual_group(header) or roles.is_usual_stress(header)


def _chart(columns: Columns, quantity: int) -> _Chart:
    sheet = columns.sheet
    with_months = (k for k in columns.free if (cells := first_filled(sheet, k)) and are_months(cells))
    before = (k for k in columns.free if k < quantity)
    labels = next((k for k in chain(with_months, before) if k != quantity), None)
    later = [k for k in columns.free if k > quantity and k != labels and not _is_about_the_row(columns, k)]
    return _Chart(labels, quantity, [k for k in later if not _SUMS.search(key_of(columns.header(k)))])


def recognizes(columns: Columns) -> bool:
    """By months across and down. Any other triangle beside a quantity needs the caller's word."""
    sheet = columns.sheet
    has_times = any(roles.any_role(header) in ("time", "lower", "upper") for header in sheet.headers)
    if has_times or not columns.request.named.keys() <= set(ARGUMENTS):
        return False
    if (quantity := _quantity_column(columns)) is None or len((chart := _chart(columns, quantity)).periods) < 2:
        return False
    has_months_across = are_months([columns.header(column) for column in chart.periods])
    if has_months_across and chart.labels is not None and are_months(cells_of(sheet, chart.labels)):
        return True
    first, last = (is_blank(sheet.columns[chart.periods[k]][-1]) for k in (0, -1))
    if has_months_across or (first != last and all(holds_numbers(sheet, k) for k in chart.periods)):
        remedy = Message("if it is one, give ", Keyword("layout"), " as nevada")
        raise columns.error("looks like a chart of shipments and returns; ", remedy)
    return False


def _positions(columns: Columns, chart: _Chart) -> Integers:
    """The column, counted among the periods, in which each row was shipped."""
    headers = [columns.header(column) for column in chart.periods]
    if chart.labels is not None:
        labels = cells_of(columns.sheet, chart.labels)
        if (positions := positions_by_month(labels, headers)) is not None:
            columns.units["time"] = "months"
            return positions
        if (positions := positions_by_label(labels, headers)) is not None:
            return positions
    columns.sheet.notes.append("The rows are taken for consecutive periods, of which the first precedes all returns")
    return np.arange(len(columns.sheet.row_numbers)) - 1


def _ages(columns: Columns, chart: _Chart) -> tuple[Integers, Booleans]:
    """Each cell's age in periods, and whether its shipment was under observation then."""
    filled = np.column_stack([~np.isnan(columns.numbers.read(column)) for column in chart.periods])
    rows, width = filled.shape
    numbers = [re.sub(r"[^0-9]", "", columns.header(column)) for column in chart.periods]
    if numbers == [str(k + 1) for k in range(width)] and filled[-1, 0] and not filled[-1, -1]:
        columns.sheet.notes.append("Each column of returns is an age, and a row ends at its last filled cell")
        last = np.where(filled, np.arange(width), -1).max(axis=1)
        return np.tile(np.arange(1, width + 1), (rows, 1)), np.arange(width) <= last[:, None]
    ages = np.arange(width) - _positions(columns, chart)[:, None]
    if (begins_late := ages[:, 0] > 1).any():
        row = columns.sheet.row_numbers[int(np.argmax(begins_late))]
        columns.warn(f"the shipment in row {row} is taken to have had no returns before the first column")
    return ages, ages >= 0


def _returns(columns: Columns, chart: _Chart) -> Floats:
    returns = np.column_stack([columns.counts_in(column, None, blank=0) for column in chart.periods])
    first, last = columns.title(chart.periods[0]), columns.title(chart.periods[-1])
    columns.sheet.notes.append(f"Columns {first} to {last} are the returns")
    return returns


def _take_chart(columns: Columns) -> _Chart:
    quantity = _quantity_column(columns)
    if quantity is None and columns.free[:2] == [0, 1] and not month_of(columns.header(1)):
        quantity = 1
    if quantity is None or not (chart := _chart(columns, quantity)).periods:
        problem = "needs a column of periods, one of quantities, and then the returns; name the quantities with "
        raise columns.error(problem, Keyword("count"))
    columns.free = [column for column in columns.free if column not in (quantity, *chart.periods)]
    if chart.labels is not None:
        columns.set_aside(chart.labels, "the period of each shipment")
    for column in [k for k in columns.free if k > quantity and not _is_about_the_row(columns, k)]:
        columns.set_aside(column)
    return chart


def read(columns: Columns) -> Records:
    chart = _take_chart(columns)
    shipped = columns.counts_in(chart.quantity, "the units shipped")
    returns = _returns(columns, chart)
    ages, observed = _ages(columns, chart)
    for k, column in enumerate(chart.periods):
        columns.require(column, observed[:, k] | (returns[:, k] == 0), "these returns come before their shipment")
    if returns[ages == 0].any():
        ages = ages + 1
        columns.sheet.notes.append("Some units return in their period of shipment, so that period is age 1")
    survivors = shipped - returns.sum(axis=1)
    columns.require(chart.quantity, survivors >= 0, "more units returned than were shipped")
    units = np.column_stack([returns, survivors])
    times = np.column_stack([ages, np.where(observed, ages, 0).max(axis=1)])
    rows, cells = np.nonzero(units)
    arguments = {"time": times[rows, cells], "event": cells < len(chart.periods), "count": units[rows, cells]}
    return Records(arguments, read_stresses(columns, None), rows)
