"""Plots of the answers, from a fit, a bootstrap or a posterior."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._answers.answers import Answers
from ..._answers.estimate import Estimate
from ..._base.arguments import choice
from ..._base.errors import InputError
from ..._base.types import Booleans, Floats
from ..._checks.from_new import estimate_from_new
from ..._checks.nonparametric import gaps_in
from ..._compile.curves import conditions
from ..._compile.rows import stepped_stresses
from ..._values.acceleration import Arrhenius, InversePower, Levels, level_text
from ..._values.data import LifeData, last_seen, stress_column, stress_levels, stress_per_row
from ..._values.model import terms_on
from ..._values.names import Level, is_named, places_among
from ..._values.stress import Settings
from ..._values.terms import Term, term_traits, use_levels
from ..findings import temperature_symbol
from .common import (
    COLOURS,
    MAX_MARKERS,
    MAX_TICK_TEXT,
    axes,
    colour_for,
    describe,
    drawable,
    finite_span,
    literal,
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
_BESIDE_UNITS = 0.12  # of the space between two names, so that the marks of the units do not hide the quantiles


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

    estimate = estimate_from_new(result.data, cumulative_hazard)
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

    Under late entry or right truncation, the result supplies the failures at ages when no units were watched, or
    very few.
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


def _mark_units(ax: Axes, data: LifeData, places: NDArray[Any]) -> None:
    """Each row at its place on the axis of stress."""

    def mark(rows: Booleans, times: Floats, marker: str, label: str, size: int = 5) -> None:
        chosen = np.flatnonzero(rows)[:: _thinning(rows.sum())]
        if len(chosen):
            ax.plot(
                places[chosen], times[chosen], marker, color="k", markerfacecolor="none", markersize=size, label=label
            )

    mark(data.event, last_seen(data), "x", "failed")
    mark(~data.event | (data.removed > 0), data.time, "^", "unfailed")
    mark(data.entry > 0, data.entry, "_", "entered late", size=16)  # no earlier failure of these could have been seen
    mark(data.before < np.inf, data.before, "1", "truncated", size=8)  # nor any later one of these


class _Lives(NamedTuple):
    """Each array is [quantile, stress level]."""

    value: Floats
    low: Floats
    high: Floats
    labels: list[str]  # of the quantiles
    confidence: str


def _lives_at(result: Answers, name: str, levels: Iterable[Level], quantiles: Sequence[float], level: float) -> _Lives:
    found = [result.quantile(quantiles, {name: each}, level=level) for each in levels]
    value, low, high = np.array([list(each) for each in found]).transpose(1, 2, 0)
    return _Lives(value, low, high, labels=[f"B{100 * p:g}" for p in quantiles], confidence=f"{100 * level:g} %")


def _draw_by_name(ax: Axes, names: Sequence[Level], lives: _Lives) -> None:
    """The use level comes first. Nothing lies between two names, so no line joins them."""
    places = np.arange(len(names))
    beside = places + _BESIDE_UNITS
    ax.vlines(beside, drawable(lives.low[0]), drawable(lives.high[0]), color=COLOURS[0], linewidth=1.5)
    for k, label in enumerate(lives.labels):
        bounded = f", with {lives.confidence} bounds" if k == 0 else ""
        ax.plot(beside, lives.value[k], "o", color=colour_for(k), markersize=5, label=label + bounded)
    ticks = [literal(level_text(each)) for each in names]
    ticks[0] += " (use)"
    ax.set_xticks(places, ticks, rotation=90 if len(ticks) * max(map(len, ticks)) > MAX_TICK_TEXT else 0)
    ax.set_xlim(-0.5, len(names) - 0.5)


def _draw_by_number(ax: Axes, result: Answers, name: str, quantiles: Sequence[float], level: float) -> _Lives:
    terms = terms_on(result.model, name)
    use = float(use_levels(terms[0])[name])
    known = np.array(sorted({use, *stress_levels(result.data, name)}))
    logarithmic = isinstance(terms[0], InversePower)
    if logarithmic:
        known = known[known > 0]
    discrete = any(term_traits(term).indicators for term in terms)
    levels = known if discrete else spaced(known[0], known[-1], _STRESS_POINTS, logarithmic=logarithmic)

    lives = _lives_at(result, name, levels, quantiles, level)
    for k, label in enumerate(lives.labels):
        banded = f", with {lives.confidence} band" if k == 0 else ""
        ax.plot(levels, lives.value[k], color=colour_for(k), label=label + banded)
    _band(ax, levels, lives.low[0], lives.high[0])
    ax.axvline(use, color="0.4", linestyle=":", label="use")
    if logarithmic:
        log_axis(ax, "x")
    if discrete:
        ax.set_xticks(known)
    return lives


def life_stress(
    result: Answers,
    name: str | None = None,
    *,
    quantiles: Sequence[float] = (0.1, 0.5, 0.9),
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Life quantiles against one stress, the others being at use conditions. The first quantile has a band.

    The data are drawn too where that stress is the only one, and constant. Named levels stand side by side.
    """
    model, data = result.model, result.data
    if not model.stresses:
        raise InputError("this plot needs a model with acceleration")
    name = model.stresses[0] if name is None else choice("name", name, model.stresses)
    terms = terms_on(model, name)
    ax = axes(ax, _stress_label(data, name, terms), with_unit(data, "time"))

    term = terms[0]
    if isinstance(term, Levels) and (isinstance(term.use, str) or is_named(stress_column(data, name))):
        names = (term.use, *(term.levels or ()))
        lives = _lives_at(result, name, names, quantiles, level)
        _draw_by_name(ax, names, lives)
        places = places_among(names, stress_per_row(data, name))
    else:
        lives = _draw_by_number(ax, result, name, quantiles, level)
        places = stress_per_row(data, name)
    in_view = lives.value.ravel()
    if len(model.stresses) == 1 and not stepped_stresses(model, data):
        _mark_units(ax, data, places)
        in_view = np.append(in_view, last_seen(data))
    log_axis(ax, "y")
    ax.set_ylim(finite_span(in_view, margin=2))
    ax.legend(fontsize="small")
    return ax
