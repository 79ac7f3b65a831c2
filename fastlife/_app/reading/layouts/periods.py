"""Places the rows of a chart of returns among its columns, by their labels."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...._base.types import Integers
from ..cells import text_of
from ..dates import month_named, readings_of

_MONTH = re.compile(r"([a-z]{3,9})\.?(?:[-/ ']*([0-9]{4}|[0-9]{2}))?")
_NUMBERED_MONTH = re.compile(r"(?P<year>[0-9]{4})[-/m](?P<month>[0-9]{1,2})|(?P<m>[0-9]{1,2})[-/](?P<y>[0-9]{4})")
_YEAR = 12  # months
_CENTURY = 100 * _YEAR


def month_of(label: object) -> tuple[int, int | None] | None:
    """The month, and the year of its century if the label has one."""
    text = text_of(label).lower()
    if (match := _MONTH.fullmatch(text)) and (month := month_named(match[1])):
        return month, int(match[2]) % 100 if match[2] else None
    if match := _NUMBERED_MONTH.fullmatch(text):
        month = int(match["month"] or match["m"])
        return (month, int(match["year"] or match["y"]) % 100) if 1 <= month <= _YEAR else None
    dates = set(readings_of(label).values())
    dates = {date for date in dates if date.day == 1} or dates  # a month goes by its first day
    return (date.month, date.year % 100) if len(dates) == 1 and (date := dates.pop()) else None


def are_months(labels: Sequence[object]) -> bool:
    return all(map(month_of, labels))


def _months_after(first: int, months: Integers) -> Integers:
    """Without years, each month is the next of that name, or the same again."""
    return np.cumsum(np.diff(months, prepend=first) % _YEAR)


def positions_by_month(labels: Sequence[object], headers: Sequence[object]) -> Integers | None:
    """Each row's month, counted from the first column's. None unless the columns are consecutive months."""
    found = [month for label in (*labels, *headers) if (month := month_of(label))]
    if len(found) < len(labels) + len(headers):
        return None
    shipped, returned = np.split(np.array([month + _YEAR * (year or 0) for month, year in found]), [len(labels)])
    if (np.diff(returned) % _YEAR != 1).any():
        return None
    if all(year is not None for _, year in found):
        return (shipped - returned[0] + _CENTURY // 2) % _CENTURY - _CENTURY // 2
    return _months_after(shipped[0], shipped) - (returned[0] - shipped[0]) % _YEAR


def positions_by_label(labels: Sequence[object], headers: Sequence[object]) -> Integers | None:
    """A row stands at the column of the same label, and any other row one period from its neighbour."""
    column_of = {text_of(header).casefold(): k for k, header in enumerate(headers)}
    known = [(row, column_of.get(text_of(label).casefold())) for row, label in enumerate(labels)]
    anchors = [(row, column) for row, column in known if column is not None]
    if not anchors:
        return None
    positions = np.arange(len(labels))
    for row, column in anchors:
        positions[0 if row == anchors[0][0] else row :] += column - positions[row]
    return positions
