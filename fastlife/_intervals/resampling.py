"""Bootstrap intervals from replicates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._answers.answers import Bounds, ordered
from .._answers.quantities import Coordinates, Quantity
from .._base.codes import Outcome
from .._base.normal import normal_quantile
from .._base.types import Floats
from .._compile.maximum import Maximum, Replicates
from .wald import around, linearize, linearize_all

METHODS = ("percentile", "normal", "normal-plain", "t", "t-plain", "bca")


def order_statistic(ordered_values: Floats, p: float) -> float:
    """The quantile at rank (n + 1) p, which makes the interval from a pivot exact. Values may be infinite."""
    if not len(ordered_values) or math.isnan(p):
        return math.nan
    rank = min(max((len(ordered_values) + 1) * p - 1, 0), len(ordered_values) - 1)
    below, above = float(ordered_values[math.floor(rank + 1e-9)]), float(ordered_values[math.ceil(rank - 1e-9)])
    if math.isinf(below) or math.isinf(above):
        return below if math.isinf(below) else above
    return below + (rank - math.floor(rank + 1e-9)) * (above - below)


def _quantiles(draws: Floats, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Per column, leaving out NaN."""
    columns = [column[~np.isnan(column)] for column in np.sort(draws, axis=0).T]
    low, high = (np.array(list(map(order_statistic, columns, ps))) for ps in (lows, highs))
    return low, high


def deviations(draws: Floats) -> Floats:
    """The standard deviation of each column's finite values."""
    columns = (column[np.isfinite(column)] for column in draws.T)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array([np.std(column, ddof=1) if len(column) > 1 else math.nan for column in columns])


class Resampled(NamedTuple):
    maximum: Maximum
    replicates: Replicates
    weighted: bool

    def usable(self, method: str) -> np.ndarray:
        """A replicate on the boundary has no standard error, but it has a rank among the others."""
        return self.replicates.outcome <= (Outcome.BOUNDARY if method in ("percentile", "bca") else Outcome.CONVERGED)

    def draws(self, quantity: Quantity, method: str) -> Floats:
        rows = self.usable(method)
        if isinstance(quantity, Coordinates):
            return self.replicates.estimate[rows]
        return quantity.values(self.replicates.point[rows])

    def bounds(self, quantity: Quantity, tail: float, method: str) -> Bounds:
        values, errors = linearize(quantity, self.maximum)
        plain, tails = method.endswith("-plain"), np.full(len(values), tail)
        if method in ("t", "t-plain"):
            draws, draw_errors = (x[self.usable(method)] for x in linearize_all(quantity, self.replicates))
            with np.errstate(all="ignore"):
                gaps = (quantity.natural(draws) - quantity.natural(values)) if plain else draws - values
                pivots = gaps / (draw_errors * (np.abs(quantity.slopes(draws)) if plain else 1))
            low, high = _quantiles(np.where(errors == 0, 0, pivots), tails, 1 - tails)
            return around(quantity, values, errors, high, -low, plain)
        draws, z = self.draws(quantity, method), -normal_quantile(tail)
        natural, fixed = quantity.natural(values), errors == 0
        se = np.where(fixed, 0, deviations(quantity.natural(draws)))
        if method == "normal-plain":
            return Bounds(natural, natural - z * se, natural + z * se, se)
        if method == "normal":
            return around(quantity, values, np.where(fixed, 0, deviations(draws)), z, z, False)._replace(se=se)
        levels = self._bca_levels(quantity, values, draws, z) if method == "bca" else (tails, 1 - tails)
        ends = np.where(fixed, values, _quantiles(draws, *levels))
        return Bounds(natural, *ordered(*quantity.natural(ends)), se)

    def _bca_levels(self, quantity: Quantity, values: Floats, draws: Floats, z: float) -> tuple[Floats, Floats]:
        """Efron (1987): the acceleration is a sixth of the skewness of the score in the least favourable direction.

        Exponential weights have twice the skewness of resampling counts, and so have their replicates. To second order
        that turns the adjusted z + 2 z0 + a z^2 into z + 2 z0 - a, with a a twelfth of their score's skewness.
        """
        from scipy.special import ndtr, ndtri

        changes = quantity.changes(self.maximum.point[None], self.maximum.roots[None])[0]
        scores = self.replicates.score[np.isfinite(self.replicates.score).all(1)]
        with np.errstate(all="ignore"):
            influence = np.einsum("ia,ak->ik", scores, self.maximum.roots.T @ changes)
            influence -= influence.mean(0)
            skewness = np.mean(influence**3, 0) / np.mean(influence**2, 0) ** 1.5
            z0 = ndtri(((draws < values).sum(0) + 0.5 * (draws == values).sum(0)) / (~np.isnan(draws)).sum(0))
            if self.weighted:
                return ndtr(2 * z0 - z - skewness / 12), ndtr(2 * z0 + z - skewness / 12)
            low, high = (ndtr(z0 + w / np.maximum(1 - skewness / 6 * w, 0)) for w in (z0 - z, z0 + z))
        return low, high
