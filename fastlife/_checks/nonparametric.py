"""Estimates of reliability that assume no family. They pool all rows, whatever their stress or cause."""

from __future__ import annotations

import math
import warnings
from typing import TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._answers.answers import Array, Scalar
from .._base.arguments import float_array, instance, number
from .._base.errors import FitWarning, InputError, MismatchWarning, listed
from .._base.normal import normal_quantile
from .._base.table import Table
from .._base.types import Floats, Integers
from .._base.value import Frozen
from .._values.data import LifeData, has_intervals, is_exact, last_seen

# Turnbull's iteration stops when no mass changes by more than the first, and warns if it ends above the second.
_SETTLED = 1e-11
_UNSETTLED = 1e-6
_MOST_ITERATIONS = 5000
_LONGEST_LEAP = 1000  # in steps of EM
_LEAST_KEPT = 0.01  # of a mass in one leap, since EM can never revive a mass of 0
_TINY = 1e-300  # in place of a divisor of 0
_NEGLIGIBLE_UNITS = 1e-9  # a step of less is a mass still on its way to 0
_MOST_GAPS_NAMED = 3
_BEYOND_A_GAP = (
    "The data cannot say how many fail there, so the estimate means nothing from then on. Estimate the later units on "
    "their own, or fit a family."
)


class _Columns(TypedDict):
    since: Floats
    time: Floats
    reliability: Floats
    low: Floats
    high: Floats


class StepEstimate(Frozen):
    """Reliability falls to `reliability[k]` somewhere in (`since[k]`, `time[k]`]; for exact failures, at `time[k]`.

    `low` and `high` are pointwise bounds, or NaN. Calling it gives the reliability at any times.
    """

    since: Floats
    time: Floats
    reliability: Floats
    low: Floats
    high: Floats

    def __init__(self, **columns: Unpack[_Columns]) -> None:
        self._set(**columns)
        for column in vars(self).values():
            column.setflags(write=False)

    @overload
    def __call__(self, t: Scalar) -> float: ...
    @overload
    def __call__(self, t: Array) -> Floats: ...
    @overload
    def __call__(self, t: ArrayLike) -> float | Floats: ...
    def __call__(self, t: ArrayLike) -> float | Floats:
        return np.append(1.0, self.reliability)[np.searchsorted(self.time, float_array("t", t), "right")]

    def table(self) -> Table:
        return Table(tuple(vars(self)), zip(*vars(self).values(), strict=True))

    def __repr__(self) -> str:
        return self.table().to_text()


def _sums_from(values: Floats | Integers) -> Floats:
    """Entry k is the sum of values[k:], for k up to and including their number."""
    return np.append(np.cumsum(values[::-1])[::-1], 0)


def product_limit(times: Floats, failed: Floats, leaving: Floats, entries: Floats) -> tuple[Floats, Floats, Floats]:
    """The distinct failure times, the failures at each, and the units at risk there.

    A row's `leaving` units, of which `failed` fail, are at risk after its entry and up to its time.
    """
    distinct, index = np.unique(times[failed > 0], return_inverse=True)

    def from_on(ends: Floats) -> Floats:
        """The units whose end is at each distinct time, or later."""
        order = np.argsort(ends)
        return _sums_from(leaving[order])[np.searchsorted(ends[order], distinct)]

    failures = np.bincount(index, failed[failed > 0], len(distinct)).astype(float)
    return distinct, failures, from_on(times) - from_on(entries)


def kaplan_meier(data: LifeData, level: float = 0.95) -> StepEstimate:
    """The product-limit estimate, with Greenwood's bounds on the log(-log R) scale.

    Under late entry it is conditional on survival to the first entry, and warns of later ages with no unit at risk.
    """
    instance("data", data, LifeData)
    if has_intervals(data):
        raise InputError("some failures are only known to lie in intervals; use turnbull")
    level = number("level", level, 0, 1)
    warn_of_gaps(data, _BEYOND_A_GAP, stacklevel=3)
    return _kaplan_meier(data, level)


def _kaplan_meier(data: LifeData, level: float) -> StepEstimate:
    time, failed, at_risk = product_limit(
        data.time, data.count * data.event, data.count * (1 + data.removed), data.entry
    )
    z = normal_quantile((1 + level) / 2)
    with np.errstate(all="ignore"):
        log_r = np.cumsum(np.log1p(-failed / at_risk))
        variance = np.cumsum(failed / (at_risk * (at_risk - failed)))  # of log R
        factor = np.exp(z * np.sqrt(variance) / -log_r)
        return StepEstimate(
            since=time, time=time, reliability=np.exp(log_r), low=np.exp(log_r * factor), high=np.exp(log_r / factor)
        )


