"""The numeric columns of life data: what each means by default, and how it is checked.

To add one, declare it in `OPTIONAL`, give LifeData its argument, and give the kernels' Table its field. Joining,
selecting, comparing, saving and showing data all follow the declaration.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import float_array, require_rows
from .._base.errors import InputError
from .._base.types import Booleans, Floats

Columns = dict[str, NDArray[Any]]  # "time", and the optional ones that were given


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def float_column(name: str, values: object, rows: int | None) -> Floats:
    """Read-only. A single value serves all rows."""
    array = float_array(name, values)
    if array.ndim == 0:
        array = np.full(rows or 1, array)
    if array.ndim != 1:
        raise InputError(f"{name} must be one column, not an array of shape {array.shape}")
    if rows is not None and len(array) != rows:
        raise InputError(f"{name} has {len(array)} rows, but time has {rows}")
    return frozen(array)


def exact_rows(columns: Columns) -> Booleans:
    """The failures that were seen to happen."""
    failed = columns["event"] if "event" in columns else np.ones(len(columns["time"]), bool)
    return failed & np.isnan(columns["upper"]) if "upper" in columns else failed


def _add_events(columns: Columns, name: str, values: Any) -> None:
    rows = len(columns["time"])
    plain = type(values) is np.ndarray and values.dtype.kind in "biuf" and values.shape == (rows,)
    codes = values if plain else float_column(name, values, rows)
    events = codes == 1
    if np.count_nonzero(events) != np.count_nonzero(codes):
        require_rows(events | (codes == 0), name, codes, "it must be 1 for a failure or 0 for a survivor")
    columns[name] = frozen(events)


def _add_counts(columns: Columns, name: str, values: object) -> None:
    counts = float_column(name, values, len(columns["time"]))
    valid = (counts >= 0) & (counts <= 2**53) & (counts == np.floor(counts))
    require_rows(valid, name, counts, "it must be a whole number of at least 0")
    columns[name] = counts


def _add_upper_ends(columns: Columns, name: str, values: object) -> None:
    """A failure in (time, infinity) is a survivor."""
    times = columns["time"]
    upper = float_column(name, values, len(times))
    endless = upper == math.inf
    events = columns.get("event", np.True_)
    require_rows(np.isnan(upper) | endless | events, name, upper, "a survivor (event 0) cannot have an upper time")
    require_rows(~(upper <= times), name, upper, "it must exceed the row's time; leave it out for an exact failure")
    if endless.any():
        columns["event"] = frozen(events & ~endless)
    if np.isfinite(upper).any():
        columns[name] = frozen(np.where(endless, math.nan, upper))


def _add_entries(columns: Columns, name: str, values: object) -> None:
    _check_times(columns)  # or a bad time would be blamed on its entry
    times = columns["time"]
    entries = float_column(name, values, len(times))
    require_rows(entries >= 0, name, entries, "it must be a number of at least 0")
    valid = (entries < times) | ((entries == times) & ~exact_rows(columns))
    require_rows(valid, name, entries, "units must enter before the row's time")
    columns[name] = entries


def _add_truncation(columns: Columns, name: str, values: object) -> None:
    """It is kept only if some row has it."""
    _check_times(columns)
    times = columns["time"]
    before = float_column(name, values, len(times))
    truncated = before < math.inf
    if not truncated.any():
        return
    reason = (
        "a row that was seen only because it failed by then cannot be a survivor; leave it out of that row, or if the "
        "unit is known to have failed by then, make it a failure with this age as upper"
    )
    require_rows(~truncated | columns.get("event", np.True_), name, before, reason)
    reason = "a row that was seen only because it failed by then cannot have removed units; give them their own row"
    require_rows(~truncated | (columns.get("removed", 0) == 0), name, before, reason)
    reason = "the row failed by this age, so it cannot be less than the row's time or upper end"
    require_rows(~(before < np.fmax(times, columns.get("upper", math.nan))), name, before, reason)
    columns[name] = frozen(np.where(truncated, before, math.inf))


def _check_times(columns: Columns) -> None:
    times = columns["time"]
    if times.item(times.argmin()) > 0 and times.item(times.argmax()) < math.inf:  # quicker than min and max
        return
    require_rows((times >= 0) & (times < math.inf), "time", times, "it must be finite, and not negative")
    reason = (
        "a failure's time must be positive; for a failure found at the first inspection, give that inspection's time "
        "as upper"
    )
    require_rows((times > 0) | ~exact_rows(columns), "time", times, reason)


class ColumnSpec(NamedTuple):
    default: float
    add: Callable[[Columns, str, Any], None]  # checks the values against the earlier columns, and adds them
    whole: bool = False  # it holds whole numbers


OPTIONAL = {
    "event": ColumnSpec(True, _add_events),
    "count": ColumnSpec(1.0, _add_counts, whole=True),
    "removed": ColumnSpec(0.0, _add_counts, whole=True),
    "upper": ColumnSpec(math.nan, _add_upper_ends),
    "entry": ColumnSpec(0.0, _add_entries),
    "before": ColumnSpec(math.inf, _add_truncation),
}


def checked_columns(time: object, **optional: object) -> Columns:
    """Optional columns come in the order of OPTIONAL, and are None where they were not given."""
    columns = {"time": float_column("time", time, None)}
    if not len(columns["time"]):
        raise InputError("time is empty: there are no data")
    for name, values in optional.items():
        if values is not None:
            OPTIONAL[name].add(columns, name, values)
    _check_times(columns)
    if "count" in columns and not columns["count"].any():
        raise InputError("count is 0 in every row: there are no data")
    return columns
