"""What the plots share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.errors import InputError
from ..._base.extras import require
from ..._base.table import figure
from ..._base.types import Floats
from ..._checks.from_new import EstimateFromNew, estimate_from_new
from ..._checks.nonparametric import warn_of_gaps
from ..._compile.curves import Curves, log_cumulative
from ..._compile.rows import histories_of
from ..._estimators.fit import Fit, maximum_of
from ..._values.data import LifeData, origin_of, plain_name
from ..._values.stress import Profile, Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MARKERS = 2000  # more only blot each other out
MAX_TICK_TEXT = 50  # characters that fit side by side under an axis
# Matplotlib overflows on values near the ends of the doubles' range.
SMALLEST_DRAWN = 1e-300
LARGEST_DRAWN = 1e300
_ALL_FAILED = 1 - 1e-12  # an estimate of F that is 1 but for rounding, and so off every probability scale
# A log axis gets labels between the powers of ten if its ends are within these ratios.
_LABEL_EVERY_TICK = 4
_LABEL_TWOS_AND_FIVES = 60
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c564b", "#7f7f7f", "#bcbd22", "#6a3d9a"]
MARKERS = "os^vDP<>Xh"
MAX_LEVELS = len(COLOURS)  # each has its own colour and marker


def colour_for(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def literal(text: str) -> str:
    """Matplotlib would set text between dollar signs as mathematics, and hide a label that begins with _."""
    escaped = figure(text).replace("$", r"\$")
    return f"\u200b{escaped}" if text.startswith("_") else escaped


def axes(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def log_axis(ax: Axes, which: str) -> None:
    """With plain numbers, and labels between the powers of ten only where there would be too few without."""
    ticker = require("matplotlib.ticker", "plot")
    axis = getattr(ax, f"{which}axis")

    def minor(value: float, _: int) -> str:
        low, high = sorted(axis.get_view_interval())
        leading = f"{value:.0e}"[0]
        labelled = high < _LABEL_EVERY_TICK * low or (high < _LABEL_TWOS_AND_FIVES * low and leading in "25")
        return f"{value:g}" if labelled else ""

    ax.set(**{f"{which}scale": "log"})
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(ticker.FuncFormatter(minor))


def spaced(first: float, last: float, count: int, *, logarithmic: bool) -> Floats:
    """Points that lie evenly along an axis."""
    return np.geomspace(first, last, count) if logarithmic else np.linspace(first, last, count)


def with_unit(data: LifeData, name: str, label: str | None = None) -> str:
    unit = origin_of(data).units.get(plain_name(name))
    return f"{label or name} ({unit})" if unit else label or name


def _conditions(settings: Settings) -> str:
    parts = (
        f"{name}: {type(s).__name__.lower()}" if isinstance(s, Profile) else f"{name} = {figure(s)}"
        for name, s in settings.items()
    )
    return ", ".join(parts)


def describe(settings: Settings) -> str:
    """For a legend."""
    return literal(_conditions(settings))


def require_estimates(fit: object) -> None:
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

    @property
    def where(self) -> str:
        return f" at {_conditions(self.curves.settings)}" if self.curves.settings else ""


def levels_in(fit: Fit) -> Iterator[Level]:
    settings, index = histories_of(fit.data, fit.model.stresses)
    if len(settings) > MAX_LEVELS:
        raise InputError(f"the data have {len(settings)} stress levels, and this plot shows {MAX_LEVELS}; use pp or qq")

    def profiles_last(k: int) -> list[float | str]:
        return [np.inf if isinstance(setting, Profile) else setting for setting in settings[k].values()]

    for place, k in enumerate(sorted(range(len(settings)), key=profiles_last)):
        rows = index == k
        if fit.data.count[rows].any():
            yield Level(
                curves=Curves(fit.model, settings[k]),
                label=describe(settings[k]) or "data",
                data=fit.data[rows],
                colour=COLOURS[place],
                marker=MARKERS[place],
            )


def mind_gaps(data: LifeData, where: str = "") -> None:
    """For the user's plot to call itself, so that the warning points at their line."""
    warn_of_gaps(data, "The plot takes the fit's word for those ages.", stacklevel=4, where=where)


def observed_at(level: Level, fit: Fit) -> EstimateFromNew:
    def cumulative_hazard(times: Floats) -> Floats:
        return np.exp(log_cumulative(level.curves.logs(maximum_of(fit).point[None], times))[0])

    return estimate_from_new(level.data, cumulative_hazard)


def plotting_positions(estimate: EstimateFromNew) -> tuple[Floats, Floats]:
    """Failure times, and the nonparametric estimate of F halfway up each jump; for an interval, at its end."""
    after = estimate(estimate.time)
    failed = 1 - np.where(estimate.since == estimate.time, (estimate.before_jumps() + after) / 2, after)
    inside = np.flatnonzero((failed > 0) & (failed < _ALL_FAILED))
    if len(inside) > MAX_MARKERS:
        shares = np.sin(np.linspace(0, np.pi / 2, MAX_MARKERS)) ** 2  # dense at both ends, to keep the tails whole
        inside = inside[np.unique((shares * (len(inside) - 1)).astype(int))]
    return estimate.time[inside], failed[inside]


def drawable(values: ArrayLike) -> Floats:
    """For the edges of a band, which may be 0 or infinite."""
    return np.clip(np.asarray(values, float), SMALLEST_DRAWN, LARGEST_DRAWN)


def finite_span(values: ArrayLike, margin: float = 1.0) -> tuple[float, float]:
    """The range of the positive, finite values, widened each way by the factor `margin`."""
    usable = np.asarray(values, float)
    usable = usable[(usable > SMALLEST_DRAWN) & (usable < LARGEST_DRAWN)]
    if not len(usable):
        raise InputError("there is nothing finite to plot")
    return usable.min() / margin, usable.max() * margin
