"""The recorded causes of a test's failures."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import is_missing
from .._base.errors import InputError, RowError
from .._base.types import Booleans

Cause = frozenset[str] | None  # the candidates; None is any component


class Causes(NamedTuple):
    sets: tuple[Cause, ...] = (None,)  # the distinct ones, None first
    per_row: NDArray[np.intp] | None = None  # the number of its set; None where no cause is recorded

    @property
    def recorded(self) -> bool:
        return self.per_row is not None

    @property
    def names(self) -> list[str]:
        return sorted({name for cause in self.sets if cause for name in cause})

    def number_in(self, row: int) -> int:
        return 0 if self.per_row is None else int(self.per_row[row])


def _name(value: object, row: int) -> str:
    if isinstance(value, str) and value.strip():
        return str(value)
    if isinstance(value, int | float | np.integer | np.floating) and float(value).is_integer():
        return str(int(value))
    raise RowError("cause", row, value, "it must be a component's name, a collection of names, or None")


def _candidates(value: Any, row: int) -> Cause:
    if is_missing(value):
        return None
    names = [value] if isinstance(value, str | bytes) or not np.iterable(value) else list(value)
    if not names:
        raise RowError("cause", row, value, "a failure needs a candidate; use None for any component")
    return frozenset(_name(name, row) for name in names)


def checked_causes(values: Any, events: Booleans) -> Causes:
    if isinstance(values, str | set | frozenset) or not np.iterable(values):
        values = [values] * len(events)
    values = values.tolist() if isinstance(values, np.ndarray) else list(values)
    if len(values) != len(events):
        raise InputError(f"cause has {len(values)} rows, but time has {len(events)}")
    numbers: dict[Cause, int] = {None: 0}
    seen: dict[object, int] = {None: 0}  # the hashable values as they were given, so that each is parsed once
    index = np.zeros(len(events), np.intp)
    for row in np.flatnonzero(events).tolist():
        value = values[row]
        if value is None or type(value) in (str, frozenset):
            if value not in seen:
                seen[value] = numbers.setdefault(_candidates(value, row), len(numbers))
            index[row] = seen[value]
        else:
            index[row] = numbers.setdefault(_candidates(value, row), len(numbers))
    return Causes(tuple(numbers), index) if len(numbers) > 1 else Causes()
