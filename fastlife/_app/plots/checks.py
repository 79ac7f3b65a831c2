"""Plots of the data against the fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ..._base.codes import Kernel, Output
from ..._base.errors import InputError
from ..._base.types import Floats
from ..._checks.from_new import estimate_from_new
from ..._checks.residuals import residuals, residuals_since_entry
from ..._compile.curves import Curves, conditions
from ..._compile.graph import graph_of
from ..._estimators.fit import Fit, maximum_of
from ..._values.data import LifeData, has_intervals, is_exact, is_truncated, last_seen, with_columns
from .common import (
    COLOURS,
    LARGEST_DRAWN,
    SMALLEST_DRAWN,
    axes,
    describe,
    drawable,
    finite_span,
    levels_in,
    log_axis,
    mind_gaps,
    observed_at,
    plotting_positions,
    require_estimates,
    spaced,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Paper(NamedTuple):
    name: str
    scale: Callable[[Floats], Floats]  # of the probability of failure, on which the family is a line in log time


_WEIBULL_PAPER = _Paper("Weibull", lambda p: np.log(-np.log1p(-p)))  # also for families without a paper of their own
_PAPERS = {
    Kernel.SMALLEST_EXTREME: _WEIBULL_PAPER,
    Kernel.LARGEST_EXTREME: _Paper("inverse Weibull", lambda p: -np.log(-np.log(p))),
    Kernel.NORMAL: _Paper("lognormal", special.ndtri),
    Kernel.LOGISTIC: _Paper("log-logistic", special.logit),
}
_TICKS = np.array([*10.0 ** np.arange(-9, -2), 0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.9999])
_LINE_POINTS = 80

# A histogram's time axis, by the ratio of the first failure to the last.
_LOG_AXIS_RATIO = 300  # beyond it, most failures would share the first bin of a linear axis
_FAR_FROM_ZERO = 0.4  # above it, an axis from 0 would be largely empty
_FEWEST_BINS = 4
_MOST_BINS = 40


def _estimates(fit: Fit) -> Floats:
    """As Curves takes them: [point, coordinate], with one point."""
    return maximum_of(fit).point[None]


def _probability_range(seen: Floats) -> tuple[float, float]:
    """Halfway from the plotted probabilities to 0 and to 1; but under heavy censoring, not far above them."""
    low = seen.min(initial=0.02) / 2
    halfway_to_one = 1 - (1 - seen.max(initial=0)) / 2
    return low, min(halfway_to_one, 30 * seen.max(initial=0.03))


def _probability_ticks(low: float, high: float) -> Floats:
    ticks = _TICKS[(low <= _TICKS) & (high >= _TICKS)]
    return np.append(ticks, 0.95) if 0.95 <= high < 0.99 else ticks  # or the top of the axis would be bare


def probability(fit: Fit, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Probability paper: each stress level's failures and fitted line, and the line at use conditions with its band.

    Under late entry or right truncation, the fit supplies the failures at ages when few units were watched, or none.
    """
    require_estimates(fit)
    name, scale = _PAPERS.get(graph_of(fit.model).laws[0].kernel, _WEIBULL_PAPER)
    groups = [(group, *plotting_positions(observed_at(group, fit))) for group in levels_in(fit)]
    ax = axes(ax, with_unit(fit.data, "time"), f"percent failed ({name} scale)")
    low, high = _probability_range(np.concatenate([failed for _, _, failed in groups]))
    grid = special.expit(np.linspace(special.logit(low), special.logit(high), _LINE_POINTS))
    in_view = [last_seen(fit.data)[fit.data.event]]
    for group, times, failed in groups:
        mind_gaps(group.data, group.where)
        label = group.label if group.data.failures else f"{group.label} (no failures)"
        style = group.marker if group.data.failures else "-"
        # Hollow markers, since failures at two levels may coincide.
        ax.plot(times, scale(failed), style, color=group.colour, fillstyle="none", markersize=5, label=label)
        if fit.model.acceleration:
            fitted = np.exp(group.curves.log_quantiles(_estimates(fit), grid)[0])
            ax.plot(fitted, scale(grid), color=group.colour, linewidth=1)
            in_view.append(fitted)
    line = fit.quantile(grid, level=level)
    if np.isfinite(line.value).any():
        label = f"use: {describe(conditions(fit.model, None))}" if fit.model.acceleration else "fit"
        ax.plot(line.value, scale(grid), "k", linewidth=1.5, label=label)
        left, right = drawable(line.low), drawable(line.high)
        ax.fill_betweenx(scale(grid), left, right, color="k", alpha=0.12, linewidth=0, label=f"{100 * level:g} % band")
    ax.set(xlim=finite_span(np.concatenate([*in_view, line.value]), margin=1.5), ylim=scale(np.array([low, high])))
    log_axis(ax, "x")  # after the limits, or it would scale to an endless band
    ticks = _probability_ticks(low, high)
    ax.set_yticks(scale(ticks), [f"{100 * tick:g}" for tick in ticks])
    ax.legend(fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, columnspacing=1)
    return ax


def _bin_count(data: LifeData) -> int:
    return int(np.clip(np.sqrt(data.failures) + 2, _FEWEST_BINS, _MOST_BINS))


