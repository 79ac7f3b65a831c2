"""Plots of the data against the fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..._base.codes import Kernel, Output
from ..._base.errors import InputError
from ..._base.types import Floats
from ..._checks.goodness import residuals
from ..._checks.nonparametric import step_estimate
from ..._compile.curves import Curves
from ..._compile.graph import graph_of
from ..._estimators.fit import Fit
from ..._values.data import has_intervals, is_exact, last_seen
from .common import (
    COLOURS,
    axes,
    describe,
    finite_span,
    levels_in,
    log_axis,
    plotting_positions,
    require_estimates,
    with_unit,
)

_PAPERS: dict[Kernel, tuple[str, Callable[[Floats], Floats]]] = {
    Kernel.SMALLEST_EXTREME: ("Weibull", lambda p: np.log(-np.log1p(-p))),
    Kernel.LARGEST_EXTREME: ("inverse Weibull", lambda p: -np.log(-np.log(p))),
    Kernel.NORMAL: ("lognormal", special.ndtri),
    Kernel.LOGISTIC: ("log-logistic", special.logit),
}
_TICKS = np.array([*10.0 ** np.arange(-9, -2), 0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.9999])


def probability(fit: Fit, *, level: float = 0.95, ax: Any = None) -> Any:
    """Probability paper: each stress level's failures and fitted line, and the line at use conditions with its band."""
    require_estimates(fit)
    name, scale = _PAPERS.get(graph_of(fit.model).laws[0].kernel, _PAPERS[Kernel.SMALLEST_EXTREME])
    groups = [(group, *plotting_positions(group.data)) for group in levels_in(fit)]
    ax = axes(ax, with_unit(fit.data, "time"), f"percent failed ({name} scale)")
    seen = np.concatenate([failed for _, _, failed in groups])
    low, high = seen.min(initial=0.02) / 2, min(1 - (1 - seen.max(initial=0)) / 2, 30 * seen.max(initial=0.03))
    grid = special.expit(np.linspace(special.logit(low), special.logit(high), 80))
    spans = [last_seen(fit.data)[fit.data.event]]
    for group, times, failed in groups:
        label, style = (group.label, group.marker) if group.data.failures else (f"{group.label} (no failures)", "-")
        # Hollow markers, since failures at two levels may coincide.
        ax.plot(times, scale(failed), style, color=group.colour, fillstyle="none", markersize=5, label=label)
        if fit.model.acceleration:
            spans.append(np.exp(group.curves.log_quantiles(fit._maximum.point[None], grid)[0]))
            ax.plot(spans[-1], scale(grid), color=group.colour, linewidth=1)
    line = fit.quantile(grid, level=level)
    if np.isfinite(line.value).any():
        label = f"use: {describe(Curves(fit.model).settings)}" if fit.model.acceleration else "fit"
        ax.plot(line.value, scale(grid), "k", linewidth=1.5, label=label)
        ax.fill_betweenx(
            scale(grid),
            *np.clip([line.low, line.high], 1e-300, 1e300),
            color="k",
            alpha=0.12,
            linewidth=0,
            label=f"{100 * level:g} % band",
        )
    log_axis(ax, "x")
    ticks = _TICKS[(low <= _TICKS) & (high >= _TICKS)]
    ticks = np.append(ticks, 0.95) if 0.95 <= high < 0.99 else ticks
    ax.set(xlim=finite_span(np.concatenate([*spans, line.value]), 1.5), ylim=scale(np.array([low, high])))
    ax.set_yticks(scale(ticks), [f"{100 * tick:g}" for tick in ticks])
    ax.legend(fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, columnspacing=1)
    return ax


def density(fit: Fit, *, bins: int | None = None, ax: Any = None) -> Any:
    """Each level's fitted density over a histogram, whose heights allow for censoring."""
    require_estimates(fit)
    ax = axes(ax, with_unit(fit.data, "time"), "density")
    first, last = finite_span(last_seen(fit.data)[fit.data.event] if fit.data.failures > 1 else last_seen(fit.data))
    wide = last > 300 * first
    for group in levels_in(fit):
        estimate = step_estimate(group.data)
        end = estimate.time.max(initial=0) or last
        start = estimate.time.min(initial=end) * 0.999 if wide or first > 0.4 * last else 0
        count = bins or int(np.clip(np.sqrt(group.data.failures) + 2, 4, 40))
        edges = (np.geomspace if wide else np.linspace)(start, end, count + 1)
        if has_intervals(group.data) and not is_exact(group.data).any():
            edges = np.unique(np.append(estimate.since, estimate.time))
            edges = np.maximum(edges, first / 3) if wide else edges
        if len(edges) > 1:
            mass = -np.diff(np.append(1, estimate(edges[1:])))
            ax.stairs(
                mass / np.diff(np.log10(edges) if wide else edges), edges, fill=True, color=group.colour, alpha=0.25
            )
        times = (
            np.geomspace(first / 3, 2 * last, 300)
            if wide
            else np.linspace(0.8 * start or end / 100, max(1.15 * end, 1.15 * last), 400)
        )
        heights = np.exp(group.curves.logs(fit._maximum.point[None], times)[0, Output.DENSITY])
        ax.plot(times, heights * (times * np.log(10) if wide else 1), color=group.colour, label=group.label)
    if wide:
        log_axis(ax, "x")
        ax.set_ylabel("density per decade")
    ax.set_ylim(bottom=0)
    if fit.model.acceleration:
        ax.legend(fontsize="small")
    return ax


def _against_diagonal(ax: Any, x: Floats, y: Floats, ends: tuple[float, float]) -> Any:
    ax.plot(ends, ends, "k", linewidth=1)
    ax.plot(x, y, "o", color=COLOURS[0], markersize=4)
    ax.set(xlim=ends, ylim=ends)
    return ax


def pp(fit: Fit, *, ax: Any = None) -> Any:
    """Observed against fitted probability of failure, pooled over all stresses."""
    require_estimates(fit)
    cumulative, observed = plotting_positions(residuals(fit))
    fitted = -np.expm1(-cumulative)
    top = min(1.0, 1.1 * np.append(fitted, observed).max(initial=0)) or 1.0
    return _against_diagonal(axes(ax, "fitted probability", "observed probability"), fitted, observed, (0, top))


def qq(fit: Fit, *, ax: Any = None) -> Any:
    """Observed against fitted quantiles. With acceleration, the times are carried over to use conditions."""
    require_estimates(fit)
    cumulative, observed = plotting_positions(residuals(fit))
    curves, point = Curves(fit.model), fit._maximum.point[None]
    if fit.model.acceleration and fit.status != "converged":
        raise InputError(f"life at use conditions has no estimate; use pp. {fit.warnings[0]}")
    x, y = np.exp(curves.log_quantiles(point, observed)[0]), np.exp(curves.log_times(point, np.log(cumulative))[0])
    at_use = " at use conditions" if fit.model.acceleration else ""
    ax = axes(
        ax,
        with_unit(fit.data, "time", f"fitted quantile{at_use}"),
        with_unit(fit.data, "time", f"observed time{at_use}"),
    )
    for which in "xy":
        log_axis(ax, which)
    return _against_diagonal(ax, x, y, finite_span(np.append(x, y), 1.15))
