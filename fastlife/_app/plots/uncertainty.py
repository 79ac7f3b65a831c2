"""Plots of one parameter's uncertainty. Without a name, each takes the first parameter."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from ..._answers.quantities import UserFunction
from ..._base.arguments import choice
from ..._base.errors import InputError
from ..._base.types import Floats
from ..._estimators.bootstrap import Bootstrap
from ..._estimators.fit import Fit
from ..._posterior.posterior import Posterior
from ..._studies.results import Study
from ..._values.model import free_parameters
from .common import COLOURS, axes, log_axis, require_estimates


def _chosen(name: str | None, names: Collection[str]) -> str:
    return choice("name", next(iter(names), None) if name is None else name, names)


def _is_wide(low: float, high: float) -> bool:
    return 0 < 30 * low < high


def profile(fit: Fit, name: str | None = None, *, level: float = 0.95, ax: Any = None) -> Any:
    """The relative profile likelihood, and the height at which it gives the interval."""
    require_estimates(fit)
    name, cut = _chosen(name, fit.params), special.ndtri((1 + level) / 2)
    roots = np.linspace(0, max(3.2, cut + 0.5), 28)[1:]
    parameter = free_parameters(fit.model)[fit.model.parameters.index(name)]
    quantity = UserFunction(fit.model, lambda p: p[name], (parameter.low, parameter.high))
    limits = np.array([list(fit._answer(quantity, (), 2 * special.ndtr(z) - 1, "both", "profile"))[1:] for z in roots])
    x, y = np.r_[limits[::-1, 0], fit.params[name], limits[:, 1]], np.exp(-(np.r_[roots[::-1], 0, roots] ** 2) / 2)
    closed = (x > parameter.low) & (x < parameter.high)
    ax = axes(ax, name, "relative likelihood")
    ax.plot(x[closed], y[closed], color=COLOURS[0])
    open_ends = [side for side, inside in (("below", closed[0]), ("above", closed[-1])) if not inside]
    note = f"; the profile levels off {' and '.join(open_ends)}" if open_ends else ""
    ax.axhline(np.exp(-(cut**2) / 2), color="k", linestyle="--", linewidth=1, label=f"{100 * level:g} % interval{note}")
    if closed.any() and _is_wide(x[closed].min(), x[closed].max()):
        log_axis(ax, "x")
    ax.set_ylim(0, 1.05)
    ax.legend(fontsize="small")
    return ax


def _histogram(ax: Any, name: str, values: Floats, counted: str, marks: dict[str, Any]) -> Any:
    finite = values[np.isfinite(values)]
    if len(finite) < 2:
        raise InputError(f"there are no finite values of {name} to plot")
    low, high = np.quantile(finite, [0.002, 0.998])
    ax, wide = axes(ax, name, counted), _is_wide(low, high)
    bins = int(np.clip(np.sqrt(len(finite)), 8, 60))
    edges = (np.geomspace if wide else np.linspace)(low, high if high > low else low + 1e-9 * (abs(low) or 1), bins + 1)
    counts = np.histogram(finite, edges)[0]
    ax.stairs(
        counts, edges, fill=True, color=COLOURS[0], alpha=0.5, label=f"{counts.sum():,} of {values.size:,} in view"
    )
    for (label, positions), style in zip(marks.items(), ("-", "--"), strict=False):
        for k, position in enumerate(p for p in np.atleast_1d(positions) if np.isfinite(p) and (p > 0 or not wide)):
            ax.axvline(position, color="k", linestyle=style, linewidth=1, label=None if k else label)
    if wide:
        log_axis(ax, "x")
    ax.legend(fontsize="small")
    return ax


def bootstrap(
    result: Bootstrap, name: str | None = None, *, level: float = 0.95, method: str | None = None, ax: Any = None
) -> Any:
    """The replicates, with the estimate and the interval."""
    name = _chosen(name, result.replicates)
    marks = {"estimate": result.fit.params[name], f"{100 * level:g} % interval": result.interval(method, level)[name]}
    return _histogram(ax, name, result.replicates[name], "replicates", marks)


def posterior(
    result: Posterior, name: str | None = None, *, level: float = 0.95, method: str | None = None, ax: Any = None
) -> Any:
    """The draws, with the median and the credible interval."""
    name = _chosen(name, result.draws)
    marks = {"median": result.median[name], f"{100 * level:g} % interval": result.interval(method, level)[name]}
    return _histogram(ax, name, result.draws[name], "draws", marks)


def trace(result: Posterior, name: str | None = None, *, ax: Any = None) -> Any:
    """Each chain's draws in order, thinned to about a thousand."""
    name = _chosen(name, result.draws)
    ax, draws = axes(ax, f"draw (R-hat {result.rhat[name]:.3f})", name), result.draws[name]
    shown = np.arange(0, draws.shape[1], max(1, draws.shape[1] // 1000))
    for k, chain in enumerate(draws):
        ax.plot(shown, chain[shown], color=COLOURS[k % len(COLOURS)], linewidth=0.5, alpha=0.7)
    if _is_wide(draws.min(), draws.max()):
        log_axis(ax, "y")
    return ax


def study(result: Any, name: str | None = None, *, what: str = "mse", ax: Any = None) -> Any:
    """For one setting, the converged estimates and the truth.

    For a grid, a column of its tables, such as "bias", "mse" or "coverage", with two Monte Carlo errors each way.
    """
    if isinstance(result, Study):
        name = _chosen(name, result.truth)
        values = np.where(result.status == "converged", result.estimates[name], np.nan)
        return _histogram(ax, name, values, "replications", {"truth": result.truth[name]})
    name, what = _chosen(name, result[0].truth), choice("what", what, ("bias", "rab", "mse", "coverage", "length"))
    kind, key = ("intervals", "method") if what in ("coverage", "length") else ("estimates", "estimator")
    ax, table = axes(ax, ", ".join(result[0].labels), f"{what} of {name}"), result.table(kind).select(quantity=name)
    for k, method in enumerate(dict.fromkeys(table[key])):
        rows = table.select(**{key: method})
        positions = np.arange(len(rows)) + 0.06 * k
        ax.errorbar(
            positions,
            rows[what],
            2 * rows[f"{what}_se"],
            fmt="o",
            color=COLOURS[k % len(COLOURS)],
            markersize=4,
            label=method,
        )
    labels = [", ".join(map(str, each.labels.values())) for each in result]
    ax.set_xticks(range(len(labels)), labels, rotation=90 if sum(map(len, labels)) > 50 else 0, parse_math=False)
    ax.legend(fontsize="small")
    return ax
