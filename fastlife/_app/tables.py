"""Data as a table that `read` takes back."""

from __future__ import annotations

import numpy as np

from .._base.table import Table
from .._values.causes import Cause
from .._values.columns import OPTIONAL
from .._values.data import LifeData, causes_of, stress_per_row
from .._values.stress import Profile


def _numeric_columns() -> list[str]:
    """As declared, but an interval's upper end stays near its lower one. Events are shown in words."""
    return ["upper", *(name for name in OPTIONAL if name not in ("event", "upper"))]


def _cause_text(candidates: Cause, failed: bool) -> str:
    if not failed:
        return ""
    return "|".join(sorted(candidates)) if candidates else "?"


def data_table(data: LifeData) -> Table:
    """Columns at their default are left out. A profile is shown as text, which `read` does not take."""
    columns = {"time": data.time, "status": np.where(data.event, "failed", "suspended")}
    for name in _numeric_columns():
        spec = OPTIONAL[name]
        values = getattr(data, name)
        if not np.array_equal(values, np.full(len(data), spec.default), equal_nan=True):
            columns[name] = values.astype(np.int64) if spec.whole else values
    if causes_of(data).recorded:
        columns["cause"] = np.array(list(map(_cause_text, data.cause, data.event)))
    cells = [column.tolist() for column in columns.values()]
    for name in data.stress:
        settings = stress_per_row(data, name).tolist()
        cells.append([repr(setting) if isinstance(setting, Profile) else setting for setting in settings])
    return Table([*columns, *data.stress], zip(*cells, strict=True))
