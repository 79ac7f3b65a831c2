"""Columns of stress whose levels are text, such as a supplier or a design."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from .._base.arguments import is_missing
from .._base.errors import InputError, RowError
from .._base.types import Integers
from .._base.value import lazy
from .columns import frozen

_LOST_NAN = "nan"  # what NumPy makes of a NaN among text


class Coding(NamedTuple):
    levels: tuple[str, ...]  # in sorted order
    numbers: Integers  # of each row's level


class Names(np.ndarray):
    """An array of str that stays text even where it looks like numbers: `Names(["007", "1"])`.

    Comparing objects is slow, so a fit works on the `coding`.
    """

    def __new__(cls, names: Iterable[object]) -> Names:
        return np.fromiter(names, object).view(cls)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """The result of a comparison is a plain array."""
        return array[()] if return_scalar else array.view(np.ndarray)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))

    @lazy
    def coding(self) -> Coding:
        cells = self.tolist()
        number_of = {level: k for k, level in enumerate(sorted(set(cells)))}
        return Coding(tuple(number_of), frozen(np.fromiter(map(number_of.__getitem__, cells), np.int64, len(cells))))


def is_named(column: object) -> TypeGuard[Names]:
    """NumPy keeps the class through `astype` and `argsort`, whose results are numbers."""
    return isinstance(column, Names) and column.dtype == object


def is_word(cell: object) -> bool:
    """Whether it is text that is neither blank nor a number."""
    if not isinstance(cell, str):
        return False
    try:
        float(cell)
    except ValueError:
        return bool(cell.strip())
    return False


def _cells(values: Any) -> Any:
    """A list of Python's objects, with None for a masked one; or the lone value."""
    if isinstance(values, list | tuple):
        return values
    return (values if isinstance(values, np.ndarray) else np.asarray(values, object)).tolist()


def holds_names(values: object) -> bool:
    """Whether a column that is not all numbers was meant as text. Its first entry decides a mixed one."""
    cells = _cells(values)
    if not isinstance(cells, list | tuple):
        return is_word(cells)
    first = next((cell for cell in cells if not is_missing(cell)), None)
    return isinstance(first, str) and any(map(is_word, cells))


def checked_names(argument: str, values: object, rows: int) -> Names:
    """Read-only, and of plain str. A single name serves all rows."""
    cells = _cells(values)
    if isinstance(cells, str):
        cells = [cells] * rows
    if len(cells) != rows:
        raise InputError(f"{argument} has {len(cells)} rows, but time has {rows}")
    kinds = set(map(type, cells))
    missing = () if is_named(values) else (_LOST_NAN,)
    all_text = all(issubclass(kind, str) for kind in kinds)
    if not (all_text and all(level.strip() and level not in missing for level in set(cells))):
        for row, cell in enumerate(cells):
            if is_missing(cell) or (isinstance(cell, str) and (cell in missing or not cell.strip())):
                raise RowError(argument, row, cell, "every row needs a level")
            if not isinstance(cell, str):
                raise RowError(argument, row, cell, "other rows hold text, so it must be text too")
    names = Names(cells if kinds == {str} else map(str.__str__, cells))
    names.setflags(write=False)
    return names
