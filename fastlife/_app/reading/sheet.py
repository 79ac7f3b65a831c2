"""A table of raw cells that knows where each came from; and the limits on its size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from types import MappingProxyType
from typing import Any, NamedTuple

from ..._base.errors import Caution, InputError, Keyword, Message, ReadingWarning, shown

MAX_BYTES = 2**30
MAX_CELLS = 50_000_000
MAX_COLUMNS = 1000
MAX_ROWS_BEFORE_DATA = 200
GUESSED_ENCODING = Message(
    "The text is not UTF-8, and is read as Windows-1252; if names look wrong, give ", Keyword("encoding")
)
WORKBOOK = "cells"  # in place of a separator


@dataclass(frozen=True, slots=True)
class Measured:
    """A number whose format gives it a unit: a percentage as it is shown, or a duration in hours."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.15g} {self.unit}"


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds something, but no value, such as #REF!. It is an error in any column that is used."""

    text: str
    reason: str  # with the remedy

    def __str__(self) -> str:
        return self.text


# A date is a datetime without a zone. A set comes from a frame, and holds the candidates for a cause.
Cell = str | float | bool | datetime | Measured | Unreadable | frozenset[str] | None


class Sheet(NamedTuple):
    source: str
    headers: list[str]
    columns: list[Any]  # each a list of Cells, or a numeric array
    row_numbers: Sequence[int]  # as the user sees them
    notes: list[str]  # one that is a Caution is also issued as a warning
    separator: str = ""
    merged: Mapping[int, int] = MappingProxyType({})  # for a column where a merged cell fills several rows, one row

    def fault(self, column: int, row: int, reason: str) -> InputError:
        cell = self.columns[column][row]
        cell = str(cell) if isinstance(cell, Measured | Unreadable | datetime) else cell
        found = "the cell is empty" if cell is None or cell == "" else f"found {shown(cell)}"
        place = f"{self.source}, row {self.row_numbers[row]}, column {shown(self.headers[column])}"
        return InputError(Message(f"{place}: {found}; ", reason))


def doubt(text: str) -> Caution:
    """A note that is also a warning."""
    return Caution(text, ReadingWarning)


def check_size(source: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{source} has more than {limit:,} {what}, which is the limit")
