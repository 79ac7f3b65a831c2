"""Estimates of reliability that assume no family. They pool all rows, whatever their stress or cause."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import float_array, instance, number
from .._base.errors import FitWarning, InputError
from .._base.normal import normal_quantile
from .._base.table import Table
from .._base.types import Floats
from .._base.value import Frozen
from .._values.data import LifeData, has_intervals, is_exact, last_seen


class StepEstimate(Frozen):
    """Reliability falls to `reliability[k]` somewhere in (`since[k]`, `time[k]`]; for exact failures, at `time[k]`.

    `low` and `high` are pointwise bounds, or NaN. Calling it gives the reliability at any times.
    """

    since: Floats
    time: Floats
    reliability: Floats
    low: Floats
    high: Floats

    def __init__(self, **columns: Floats) -> None:
        for column in columns.values():
            column.setflags(write=False)
        self._set(**columns)

    def __call__(self, t: ArrayLike) -> Any:
        return np.append(1.0, self.reliability)[np.searchsorted(self.time, float_array("t", t), "right")]

    def table(self) -> Table:
        return Table(tuple(vars(self)), zip(*vars(self).values(), strict=True))

    def __repr__(self) -> str:
        return self.table().to_text()


def product_limit(times: Floats, failed: Floats, leaving: Floats, entries: Floats) -> tuple[Floats, Floats, Floats]:
    """The distinct failure times, the failures at each, and the units at risk there."""
    distinct, index = np.unique(times[failed > 0], return_inverse=True)

    def from_on(ends: Floats) -> Floats:
        order = np.argsort(ends)
        return np.append(np.cumsum(leaving[order][::-1])[::-1], 0)[np.searchsorted(ends[order], distinct)]

    failures = np.bincount(index, failed[failed > 0], len(distinct)).astype(float)
    return distinct, failures, from_on(times) - from_on(entries)


def kaplan_meier(data: LifeData, level: float = 0.95) -> StepEstimate:
    """The product-limit estimate, allowing for late entry, with Greenwood's bounds on the log(-log R) scale."""
    instance("data", data, LifeData)
    if has_intervals(data):
        raise InputError("some failures are only known to lie in intervals; use turnbull")
    time, failed, at_risk = product_limit(
        data.time, data.count * data.event, data.count * (1 + data.removed), data.entry
    )
    z = normal_quantile((1 + number("level", level, 0, 1)) / 2)
    with np.errstate(all="ignore"):
        log_r = np.cumsum(np.log1p(-failed / at_risk))
        factor = np.exp(z * np.sqrt(np.cumsum(failed / (at_risk * (at_risk - failed)))) / -log_r)
        return StepEstimate(
            since=time, time=time, reliability=np.exp(log_r), low=np.exp(log_r * factor), high=np.exp(log_r / factor)
        )


def _self_consistent(first: Any, last: Any, weights: Floats, entered: Any, size: int) -> Floats:
    """EM, accelerated by SQUAREM (Varadhan and Roland 2008). Observation i holds the masses first[i] to last[i] - 1."""

    def step(mass: Floats) -> tuple[Floats, float]:
        """The next masses, and the log-likelihood of these. Units lost before a late entry are counted back in."""
        beyond = np.append(np.cumsum(mass[::-1])[::-1], 0)
        inside, seen = beyond[first] - beyond[last], beyond[entered]
        pull = np.bincount(first, weights / inside, size + 1) - np.bincount(last, weights / inside, size + 1)
        lost = np.cumsum(np.bincount(entered, weights / seen, size + 1)[::-1])[::-1][1:]
        expected = mass * (np.cumsum(pull)[:-1] + lost)
        return expected / expected.sum(), float(weights @ np.log(inside / seen))

    mass = np.full(size, 1 / size)
    with np.errstate(all="ignore"):
        for _ in range(5000):
            once = step(mass)[0]
            twice, loglik = step(once)
            change, bend = once - mass, twice - 2 * once + mass
            if not np.abs(change).max() > 1e-11:
                return mass
            reach = min(max(math.sqrt(change @ change / max(bend @ bend, 1e-300)), 1), 1000)
            leap = np.maximum(mass + 2 * reach * change + reach**2 * bend, 0.01 * twice)
            after, leap_loglik = step(leap / leap.sum())
            mass = after if leap_loglik >= loglik else twice
    if np.abs(change).max() > 1e-6:
        warnings.warn("Turnbull's iteration has not settled; its estimate is approximate.", FitWarning, stacklevel=3)
    return mass


def turnbull(data: LifeData) -> StepEstimate:
    """The nonparametric maximum-likelihood estimate for any rows (Turnbull 1976; Frydman 1994), without bounds."""
    instance("data", data, LifeData)
    weights = np.concatenate([data.count * data.event, data.count * (~data.event + data.removed)])
    lower = np.concatenate([np.where(is_exact(data), np.nextafter(data.time, 0), data.time), data.time])[weights > 0]
    upper = np.concatenate([last_seen(data), np.full(len(data), math.inf)])[weights > 0]
    entries, weights = np.tile(data.entry, 2)[weights > 0], weights[weights > 0]
    # Mass lies only between a lower end and the next upper end or entry.
    lowers, uppers = np.unique(lower), np.unique(np.append(upper, entries[entries > lower.min()]))
    time = np.unique(uppers[np.searchsorted(uppers, lowers, "right")])
    since = lowers[np.searchsorted(lowers, time) - 1]
    first, last, entered = (np.searchsorted(time, ends, "right") for ends in (lower, upper, entries))
    mass = _self_consistent(first, last, weights, entered, len(time))
    reliability, kept = np.append(np.cumsum(mass[::-1])[::-1][1:], 0), (time < math.inf) & (mass > 1e-9 / weights.sum())
    since, unknown = np.where(since == np.nextafter(time, 0), time, since), np.full(kept.sum(), math.nan)
    return StepEstimate(since=since[kept], time=time[kept], reliability=reliability[kept], low=unknown, high=unknown)


def step_estimate(data: LifeData) -> StepEstimate:
    return turnbull(data) if has_intervals(data) else kaplan_meier(data)