def density(fit: Fit, *, bins: int | None = None, ax: Axes | None = None) -> Axes:
    """Each level's fitted density over a histogram, whose heights allow for censoring and truncation."""
    require_estimates(fit)
    ax = axes(ax, with_unit(fit.data, "time"), "density")
    first, last = finite_span(last_seen(fit.data)[fit.data.event] if fit.data.failures > 1 else last_seen(fit.data))
    wide = last > _LOG_AXIS_RATIO * first
    from_zero = not wide and first <= _FAR_FROM_ZERO * last
    log_axis_start = first / 3
    for group in levels_in(fit):
        mind_gaps(group.data, group.where)
        estimate = observed_at(group, fit)
        end = estimate.time.max(initial=0) or last
        start = 0 if from_zero else 0.999 * estimate.time.min(initial=end)  # just before the first failure
        start = max(start, estimate.start) if estimate.start < end else start

        edges = spaced(start, end, (bins or _bin_count(group.data)) + 1, logarithmic=wide)
        if has_intervals(group.data) and not is_exact(group.data).any():  # the inspections are the bins
            edges = np.unique(np.append(estimate.since, estimate.time))
            if wide:
                edges = np.maximum(edges, log_axis_start)
        if len(edges) > 1:
            masses = -np.diff(np.append(estimate(np.array([start])), estimate(edges[1:])))
            widths = np.diff(np.log10(edges) if wide else edges)
            ax.stairs(masses / widths, edges, fill=True, color=group.colour, alpha=0.25)

        # The curve runs a little beyond the bars, but not to time 0, where it may be infinite.
        if wide:
            times = np.geomspace(log_axis_start, 2 * last, 300)
        else:
            times = np.linspace(end / 100 if from_zero else 0.8 * start, 1.15 * max(end, last), 400)
        heights = np.exp(group.curves.logs(_estimates(fit), times)[0, Output.DENSITY])
        if wide:
            heights *= times * np.log(10)  # dt / d log10(t)
        ax.plot(times, heights, color=group.colour, label=group.label)
    if wide:
        log_axis(ax, "x")
        ax.set_ylabel("density per decade")
    ax.set_ylim(bottom=0)
    if fit.model.acceleration:
        ax.legend(fontsize="small")
    return ax


def _against_diagonal(ax: Axes, x: Floats, y: Floats, ends: tuple[float, float]) -> Axes:
    ax.plot(ends, ends, "k", linewidth=1)
    ax.plot(x, y, "o", color=COLOURS[0], markersize=4)
    ax.set(xlim=ends, ylim=ends)
    return ax


def _unit_exponential(residuals: Floats) -> Floats:
    """Its cumulative hazard."""
    return residuals


def _carried_to_use(fit: Fit, at_use: Curves) -> LifeData:
    """The data, with the ages at use conditions that have the same cumulative hazards, for `mind_gaps`."""
    found = residuals(fit)
    with np.errstate(divide="ignore"):
        time, upper, entry = (
            np.exp(at_use.log_times(_estimates(fit), np.log(cumulative))[0])
            for cumulative in (found.time, found.upper, found.entry)
        )
    time = np.clip(time, SMALLEST_DRAWN, LARGEST_DRAWN)
    upper = np.maximum(upper, np.nextafter(time, np.inf))  # rounding must not close an interval
    return with_columns(found, time=time, upper=upper, entry=np.minimum(entry, np.nextafter(time, 0)), before=None)


def pp(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Observed against fitted probability of failure, pooled over all stresses, and given each unit's truncation."""
    require_estimates(fit)
    cumulative, observed = plotting_positions(estimate_from_new(residuals_since_entry(fit), _unit_exponential))
    fitted = -np.expm1(-cumulative)
    top = min(1.0, 1.1 * np.append(fitted, observed).max(initial=0)) or 1.0
    given = " since entry" if fit.data.entry.any() else ""
    if is_truncated(fit.data):
        given = " within the truncation"
    ax = axes(ax, f"fitted probability{given}", f"observed probability{given}")
    return _against_diagonal(ax, fitted, observed, (0, top))


def qq(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Observed against fitted quantiles. With acceleration, the times are carried over to use conditions.

    Under late entry or right truncation, the fit supplies the failures at ages when few units were watched, or none.
    """
    require_estimates(fit)
    cumulative, observed = plotting_positions(estimate_from_new(residuals(fit), _unit_exponential))
    curves = Curves(fit.model)
    if fit.model.acceleration and fit.status != "converged":
        raise InputError(f"life at use conditions has no estimate; use pp. {fit.warnings[0]}")
    x = np.exp(curves.log_quantiles(_estimates(fit), observed)[0])
    y = np.exp(curves.log_times(_estimates(fit), np.log(cumulative))[0])
    at_use = " at use conditions" if fit.model.acceleration else ""
    mind_gaps(_carried_to_use(fit, curves) if fit.data.entry.any() and fit.model.acceleration else fit.data, at_use)
    ax = axes(
        ax,
        with_unit(fit.data, "time", f"fitted quantile{at_use}"),
        with_unit(fit.data, "time", f"observed time{at_use}"),
    )
    log_axis(ax, "x")
    log_axis(ax, "y")
    return _against_diagonal(ax, x, y, finite_span(np.append(x, y), margin=1.15))
