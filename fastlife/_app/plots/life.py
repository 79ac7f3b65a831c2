"""Plots of the answers, from a fit, a bootstrap or a posterior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._answers.answers import Answers
from ..._answers.estimate import Estimate
from ..._base.arguments import choice
from ..._base.errors import InputError
from ..._base.types import Booleans, Floats
from ..._checks.from_new import FromNew
from ..._checks.nonparametric import gaps_in
from ..._compile.curves import conditions
from ..._compile.rows import stepped_stresses
from ..._values.acceleration import Arrhenius, InversePower
from ..._values.data import LifeData, last_seen, stress_column, stress_levels
from ..._values.model import terms_on
from ..._values.stress import Settings
from ..._values.terms import Term, term_traits, use_levels
from ..findings import temperature_symbol
from .common import (
    COLOURS,
    MAX_MARKERS,
    axes,
    colour_for,
    describe,
    drawable,
    finite_span,
    log_axis,
    mind_gaps,
    spaced,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The time axis spans these quantiles of life. The median is among them in case an outer one is not finite.
_LIFE_IN_VIEW = (0.005, 0.5, 0.99)
# Its kind goes by the ratio of its ends.
_LOG_AXIS_RATIO = 3000  # beyond it, a linear axis would squeeze early life into its edge
_FAR_FROM_ZERO = 0.4  # above it, an axis from 0 would be largely empty
_TIME_POINTS = 120
_STRESS_POINTS = 25


def _band(ax: Axes, x: Floats, low: Floats, high: Floats) -> None:
    ax.fill_between(x, drawable(low), drawable(high), color=COLOURS[0], alpha=0.15, linewidth=0)


def _thinning(count: int) -> int:
    """The stride that keeps so many points within MAX_MARKERS."""
    return 1 + count // MAX_MARKERS


def _over_life(
    result: Answers, what: str, stress: Settings | None, level: float, method: str | None, ax: Axes | None
) -> tuple[Axes, Estimate]:
    first, last = finite_span(result.quantile(_LIFE_IN_VIEW, stress).value)
    ax = axes(ax, with_unit(result.data, "time"), what)
    wide = last > _LOG_AXIS_RATIO * first
    if wide:
        start = first
    elif first > _FAR_FROM_ZERO * last:
        start = 0.7 * first
    else:
        start = last / 500  # nearly 0, where a hazard may be infinite
    times = spaced(start, last, _TIME_POINTS, logarithmic=wide)
    found = getattr(result, what)(times, stress, level=level, method=method)
    where = describe(conditions(result.model, stress))
    ax.plot(times, found.value, color=COLOURS[0], label=f"{where or 'estimate'}, with {100 * level:g} % band")
    _band(ax, times, found.low, found.high)
    if wide:
        log_axis(ax, "x")
    ax.set_xlim(times[0], last)
    return ax, found


def _draw_estimate(ax: Axes, result: Answers) -> None:
    """From the first entry on, and not across ages when no unit was at risk."""

    def cumulative_hazard(times: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.log(result.reliability(times).value)

    estimate = FromNew(result.data, cumulative_hazard)
    jumps = estimate.time[:: _thinning(len(estimate.time))]
    gap_starts, gap_ends = gaps_in(result.data)
    ends = max(ax.get_xlim()[0], estimate.start), last_seen(result.data).max()
    breaks = np.nextafter(np.nextafter(gap_starts, np.inf), np.inf)  # just after any failure that opens the gap
    times = np.sort(np.concatenate([jumps, ends, breaks, gap_ends]))
    ax.step(
        times, np.where(np.isin(times, breaks), np.nan, estimate(times)), "k", where="post", linewidth=1, label="data"
    )


def reliability(
    result: Answers,
    stress: Settings | None = None,
    *,
    level: float = 0.95,
    method: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Reliability with its pointwise band; without acceleration, over the nonparametric estimate.

    Under late entry, the result supplies the failures at ages when no units were watched, or very few.
    """
    ax, _ = _over_life(result, "reliability", stress, level, method, ax)
    if not result.model.acceleration:
        mind_gaps(result.data)
        _draw_estimate(ax, result)
    ax.set_ylim(0, 1.02)
    ax.legend(fontsize="small")
    return ax


