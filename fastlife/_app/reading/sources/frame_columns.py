"""One column of a frame as cells, whichever library holds it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from datetime import date, datetime, timedelta
from decimal import Decimal
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._base.arguments import is_missing
from ...._base.errors import InputError, shown
from ...._base.types import Floats
from ..sheet import Cell, Measured, Unreadable

Column = Floats | list[Cell]
_HOUR = np.timedelta64(1, "h")
_UNEVEN_UNITS = ("Y", "M", "generic")
_POLARS_IN_NUMPY = ("Date", "Datetime", "Duration")


def library_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def _hours(name: object, durations: NDArray[np.timedelta64]) -> list[Cell]:
    if np.datetime_data(durations.dtype)[0] in _UNEVEN_UNITS and not np.isnat(durations).all():
        raise InputError(f"column {shown(name)} has durations of no fixed length ({durations.dtype}); give numbers")
    distinct, positions = np.unique(durations / _HOUR, return_inverse=True)
    cells = (None if math.isnan(hours) else Measured(hours, "h") for hours in distinct.tolist())
    return np.fromiter(cells, object, len(distinct))[positions].tolist()


def _dates(moments: NDArray[np.datetime64]) -> list[Cell]:
    """NumPy gives an integer for a year that Python cannot hold."""
    return [
        Unreadable(str(moments[row]), "a date must lie in the years 1 to 9999") if isinstance(cell, int) else cell
        for row, cell in enumerate(moments.astype("datetime64[us]").tolist())
    ]


def _from_pandas(values: Any) -> Any:
    kind = values.dtype.kind
    if isinstance(values.dtype, np.dtype):
        return values.to_numpy()
    if kind in "iuf":
        return values.to_numpy(float, na_value=np.nan)
    return values.to_numpy("datetime64[us]") if kind == "M" and not hasattr(values.dtype, "pyarrow_dtype") else values


def _from_polars(values: Any) -> Any:
    if values.dtype.is_numeric():
        return values.cast(float).to_numpy()
    return values.to_numpy() if type(values.dtype).__name__ in _POLARS_IN_NUMPY else values


def _from_arrow(values: Any) -> Any:
    types = import_module("pyarrow.types")
    kinds = types.is_integer, types.is_floating, types.is_timestamp, types.is_date, types.is_duration
    return values.to_numpy(zero_copy_only=False) if any(kind(values.type) for kind in kinds) else values.to_pylist()


def _unwrapped(values: Any) -> Any:
    """As a NumPy array where that is exact and quick. Timestamps come out in UTC."""
    if hasattr(values, "to_pylist") and hasattr(values, "type"):
        return _from_arrow(values)
    if getattr(values, "dtype", None) is None:
        return values
    if library_of(values) == "polars":
        return _from_polars(values)
    return _from_pandas(values) if library_of(values) == "pandas" else values


def column_of(name: object, values: Any) -> Column:
    """A numeric array, or a list of hashable cells."""
    values = _unwrapped(values)
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and np.ndim(values) == 1:
        if dtype.kind in "iuf":
            return np.ma.filled(np.ma.asarray(values, float), np.nan)
        if dtype.kind in "mM":
            times = np.where(np.ma.getmaskarray(values), np.array("NaT", dtype), values)
            return _hours(name, times) if dtype.kind == "m" else _dates(times)
        values = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(values, str | bytes | Mapping | Set) or not np.iterable(values):
        raise InputError(f"column {shown(name)} must be a column, not {shown(values)}")
    cells = values.to_list() if hasattr(values, "to_list") else values
    return [cell if type(cell) is str else _cell(name, cell) for cell in cells]


def _in_utc(moment: datetime) -> datetime:
    plain = datetime.combine(moment.date(), moment.time())
    return plain - (moment.utcoffset() or timedelta())


def _cell(name: object, cell: Any) -> Cell:
    if is_missing(cell):
        return None
    if isinstance(cell, int | float) and not isinstance(cell, np.generic):
        return cell
    if cell is np.ma.masked or type(cell).__name__ == "NaTType":
        return None
    if isinstance(cell, np.timedelta64 | np.datetime64):
        return column_of(name, np.array([cell]))[0]
    if isinstance(cell, np.number | np.bool_) and cell.dtype.kind in "biuf":
        return cell.item()
    if isinstance(cell, timedelta):
        return Measured(cell / timedelta(hours=1), "h")
    if isinstance(cell, date):
        return _in_utc(cell) if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    if isinstance(cell, Decimal):
        return None if cell.is_nan() else float(cell)
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return frozenset(map(str, cell))
    return cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)
