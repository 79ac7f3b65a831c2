"""A table of raw cells that knows where each came from; and the limits on its size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..._base.errors import InputError, Message, shown

MAX_BYTES = 2**30
MAX_CELLS = 50_000_000
MAX_COLUMNS = 1000
MAX_ROWS_BEFORE_DATA = 200
GUESSED_ENCODING = "The text is not UTF-8, and is read as Windows-1252; if names look wrong, give encoding="
WORKBOOK = "cells"  # in place of a separator


class Sheet(NamedTuple):
    source: str
    headers: list[str]
    columns: list[Any]  # lists of text, numbers and None; or numeric arrays
    row_numbers: Sequence[int]  # as the user sees them
    notes: list[str]
    separator: str = ""

    def fault(self, column: int, row: int, reason: str) -> InputError:
        cell = self.columns[column][row]
        found = "the cell is empty" if cell is None or cell == "" else f"found {shown(cell)}"
        place = f"{self.source}, row {self.row_numbers[row]}, column {shown(self.headers[column])}"
        return InputError(Message(f"{place}: {found}; ", reason))


def check_size(source: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{source} has more than {limit:,} {what}, which is the limit")
