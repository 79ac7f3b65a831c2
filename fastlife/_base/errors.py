"""Our exceptions, and how values appear in their messages."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable

import numpy as np


class InputError(ValueError):
    """Bad input. The message names the argument and the value."""


class RowError(InputError):
    """Bad input in one row of a column. A reader can restate it in terms of its file."""

    def __init__(self, argument: str, row: int, value: object, reason: str) -> None:
        super().__init__(argument, row, value, reason)
        self.argument, self.row, self.value, self.reason = argument, row, value, reason

    def __str__(self) -> str:
        return f"{self.argument} in row {self.row} (counting from 0) is {shown(self.value)}: {self.reason}"


class FitWarning(UserWarning):
    """A result that should not be taken at face value. The message gives the cause and a remedy."""


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


def shown(value: object) -> str:
    """A value as it appears in a message: on one line, and short."""
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge integer"
    return " ".join(_BRIEF.repr(value.item() if isinstance(value, np.generic) else value).split("\n"))


def listed(names: Iterable[object]) -> str:
    return ", ".join(map(str, names))
