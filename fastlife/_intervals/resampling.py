"""Bootstrap intervals from replicates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._answers.estimate import Bounds, ordered
from .._answers.quantities import Quantity
from .._base.codes import Outcome
from .._base.normal import normal_quantile
from .._base.types import Booleans, Floats
from .._compile.maximum import Maximum, Replicates
from .wald import around, linearize, linearize_all

METHODS = ("percentile", "normal", "normal-plain", "t", "t-plain", "bca")
RANK_ROUNDING = 1e-9  # a rank so close to a whole number is that number


def order_statistic(ordered_values: Floats, p: float) -> float:
    """The quantile at rank (n + 1) p, which makes the interval from a pivot exact. Values may be infinite."""
    if not len(ordered_values) or math.isnan(p):
        return math.nan
    last = len(ordered_values) - 1
    rank = min(max((len(ordered_values) + 1) * p - 1, 0), last)  # counting from 0
    whole_rank = math.floor(rank + RANK_ROUNDING)
    below = float(ordered_values[whole_rank])
    above = float(ordered_values[math.ceil(rank - RANK_ROUNDING)])
    if math.isinf(below):
        return below
    if math.isinf(above):
        return above
    return below + (rank - whole_rank) * (above - below)


def _quantiles(draws: Floats, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Each column's quantiles at its two probabilities, leaving out NaN."""
    columns = [column[~np.isnan(column)] for column in np.sort(draws, axis=0).T]
    low = np.array(list(map(order_statistic, columns, lows)))
    high = np.array(list(map(order_statistic, columns, highs)))
    return low, high


def deviations(draws: Floats) -> Floats:
    """The standard deviation of each column's finite values."""
    columns = (column[np.isfinite(column)] for column in draws.T)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array([np.std(column, ddof=1) if len(column) > 1 else math.nan for column in columns])


class Resampled(NamedTuple):
    maximum: Maximum
    replicates: Replicates
    weighted: bool  # by fractional random weights, and not by simulating the plan

    def usable(self, method: str) -> Booleans:
        """A replicate on the boundary has no standard error, but it has a rank among the others."""
        if method in ("percentile", "bca"):
            return self.replicates.converged | (self.replicates.outcome == Outcome.BOUNDARY)
        return self.replicates.converged

    def draws(self, quantity: Quantity, method: str) -> Floats:
        rows = self.usable(method)
        if quantity.is_coordinates:
            return self.replicates.estimate[rows]
        return quantity.values(self.replicates.point[rows])

    def bounds(self, quantity: Quantity, tail: float, method: str) -> Bounds:
        values, errors = linearize(quantity, self.maximum)
        tails = np.full(len(values), tail)
        if method in ("t", "t-plain"):
            plain = method == "t-plain"
            pivots = self._pivots(quantity, values, plain=plain)
            low, high = _quantiles(np.where(errors == 0, 0, pivots), tails, 1 - tails)
            return around(quantity, values, errors, below=high, above=-low, plain=plain)
        draws = self.draws(quantity, method)
        z = -normal_quantile(tail)
        natural = quantity.natural(values)
        fixed = errors == 0
        se = np.where(fixed, 0, deviations(quantity.natural(draws)))
        if method == "normal-plain":
            return Bounds(natural, natural - z * se, natural + z * se, se)
        if method == "normal":
            working_se = np.where(fixed, 0, deviations(draws))
            return around(quantity, values, working_se, below=z, above=z, plain=False)._replace(se=se)
        levels = self._bca_levels(quantity, values, draws, z) if method == "bca" else (tails, 1 - tails)
        ends = np.where(fixed, values, _quantiles(draws, *levels))
        low, high = ordered(*quantity.natural(ends))
        return Bounds(natural, low, high, se)

    def _pivots(self, quantity: Quantity, values: Floats, *, plain: bool) -> Floats:
        """[replicate, number]: each replicate's distance from the estimate, in its own standard errors."""
        draws, errors = (x[self.replicates.converged] for x in linearize_all(quantity, self.replicates))
        with np.errstate(all="ignore"):
            if plain:
                return (quantity.natural(draws) - quantity.natural(values)) / (errors * np.abs(quantity.slopes(draws)))
            return (draws - values) / errors

    def _bca_levels(self, quantity: Quantity, values: Floats, draws: Floats, z: float) -> tuple[Floats, Floats]:
        """Efron (1987): the acceleration is a sixth of the skewness of the score in the least favourable direction.

        Exponential weights have twice the skewness of resampling counts, and so have their replicates. To second order
        that turns the adjusted z + 2 z0 + a z^2 into z + 2 z0 - a, with a a twelfth of their score's skewness.
        """
        from scipy.special import ndtr, ndtri  # slow to import

        changes = quantity.changes(self.maximum.point[None], self.maximum.roots[None])[0]
        scores = self.replicates.score[np.isfinite(self.replicates.score).all(1)]
        with np.errstate(all="ignore"):
            influence = np.einsum("ia,ak->ik", scores, self.maximum.roots.T @ changes)
            influence -= influence.mean(0)
            skewness = np.mean(influence**3, 0) / np.mean(influence**2, 0) ** 1.5
            below = (draws < values).sum(0) + 0.5 * (draws == values).sum(0)
            z0 = ndtri(below / (~np.isnan(draws)).sum(0))  # the median bias
            if self.weighted:
                return ndtr(2 * z0 - z - skewness / 12), ndtr(2 * z0 + z - skewness / 12)
            acceleration = skewness / 6
            low, high = (ndtr(z0 + w / np.maximum(1 - acceleration * w, 0)) for w in (z0 - z, z0 + z))
        return low, high