def _self_consistent(first: Integers, last: Integers, weights: Floats, entered: Integers, size: int) -> Floats:
    """EM, accelerated by SQUAREM (Varadhan and Roland 2008).

    Observation i holds the masses first[i] to last[i] - 1, and was seen only because it lies from entered[i] on.
    """

    def step(mass: Floats) -> tuple[Floats, float]:
        """The next masses, and the log-likelihood of these. Units lost before a late entry are counted back in."""
        beyond = _sums_from(mass)
        inside = beyond[first] - beyond[last]
        seen = beyond[entered]
        # Each observation pulls on a range of masses, so its pull is added at the first and taken off after the last.
        pull = np.bincount(first, weights / inside, size + 1) - np.bincount(last, weights / inside, size + 1)
        lost = _sums_from(np.bincount(entered, weights / seen, size + 1))[1:-1]
        expected = mass * (np.cumsum(pull)[:-1] + lost)
        return expected / expected.sum(), float(weights @ np.log(inside / seen))

    mass = np.full(size, 1 / size)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS):
            once = step(mass)[0]
            twice, loglik = step(once)
            change = once - mass
            bend = twice - 2 * once + mass
            if not np.abs(change).max() > _SETTLED:
                return mass
            reach = min(max(math.sqrt(change @ change / max(bend @ bend, _TINY)), 1), _LONGEST_LEAP)
            leap = np.maximum(mass + 2 * reach * change + reach**2 * bend, _LEAST_KEPT * twice)
            after, leap_loglik = step(leap / leap.sum())
            mass = after if leap_loglik >= loglik else twice
    if np.abs(change).max() > _UNSETTLED:
        warnings.warn("Turnbull's iteration has not settled; its estimate is approximate.", FitWarning, stacklevel=4)
    return mass


def _observations(data: LifeData) -> tuple[Floats, Floats, Floats, Floats]:
    """(lower, upper, entry, weight): each row's failures and then its survivors, as lives in (lower, upper]."""
    failed_after = np.where(is_exact(data), np.nextafter(data.time, 0), data.time)
    lower = np.concatenate([failed_after, data.time])
    upper = np.concatenate([last_seen(data), np.full(len(data), math.inf)])
    weights = np.concatenate([data.count * data.event, data.count * (~data.event + data.removed)])
    held = weights > 0
    return lower[held], upper[held], np.tile(data.entry, 2)[held], weights[held]


def gaps_in(data: LifeData) -> tuple[Floats, Floats]:
    """The starts and ends of the stretches, after the first entry, through which no unit is known to have worked."""
    if not data.entry.any():
        return np.empty(0), np.empty(0)
    lower, upper, entries, _ = _observations(data)
    watched = (lower > entries) | (upper < math.inf)  # a unit that leaves as it enters tells nothing
    order = np.flatnonzero(watched)[np.argsort(entries[watched])]
    reached, next_entry = np.maximum.accumulate(lower[order])[:-1], entries[order][1:]
    return reached[reached < next_entry], next_entry[reached < next_entry]


def warn_of_gaps(data: LifeData, consequence: str, stacklevel: int, where: str = "") -> None:
    starts, ends = gaps_in(data)
    if len(starts):
        gaps = [f"from {start:g} to {end:g}" for start, end in zip(starts[:_MOST_GAPS_NAMED], ends, strict=False)]
        more = f" and in {len(starts) - len(gaps)} more gaps" * (len(starts) > len(gaps))
        message = f"No unit is known to be at risk {listed(gaps)}{more}{where}, before others enter late. {consequence}"
        warnings.warn(message, MismatchWarning, stacklevel=stacklevel)


def turnbull(data: LifeData) -> StepEstimate:
    """The nonparametric maximum-likelihood estimate for any rows (Turnbull 1976; Frydman 1994), without bounds.

    Under late entry it is conditional on survival to the first entry, and warns of later ages with no unit at risk.
    """
    instance("data", data, LifeData)
    warn_of_gaps(data, _BEYOND_A_GAP, stacklevel=3)
    return _turnbull(data)


def _turnbull(data: LifeData) -> StepEstimate:
    lower, upper, entries, weights = _observations(data)
    # Mass lies only between a lower end and the next upper end or entry.
    lowers = np.unique(lower)
    uppers = np.unique(np.append(upper, entries[entries > lower.min()]))
    time = np.unique(uppers[np.searchsorted(uppers, lowers, "right")])
    since = lowers[np.searchsorted(lowers, time) - 1]
    first, last, entered = (np.searchsorted(time, ends, "right") for ends in (lower, upper, entries))
    mass = _self_consistent(first, last, weights, entered, len(time))
    reliability = _sums_from(mass)[1:]
    since = np.where(since == np.nextafter(time, 0), time, since)  # an exact failure again
    kept = (time < math.inf) & (mass > _NEGLIGIBLE_UNITS / weights.sum())
    unknown = np.full(kept.sum(), math.nan)
    return StepEstimate(since=since[kept], time=time[kept], reliability=reliability[kept], low=unknown, high=unknown)


def step_estimate(data: LifeData) -> StepEstimate:
    """By whichever method suits the data. It leaves it to the caller to mind the gaps."""
    return _turnbull(data) if has_intervals(data) else _kaplan_meier(data, level=0.95)
