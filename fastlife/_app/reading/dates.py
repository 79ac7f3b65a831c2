"""Dates and durations, as cells hold them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Floats
from .cells import LONGEST_NUMBER, first_filled, is_blank, parse_distinct, text_of
from .sheet import Measured, Sheet

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
SECONDS_IN_A_DAY = 86_400
_ORDERS = ("ymd", "dmy", "mdy")
_FIRST_YEAR = 1969  # of those that two digits can mean, as in POSIX
_EPOCH = datetime(2000, 1, 1)
_PART = r"([0-9]{1,4}|[a-z]{3,9})"
_DATE = re.compile(
    rf"{_PART}([-/. ]) ?{_PART}(?:\2|,) ?([0-9]{{1,4}})"
    r"(?:(?:t|,? )([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?([ap]m)? ?(z|utc|[-+][0-9]{2}:?[0-9]{2})?)?"
)
_AMOUNT = r"([0-9]+(?:\.[0-9]+)?)"
_CLOCK = re.compile(r"(?:([0-9]+) ?(?:days?|d),? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_SPELLED = re.compile(
    rf"(p)?(?:{_AMOUNT} ?(?:days?|d))?[ ,t]*(?:{_AMOUNT} ?(?:hours?|hrs?|h))?[ ,]*"
    rf"(?:{_AMOUNT} ?(?:minutes?|mins?|m))?[ ,]*(?:{_AMOUNT} ?(?:seconds?|secs?|s))?"
)


def month_named(word: str) -> int | None:
    """From 1 to 12, by three letters or more."""
    return next((k for k, month in enumerate(MONTHS, 1) if len(word) >= 3 and month.startswith(word.lower())), None)


def duration_in(text: str, clock_unit: str = "h") -> Measured | None:
    """Such as 110:30, 4 days 14:30:00, 4d 14h or PT110H30M. Two parts of a clock are `clock_unit` and its sixtieths."""
    if match := _CLOCK.fullmatch(text.lower()):
        amounts = match.groups()
        if clock_unit == "min" and amounts[0] is None and amounts[3] is None:
            amounts = None, None, amounts[1], amounts[2]
    elif match := _SPELLED.fullmatch(text.lower()):
        is_iso, amounts = match[1] and "t" in match[0], match.groups()[1:]
        if sum(amount is not None for amount in amounts) < (1 if is_iso else 2):  # one amount is a number with a unit
            return None
    else:
        return None
    days, hours, minutes, seconds = (float(amount or 0) for amount in amounts)
    return Measured(24 * days + hours + minutes / 60 + seconds / 3600, "h")


def _clock(match: re.Match[str]) -> timedelta:
    """The time of day, in UTC where a zone is given."""
    hours, minutes, seconds = (float(part or 0) for part in match.group(5, 6, 7))
    if hours > (12 if match[8] else 24) or minutes > 59 or seconds > 60:
        raise ValueError("that is no time of day")
    if match[8]:
        hours = hours % 12 + 12 * (match[8] == "pm")
    if (zone := match[9] or "z")[0] in "+-":
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _date_in(match: re.Match[str], order: str) -> datetime | None:
    """None where the text cannot be a date with its parts in this order."""
    parts = dict(zip(order, match.group(1, 3, 4), strict=True))
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    if match[2] == " " and parts["m"].isdigit():  # a number in groups of digits
        return None
    if order == "ymd" and len(parts["y"]) == 2 and not parts["m"].isdigit():  # 15-Jan-24 has its day first
        return None
    try:
        year = int(parts["y"]) if len(parts["y"]) == 4 else _FIRST_YEAR + (int(parts["y"]) - _FIRST_YEAR) % 100
        return datetime(year, month_named(parts["m"]) or int(parts["m"]), int(parts["d"])) + _clock(match)
    except (ValueError, OverflowError):
        return None


def readings_of(cell: object) -> dict[str, datetime]:
    """The date under each order of its parts that gives one."""
    if isinstance(cell, datetime):
        return dict.fromkeys(_ORDERS, cell)
    text = text_of(cell)
    if len(text) > LONGEST_NUMBER or not (match := _DATE.fullmatch(text.lower())):
        return {}
    found = {order: date for order in _ORDERS if (date := _date_in(match, order))}
    says_its_order = len(found) == 1 and re.search(r"^[0-9]{4}|(^|[-/. ])[A-Za-z]{3,9}[-/. ]", text)
    return dict.fromkeys(_ORDERS, *found.values()) if says_its_order else found


def is_date(cell: object) -> bool:
    return isinstance(cell, datetime | str) and bool(readings_of(cell))


def holds_dates(sheet: Sheet, column: int) -> bool:
    if isinstance(sheet.columns[column], np.ndarray):
        return False
    first = first_filled(sheet, column)
    return 2 * sum(map(is_date, first)) >= len(first) > 0


def read_dates(sheet: Sheet, columns: Sequence[int]) -> dict[int, Floats]:
    """In seconds since an epoch, and NaN for an empty cell. One order of day, month and year holds for all."""
    orders = list(_ORDERS)

    def readings(cell: object) -> dict[str, datetime]:
        if is_blank(cell):
            return {}
        if not (found := readings_of(cell)):
            raise ValueError("that is not a date; write it as 2024-12-31")
        if not found.keys() & orders:
            raise ValueError("other dates have day and month in another order; write them all as 2024-12-31")
        orders[:] = [order for order in orders if order in found]
        return found

    parsed = {column: parse_distinct(sheet, column, readings) for column in columns}
    if len(orders) > 1:
        for column, dates in parsed.items():
            _require_one_reading(partial(sheet.fault, column), dates, orders)
    return {
        column: np.array([(date[orders[0]] - _EPOCH).total_seconds() if date else math.nan for date in dates])
        for column, dates in parsed.items()
    }


def _require_one_reading(fault: partial[InputError], dates: list[dict[str, datetime]], orders: list[str]) -> None:
    for row, date in enumerate(dates):
        if date and date[orders[0]] != (other := date[orders[-1]]):
            both = f"{date[orders[0]]:%d %B %Y} or {other:%d %B %Y}"
            raise fault(row, f"it could be {both}, and no other date settles the order; write dates as 2024-12-31")
