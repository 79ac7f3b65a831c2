"""Plots of the answers, from a fit, a bootstrap or a posterior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._answers.answers import Answers, Estimate, Stress
from ..._base.arguments import choice
from ..._base.errors import InputError
from ..._base.types import Floats
from ..._checks.nonparametric import step_estimate
from ..._compile.curves import Curves
from ..._compile.rows import stepped_stresses
from ..._values.acceleration import Arrhenius, InversePower, Levels, Partial
from ..._values.data import last_seen, stress_column, stress_levels
from .common import COLOURS, MAX_MARKERS, axes, describe, finite_span, log_axis, with_unit


def _with_band(ax: Any, x: Floats, found: Estimate, colour: str, label: str) -> None:
    ax.plot(x, found.value, color=colour, label=label)
    ax.fill_between(x, *np.clip([found.low, found.high], 1e-300, 1e300), color=colour, alpha=0.15, linewidth=0)


def _over_life(
    result: Answers, what: str, stress: Stress, level: float, method: str | None, ax: Any
) -> tuple[Any, Estimate]:
    first, last = finite_span(result.quantile([0.005, 0.5, 0.99], stress).value)
    ax, wide = axes(ax, with_unit(result.data, "time"), what), last > 3000 * first
    times = (
        np.geomspace(first, last, 120)
        if wide
        else np.linspace(0.7 * first if first > 0.4 * last else last / 500, last, 120)
    )
    found = getattr(result, what)(times, stress, level=level, method=method)
    where = describe(Curves(result.model, stress).settings)
    _with_band(ax, times, found, COLOURS[0], f"{where or 'estimate'}, with {100 * level:g} % band")
    if wide:
        log_axis(ax, "x")
    ax.set_xlim(times[0], last)
    return ax, found


def reliability(
    result: Answers, stress: Stress = None, *, level: float = 0.95, method: str | None = None, ax: Any = None
) -> Any:
    """Reliability with its pointwise band; without acceleration, over the nonparametric estimate."""
    ax, _ = _over_life(result, "reliability", stress, level, method, ax)
    if not result.model.acceleration:
        estimate = step_estimate(result.data)
        times = np.concatenate(
            [
                [ax.get_xlim()[0]],
                estimate.time[:: 1 + len(estimate.time) // MAX_MARKERS],
                [last_seen(result.data).max()],
            ]
        )
        ax.step(np.sort(times), estimate(np.sort(times)), "k", where="post", linewidth=1, label="data")
    ax.set_ylim(0, 1.02)
    ax.legend(fontsize="small")
    return ax


def hazard(
    result: Answers, stress: Stress = None, *, level: float = 0.95, method: str | None = None, ax: Any = None
) -> Any:
    """The hazard with its pointwise band."""
    ax, found = _over_life(result, "hazard", stress, level, method, ax)
    low, high = finite_span(found.value)
    if ax.get_xscale() == "log":
        log_axis(ax, "y")
    ax.set_ylim(*((low / 3, 3 * high) if ax.get_xscale() == "log" else (0, 1.6 * high)))
    ax.legend(fontsize="small")
    return ax


def life_stress(
    result: Answers,
    name: str | None = None,
    *,
    quantiles: Sequence[float] = (0.1, 0.5, 0.9),
    level: float = 0.95,
    ax: Any = None,
) -> Any:
    """Life quantiles against one stress, the others being at use conditions. The first quantile has a band.

    The data are drawn too where that stress is the only one, and constant.
    """
    model, data = result.model, result.data
    if not model.stresses:
        raise InputError("this plot needs a model with acceleration")
    name = model.stresses[0] if name is None else choice("name", name, model.stresses)
    terms = [term for term in model.acceleration if term.stress == name]
    unit = next((term.unit for term in terms if isinstance(term, Arrhenius)), None)
    label = f"{name} ({'°' * (unit != 'K')}{unit})" if unit else with_unit(data, name)
    ax = axes(ax, label, with_unit(data, "time"))
    known = np.array(sorted({terms[0].use, *stress_levels(data, name)}))
    logarithmic = isinstance(terms[0], InversePower)
    known = known[known > 0] if logarithmic else known
    discrete = any(isinstance(term, Partial | Levels) for term in terms)
    levels = known if discrete else (np.geomspace if logarithmic else np.linspace)(known[0], known[-1], 25)
    found = [result.quantile(quantiles, {name: each}, level=level) for each in levels]
    value, low, high = np.array([list(each) for each in found]).transpose(1, 2, 0)
    _with_band(
        ax,
        levels,
        Estimate(value=value[0], low=low[0], high=high[0]),
        COLOURS[0],
        f"B{100 * quantiles[0]:g}, with {100 * level:g} % band",
    )
    for k in range(1, len(quantiles)):
        ax.plot(levels, value[k], color=COLOURS[k % len(COLOURS)], label=f"B{100 * quantiles[k]:g}")
    shown = value.ravel()
    if len(model.stresses) == 1 and not stepped_stresses(model, data):
        shown = np.append(shown, last_seen(data))
        for rows, marker, label in ((data.event, "x", "failed"), (~data.event | (data.removed > 0), "^", "unfailed")):
            if len(chosen := np.flatnonzero(rows)[:: 1 + rows.sum() // MAX_MARKERS]):
                times = (last_seen(data) if marker == "x" else data.time)[chosen]
                ax.plot(
                    stress_column(data, name)[chosen],
                    times,
                    marker,
                    color="k",
                    markerfacecolor="none",
                    markersize=5,
                    label=label,
                )
    ax.axvline(terms[0].use, color="0.4", linestyle=":", label="use")
    for which in "xy" if logarithmic else "y":
        log_axis(ax, which)
    if discrete:
        ax.set_xticks(known)
    ax.set_ylim(finite_span(shown, 2))
    ax.legend(fontsize="small")
    return ax
