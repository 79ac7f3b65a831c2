"""Wald intervals by the delta method."""

from __future__ import annotations

import math

import numpy as np

from .._answers.estimate import Bounds, ordered
from .._answers.quantities import Quantity
from .._base.normal import normal_quantile
from .._base.types import Floats
from .._compile.maximum import Maximum, Replicates

_PLAUSIBLE = 5  # standard errors; an infinite value that holds so far from the estimate is certain
# A quantity is determined if it moves along the flat directions by less than this share of its standard error,
_FLAT_DRIFT = 1e-3
_ROUNDING = 1e-12  # or by no more than rounding, where that error is 0.


def nearby_values(quantity: Quantity, maximum: Maximum, distance: float) -> Floats:
    """[point, number], so many standard errors to either side along each root of the covariance."""
    return quantity.values(maximum.point + distance * np.vstack([maximum.roots, -maximum.roots]))


def standard_errors(quantity: Quantity, points: Floats, roots: Floats) -> Floats:
    """[point, number], from the roots of each point's covariance."""
    with np.errstate(all="ignore"):
        return np.sqrt(np.square(quantity.changes(points, roots)).sum(1))


def linearize(quantity: Quantity, maximum: Maximum) -> tuple[Floats, Floats]:
    """The working values and their standard errors; NaN for those that move along a flat direction."""
    if quantity.is_coordinates:
        return maximum.estimate, maximum.error
    if not maximum.converged and not math.isfinite(maximum.loglik):
        return np.full(len(quantity.links), math.nan), np.full(len(quantity.links), math.nan)
    values = quantity.values(maximum.point[None])[0]
    errors = standard_errors(quantity, maximum.point[None], maximum.roots[None])[0]
    if np.isinf(values).any():  # certain only if it stays so nearby, as R(0) does and an infinite mean need not
        certain = (nearby_values(quantity, maximum, _PLAUSIBLE) == values).all(0)
        errors = np.where(np.isinf(values), np.where(certain, 0, math.inf), errors)
    drift = standard_errors(quantity, maximum.point[None], maximum.flat_directions[None])[0]
    determined = maximum.converged | (drift < _FLAT_DRIFT * np.minimum(errors, 1) + _ROUNDING)
    return np.where(determined, values, math.nan), np.where(determined, errors, math.nan)


def linearize_all(quantity: Quantity, replicates: Replicates) -> tuple[Floats, Floats]:
    """The same for each replicate. Beyond the parameters themselves, only those that converged have any."""
    if quantity.is_coordinates:
        return np.asfortranarray(replicates.estimate), np.asfortranarray(replicates.error)  # each link takes a column
    values, errors = np.full((2, len(replicates.outcome), len(quantity.links)), math.nan)
    rows = replicates.converged
    if rows.any():
        values[rows] = quantity.values(replicates.point[rows])
        errors[rows] = standard_errors(quantity, replicates.point[rows], replicates.roots[rows])
    return values, errors


def around(
    quantity: Quantity, values: Floats, errors: Floats, below: float | Floats, above: float | Floats, *, plain: bool
) -> Bounds:
    """So many standard errors below and above the working values, or if `plain`, the natural ones."""
    natural = quantity.natural(values)
    with np.errstate(all="ignore"):
        se = np.where(errors == 0, 0.0, np.abs(quantity.slopes(values)) * errors)
        if plain:
            return Bounds(natural, natural - below * se, natural + above * se, se)
        centre = np.where(np.isinf(errors), 0, values)
        ends = quantity.natural(centre - below * errors), quantity.natural(centre + above * errors)
    return Bounds(natural, *ordered(*ends), se)


def wald(quantity: Quantity, values: Floats, errors: Floats, tail: float, plain: bool) -> Bounds:
    z = -normal_quantile(tail)
    return around(quantity, values, errors, z, z, plain=plain)
