"""The plot of a plan's criterion."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arguments import choice
from ..._base.errors import InputError
from ..._planning.design import Design
from .common import COLOURS, axes, log_axis


def criterion(design: Design, variable: str | None = None, *, ax: Any = None) -> Any:
    """The criterion against one design variable, by default the first, with the others held at their optimum."""
    if not design._sweeps:
        raise InputError("this design varied only the number of units, so it has no curve to plot")
    variable = choice("variable", next(iter(design._sweeps)) if variable is None else variable, design._sweeps)
    x, y, chosen = map(np.asarray, design._sweeps[variable])
    ax = axes(ax, variable, f"variance of log {design.criterion}" if design.criterion[0] == "B" else design.criterion)
    ax.plot(x, y, ".-", color=COLOURS[0])
    ax.axhline(design.value, color="k", linestyle=":", linewidth=1, label="best plan")
    ax.plot(chosen, design.value, "k*", markersize=10)
    if variable.startswith("change time"):
        log_axis(ax, "x")
    if 0 < 4 * design.value < y[np.isfinite(y)].max(initial=0):
        ax.set_ylim(0, 4 * design.value)
    ax.legend(fontsize="small")
    return ax
