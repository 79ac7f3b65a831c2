"""Data as a table that `read` takes back."""

from __future__ import annotations

import numpy as np

from .._base.table import Table
from .._values.data import LifeData, causes_of, stress_per_row
from .._values.stress import Profile


def data_table(data: LifeData) -> Table:
    """Columns at their default are left out. A profile is shown as text, which `read` does not take."""
    columns = {"time": data.time, "status": np.where(data.event, "failed", "suspended")}
    for name, default in (("upper", np.nan), ("count", 1), ("removed", 0), ("entry", 0)):
        values = getattr(data, name)
        if not np.array_equal(values, np.full(len(data), default), equal_nan=True):
            columns[name] = values.astype(np.int64) if name in ("count", "removed") else values
    if causes_of(data).recorded:
        columns["cause"] = np.array(
            [("|".join(sorted(c)) if c else "?") if e else "" for c, e in zip(data.cause, data.event, strict=True)]
        )
    stresses = [
        [repr(s) if isinstance(s, Profile) else s for s in stress_per_row(data, name).tolist()] for name in data.stress
    ]
    return Table(
        [*columns, *data.stress], zip(*(column.tolist() for column in columns.values()), *stresses, strict=True)
    )