def hazard(
    result: Answers,
    stress: Settings | None = None,
    *,
    level: float = 0.95,
    method: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The hazard with its pointwise band."""
    ax, found = _over_life(result, "hazard", stress, level, method, ax)
    low, high = finite_span(found.value)
    if ax.get_xscale() == "log":
        log_axis(ax, "y")
        ax.set_ylim(low / 3, 3 * high)
    else:
        ax.set_ylim(0, 1.6 * high)
    ax.legend(fontsize="small")
    return ax


def _stress_label(data: LifeData, name: str, terms: Sequence[Term]) -> str:
    for term in terms:
        if isinstance(term, Arrhenius):
            return f"{name} ({temperature_symbol(term)})"
    return with_unit(data, name)


def _mark_units(ax: Axes, data: LifeData, name: str) -> None:
    """Each row at its level of this stress, which is constant."""
    levels = np.asarray(stress_column(data, name))

    def mark(rows: Booleans, times: Floats, marker: str, label: str, size: int = 5) -> None:
        chosen = np.flatnonzero(rows)[:: _thinning(rows.sum())]
        if len(chosen):
            ax.plot(
                levels[chosen], times[chosen], marker, color="k", markerfacecolor="none", markersize=size, label=label
            )

    mark(data.event, last_seen(data), "x", "failed")
    mark(~data.event | (data.removed > 0), data.time, "^", "unfailed")
    mark(data.entry > 0, data.entry, "_", "entered late", size=16)  # no earlier failure of these could have been seen


def life_stress(
    result: Answers,
    name: str | None = None,
    *,
    quantiles: Sequence[float] = (0.1, 0.5, 0.9),
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Life quantiles against one stress, the others being at use conditions. The first quantile has a band.

    The data are drawn too where that stress is the only one, and constant.
    """
    model, data = result.model, result.data
    if not model.stresses:
        raise InputError("this plot needs a model with acceleration")
    name = model.stresses[0] if name is None else choice("name", name, model.stresses)
    terms = terms_on(model, name)
    ax = axes(ax, _stress_label(data, name, terms), with_unit(data, "time"))

    use = float(use_levels(terms[0])[name])
    known = np.array(sorted({use, *stress_levels(data, name)}))
    logarithmic = isinstance(terms[0], InversePower)
    if logarithmic:
        known = known[known > 0]
    discrete = any(term_traits(term).indicators for term in terms)
    levels = known if discrete else spaced(known[0], known[-1], _STRESS_POINTS, logarithmic=logarithmic)

    found = [result.quantile(quantiles, {name: each}, level=level) for each in levels]
    lives, low, high = np.array([list(each) for each in found]).transpose(1, 2, 0)  # each [quantile, stress level]
    ax.plot(levels, lives[0], color=COLOURS[0], label=f"B{100 * quantiles[0]:g}, with {100 * level:g} % band")
    _band(ax, levels, low[0], high[0])
    for k in range(1, len(quantiles)):
        ax.plot(levels, lives[k], color=colour_for(k), label=f"B{100 * quantiles[k]:g}")
    in_view = lives.ravel()
    if len(model.stresses) == 1 and not stepped_stresses(model, data):
        _mark_units(ax, data, name)
        in_view = np.append(in_view, last_seen(data))
    ax.axvline(use, color="0.4", linestyle=":", label="use")

    if logarithmic:
        log_axis(ax, "x")
    log_axis(ax, "y")
    if discrete:
        ax.set_xticks(known)
    ax.set_ylim(finite_span(in_view, margin=2))
    ax.legend(fontsize="small")
    return ax
