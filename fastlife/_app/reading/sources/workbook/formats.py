"""What a stored number means under its number format."""

from __future__ import annotations

import operator
import re
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

from ...sheet import Cell, Measured, Unreadable
from .grid import error_cell

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
SECONDS_PER_DAY, SECONDS_PER_HOUR = 86_400, 3600
_FALSE_LEAP_DAY = 60  # Excel counts 29 February 1900
_LONGEST_DAYS = 10_000  # a larger number under a format such as d hh:mm is a date
_EXACT_INTEGERS = 2**53
_MAX_CODE = 255  # Excel's own limit
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+\.?[0-9]*)\]")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq,
                "<>": operator.ne}  # fmt: skip
_SYSTEM_TIME = "[$-f400]"  # written with AM/PM, but shown as the user's system shows a time


class Kind(Enum):
    NUMBER = auto()
    THOUSANDS = auto()  # shown divided by a power of 1000, with no k or M to say so
    PERCENT = auto()
    DURATION = auto()
    DAYS_AND_TIME = auto()
    TIME_OF_DAY = auto()
    DATE = auto()


# The formats that a workbook uses by number, without spelling them out. Those from 27 to 36 and from 50 are East Asian.
BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 34, 35), "h:mm AM/PM"),
    **dict.fromkeys((20, 21, 32, 33, 45, 46, 47), "h:mm:ss"),
}


class Format(NamedTuple):
    usual: Kind = Kind.NUMBER
    exceptions: tuple[tuple[str, float, Kind], ...] = ()  # each with its comparison and bound

    def kind_for(self, number: float) -> Kind:
        for comparison, bound, kind in self.exceptions:
            if _COMPARISONS[comparison](number, bound):
                return kind
        return self.usual


PLAIN = Format()


def _kind_of(section: str) -> Kind:
    if re.search(r"\[(h+|m+|s+)\]", section):
        return Kind.DURATION
    symbols = re.sub(r"\[[^\]]*\]|general|standard|(?<=s)[.,]0+", "", section)
    if "%" in symbols:
        return Kind.PERCENT
    if re.search("[0#?]", symbols):
        return Kind.THOUSANDS if re.search("[0#?],+(?![,0#?k])", symbols) else Kind.NUMBER
    symbols, half_days = re.subn("am/pm|a/p", "", symbols)
    without_minutes = re.sub(r"(?<=h)\W*mm?|mm?(?=\W*s)", "", symbols)
    has_time = bool(re.search("[hs]", symbols))
    if re.search("[ym]|ddd", without_minutes) or ("d" in symbols and not has_time):
        return Kind.DATE
    if "d" in symbols:
        return Kind.DAYS_AND_TIME
    if has_time:
        return Kind.TIME_OF_DAY if half_days and _SYSTEM_TIME not in section else Kind.DURATION
    return Kind.NUMBER


def _without_literals(code: str) -> str:
    """Only a k stays, for a k or an M that marks thousands or millions."""
    code = re.sub(r'(?<=,)(\\? )?["\\]? ?[kKM]', lambda mark: 'k"' if '"' in mark[0] else "k", code)
    return _LITERAL.sub(" ", code).lower()


def format_of(code: str) -> Format:
    """The first section without a condition holds for both signs and for zero, however those are shown."""
    exceptions = []
    usual = Kind.NUMBER
    for section in _without_literals(code[:_MAX_CODE]).split(";"):
        if not (condition := _CONDITION.search(section)):
            usual = _kind_of(section)
            break
        if re.search("[0#?a-z]", _CONDITION.sub("", section)):
            exceptions.append((condition[1], float(condition[2]), _kind_of(section)))
    return Format(usual, tuple(exceptions))


def _date(days: float, epoch: datetime) -> datetime | Unreadable:
    shift = epoch == EPOCH_1900 and 0 < days < _FALSE_LEAP_DAY
    try:
        return epoch + timedelta(days=shift, milliseconds=round(days * SECONDS_PER_DAY * 1000))
    except OverflowError:
        return Unreadable(f"{days:.15g}", "the cell is formatted as a date, but is none; format it as a number")


def cell_of(number: float, kind: Kind, epoch: datetime = EPOCH_1900) -> Cell:
    """Workbooks keep 15 digits, so scaled numbers are rounded to shed what lies beyond."""
    if number != number:
        return error_cell("#NUM!")
    if kind is Kind.NUMBER or kind is Kind.THOUSANDS:
        return int(number) if number.is_integer() and abs(number) < _EXACT_INTEGERS else number
    if kind is Kind.PERCENT:
        return Measured(float(f"{100 * number:.15g}"), "%")
    if kind is Kind.DURATION or (kind is Kind.DAYS_AND_TIME and number < _LONGEST_DAYS):
        return Measured(float(f"{number * SECONDS_PER_DAY:.13g}") / SECONDS_PER_HOUR, "h")
    if kind is Kind.TIME_OF_DAY and 0 <= number < _LONGEST_DAYS:
        clock = f"{epoch + timedelta(seconds=round(number * SECONDS_PER_DAY)):%I:%M %p}"
        return Unreadable(clock, "that is a time of day; add its date, or format a duration as [h]:mm")
    return _date(number, epoch)


_ISO_DURATION = re.compile(r"(-?)P(?:([0-9.]+)D)?(?:T(?:([0-9.]+)H)?(?:([0-9.]+)M)?(?:([0-9.]+)S)?)?")
_ISO_TIME = re.compile(r"()()T?([0-9]+):([0-9]+)(?::([0-9.]+))?Z?")


def days_in(text: str) -> float | None:
    """Of a duration or a time in ISO 8601, such as PT110H30M or 08:30:00."""
    if not (match := _ISO_DURATION.fullmatch(text) or _ISO_TIME.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    length = days + (hours * SECONDS_PER_HOUR + minutes * 60 + seconds) / SECONDS_PER_DAY
    return -length if match[1] else length


def iso_cell(text: str, kind: Kind) -> Cell:
    """A date, a time or a duration in ISO 8601."""
    if (days := days_in(text)) is not None:
        return cell_of(days, kind if kind is Kind.TIME_OF_DAY else Kind.DURATION)
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())
    except (ValueError, OverflowError):
        return Unreadable(text or "#VALUE!", "the cell is stored as a date, but is none; enter it again")
