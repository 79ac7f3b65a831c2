"""Data that are in memory already: pandas and Polars frames, mappings of columns, and SciPy's CensoredData."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any, Protocol

import numpy as np

from ...._base.arguments import is_missing
from ...._base.errors import InputError, shown
from ...._values.data import LifeData, Origin, annotated
from ..sheet import Sheet


class PandasFrame(Protocol):
    """A DataFrame or a Series. Both libraries are optional, so their frames are known by what they offer."""

    @property
    def iloc(self) -> object: ...


class PolarsFrame(Protocol):
    def get_columns(self) -> Iterable[object]: ...


Frame = PandasFrame | PolarsFrame | Mapping[str, Iterable[object]]


def _cells(name: Any, values: Any) -> Any:
    """A numeric array, or a list of hashable cells."""
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf" and np.ndim(values) == 1:
        return np.ma.filled(np.ma.asarray(values, float), np.nan)
    if dtype is not None and hasattr(dtype, "is_numeric") and (dtype.is_float() or dtype.is_integer()):
        return values.to_numpy().astype(float)
    if isinstance(values, str | bytes | Mapping | Set) or not np.iterable(values):
        raise InputError(f"column {shown(name)} must be a column, not {shown(values)}")
    cells = values.to_list() if hasattr(values, "to_list") else list(values)
    return [cell if type(cell) is str else _cell(cell) for cell in cells]


def _cell(cell: Any) -> Any:
    if is_missing(cell):
        return None
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return frozenset(map(str, cell))
    if isinstance(cell, np.number | np.bool_) and cell.dtype.kind in "biuf":
        return cell.item()
    return cell if isinstance(cell, int | float) else str(cell)


def read_frame(frame: Any) -> Sheet:
    if isinstance(frame, Mapping) or hasattr(frame, "iloc"):
        pairs = list(frame.items()) if getattr(frame, "ndim", 2) == 2 else [(frame.name or "time", frame)]
    elif hasattr(frame, "get_columns"):
        pairs = [(column.name, column) for column in frame.get_columns()]
    else:
        raise InputError(
            f"read takes a path, an open file, a frame or CensoredData; for arrays use LifeData. Got {shown(frame)}"
        )
    columns = [_cells(name, values) for name, values in pairs]
    if len({len(column) for column in columns}) != 1 or not len(columns[0]):
        raise InputError("the frame is empty, or its columns differ in length")
    empty: list[Any] = [np.isnan(c) if isinstance(c, np.ndarray) else [x in (None, "") for x in c] for c in columns]
    blank = np.all(empty, axis=0)
    kept = np.flatnonzero(~blank)
    if blank.any():
        columns = [c[kept] if isinstance(c, np.ndarray) else [c[row] for row in kept] for c in columns]
    return Sheet("the frame (rows count from 0)", [str(name).strip() for name, _ in pairs], columns, kept.tolist(), [])


def read_censored_data(data: Any) -> LifeData:
    """SciPy offers no public view of its parts."""
    exact, right, left, intervals = data._uncensored, data._right, data._left, data._interval
    time = np.concatenate([exact, right, np.zeros(len(left)), intervals[:, 0]])
    upper = np.concatenate([np.full(len(exact), np.nan), np.full(len(right), np.inf), left, intervals[:, 1]])
    return annotated(
        LifeData(time, upper=upper), Origin(notes=("Rows are exact, then right-, left- and interval-censored",))
    )
