"""What the plots share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.extras import require
from ..._base.table import figure
from ..._base.types import Floats
from ..._checks.nonparametric import step_estimate
from ..._compile.curves import Curves
from ..._compile.rows import histories_of
from ..._estimators.fit import Fit
from ..._values.data import LifeData, origin_of, plain_name
from ..._values.stress import Profile

MAX_LEVELS, MAX_MARKERS = 10, 2000
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c564b", "#7f7f7f", "#bcbd22", "#6a3d9a"]
MARKERS = "os^vDP<>Xh"


def literal(text: str) -> str:
    """Matplotlib would set text between dollar signs as mathematics, and hide a label that begins with _."""
    return figure(text).replace("$", r"\$").replace("_", "\u200b_", text.startswith("_"))


def axes(ax: Any, x_label: str, y_label: str) -> Any:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def log_axis(ax: Any, which: str) -> None:
    """With plain numbers, and labels between the powers of ten only where there would be too few without."""
    ticker, axis = require("matplotlib.ticker", "plot"), getattr(ax, f"{which}axis")

    def minor(value: float, _: int) -> str:
        low, high = sorted(axis.get_view_interval())
        leading = f"{value:.0e}"[0]
        return f"{value:g}" if high < 4 * low or (high < 60 * low and leading in "25") else ""

    ax.set(**{f"{which}scale": "log"})
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(ticker.FuncFormatter(minor))


def with_unit(data: LifeData, name: str, label: str | None = None) -> str:
    unit = origin_of(data).units.get(plain_name(name))
    return f"{label or name} ({unit})" if unit else label or name


def describe(settings: dict[str, Any]) -> str:
    parts = (
        f"{name}: {type(s).__name__.lower()}" if isinstance(s, Profile) else f"{name} = {figure(s)}"
        for name, s in settings.items()
    )
    return literal(", ".join(parts))


def require_estimates(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise InputError("this plot needs a fit")
    if not np.isfinite(fit.loglik):
        raise InputError(f"the fit has no estimates to plot. {fit.warnings[0]}")


class Level(NamedTuple):
    label: str
    data: LifeData
    curves: Curves
    colour: str
    marker: str


def levels_in(fit: Fit) -> Iterator[Level]:
    settings, index = histories_of(fit.data, fit.model.stresses)
    if len(settings) > MAX_LEVELS:
        raise InputError(f"the data have {len(settings)} stress levels, and this plot shows {MAX_LEVELS}; use pp or qq")
    order = sorted(
        range(len(settings)), key=lambda k: [np.inf if isinstance(s, Profile) else s for s in settings[k].values()]
    )
    for place, k in enumerate(order):
        if fit.data.count[index == k].any():
            curves = Curves(fit.model, settings[k])
            yield Level(describe(settings[k]) or "data", fit.data[index == k], curves, COLOURS[place], MARKERS[place])


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Failure times, and the nonparametric estimate of F halfway up each jump; for an interval, at its end."""
    estimate = step_estimate(data)
    before = np.append(1, estimate.reliability[:-1])[: len(estimate.time)]
    failed = 1 - np.where(estimate.since == estimate.time, (before + estimate.reliability) / 2, estimate.reliability)
    inside = np.flatnonzero((failed > 0) & (failed < 1 - 1e-12))
    if len(inside) > MAX_MARKERS:  # keep both tails whole
        inside = inside[
            np.unique((np.sin(np.linspace(0, np.pi / 2, MAX_MARKERS)) ** 2 * (len(inside) - 1)).astype(int))
        ]
    return estimate.time[inside], failed[inside]


def finite_span(values: Any, margin: float = 1.0) -> tuple[float, float]:
    usable = np.asarray(values, float)
    usable = usable[(usable > 1e-300) & (usable < 1e300)]
    if not len(usable):
        raise InputError("there is nothing finite to plot")
    return usable.min() / margin, usable.max() * margin
