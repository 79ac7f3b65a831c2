"""Wald intervals by the delta method."""

from __future__ import annotations

import math

import numpy as np

from .._answers.estimate import Bounds, natural_limits, ordered
from .._answers.quantities import Quantity
from .._base.normal import normal_quantile
from .._base.types import Booleans, Floats
from .._compile.maximum import Maximum, Replicates

_BOTH_WAYS = np.array([[-1.0], [1.0]])
_PLAUSIBLE = 5  # standard errors; an infinite value that holds so far from the estimate is certain
# A quantity is determined if it moves along the flat directions by less than this share of its standard error,
_FLAT_DRIFT = 1e-3
_ROUNDING = 1e-12  # or by no more than rounding, where that error is 0.


def nearby_values(quantity: Quantity, maximum: Maximum, distance: float) -> Floats:
    """[point, number], so many standard errors to either side along each root of the covariance."""
    return quantity.trial_values(maximum.point + distance * np.vstack([maximum.roots, -maximum.roots]))


def _values_and_errors(quantity: Quantity, points: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """Both [point, number], from the roots of each point's covariance."""
    values, changes = quantity.linear(points, roots)
    return values, np.sqrt(np.einsum("prn,prn->pn", changes, changes))


def linearize(quantity: Quantity, maximum: Maximum) -> tuple[Floats, Floats]:
    """The working values and their standard errors; NaN for those that move along a flat direction."""
    if quantity.is_coordinates:
        return maximum.estimate, maximum.error
    if not maximum.converged and not math.isfinite(maximum.loglik):
        return np.full(len(quantity.links), math.nan), np.full(len(quantity.links), math.nan)
    if not maximum.converged and maximum.is_at_wall:
        return quantity.values(maximum.point[None])[0], np.full(len(quantity.links), math.nan)
    at_points = _values_and_errors(quantity, maximum.point[None], maximum.roots[None])
    values, errors = at_points[0][0], at_points[1][0]
    if any(
        map(math.isinf, values.tolist())
    ):  # certain only if it stays so nearby, as R(0) does and an infinite mean need not
        certain = (nearby_values(quantity, maximum, _PLAUSIBLE) == values).all(0)
        errors = np.where(np.isinf(values), np.where(certain, 0, math.inf), errors)
    if maximum.converged:
        return values, errors
    _, (drift,) = _values_and_errors(quantity, maximum.point[None], maximum.flat_directions[None])
    determined = drift < _FLAT_DRIFT * np.minimum(errors, 1) + _ROUNDING
    return np.where(determined, values, math.nan), np.where(determined, errors, math.nan)


def linearize_all(quantity: Quantity, replicates: Replicates) -> tuple[Floats, Floats]:
    """The same for each replicate. Beyond the parameters themselves, only those that converged have any."""
    if quantity.is_coordinates:
        return np.asfortranarray(replicates.estimate), np.asfortranarray(replicates.error)  # each link takes a column
    values, errors = np.full((2, len(replicates.outcome), len(quantity.links)), math.nan)
    rows = replicates.converged
    if rows.any():
        values[rows], errors[rows] = _values_and_errors(quantity, replicates.point[rows], replicates.roots[rows])
    if not rows.all() and (rows := replicates.are_at_wall).any():
        values[rows] = quantity.values(replicates.point[rows])
    return values, errors


def on_own_scale(quantity: Quantity, plain: bool) -> bool | Booleans:
    """Which numbers get symmetric intervals on the natural scale: all by a `plain` method, and some by any."""
    return plain or quantity.plain


def natural_errors(quantity: Quantity, values: Floats, errors: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(errors == 0, 0.0, np.abs(quantity.slopes(values)) * errors)


def around(
    quantity: Quantity, values: Floats, errors: Floats, below: float | Floats, above: float | Floats, *, plain: bool
) -> Bounds:
    """So many standard errors below and above the working values, or if `plain`, the natural ones."""
    natural = quantity.natural(values)
    se = natural_errors(quantity, values, errors)
    own_scale = on_own_scale(quantity, plain)
    with np.errstate(all="ignore"):
        if own_scale is True:
            return Bounds(natural, natural - below * se, natural + above * se, se)
        centre = np.where(np.isinf(errors), 0, values)
        low, high = ordered(quantity.natural(centre - below * errors), quantity.natural(centre + above * errors))
        if own_scale is not False:
            low = np.where(own_scale, natural - below * se, low)
            high = np.where(own_scale, natural + above * se, high)
    return Bounds(natural, low, high, se)


def wald(quantity: Quantity, values: Floats, errors: Floats, tail: float, plain: bool) -> Bounds:
    """For any number of fits at once."""
    z = -normal_quantile(tail)
    return around(quantity, values, errors, z, z, plain=plain)


def wald_of_all(
    quantity: Quantity, replicates: Replicates, values: Floats, errors: Floats, tail: float, plain: bool
) -> Bounds:
    """As `wald`, with the limits that each replicate's own fit would give."""
    bounds = wald(quantity, values, errors, tail, plain)
    if quantity.is_inverted and not plain:
        for k in np.flatnonzero(replicates.converged).tolist():
            own = wald_of_fit(quantity, replicates.one(k), values[k], errors[k], tail)
            bounds.low[k], bounds.high[k] = own.low, own.high
    return bounds


def wald_of_fit(quantity: Quantity, maximum: Maximum, values: Floats, errors: Floats, tail: float) -> Bounds:
    """The same for one fit, with the quantity's inverted limits where it has such."""
    z = -normal_quantile(tail)
    inverted = quantity.inverted_limits(maximum.point, maximum.roots, z) if quantity.is_inverted else None
    if quantity.plain is False and all(map(math.isfinite, values.tolist() + errors.tolist())):  # the usual case
        low, high = natural_limits(quantity, values + z * _BOTH_WAYS * errors if inverted is None else inverted)
        return Bounds(quantity.natural(values), low, high, natural_errors(quantity, values, errors))
    bounds = around(quantity, values, errors, z, z, plain=False)
    if inverted is None:
        return bounds
    has_band = (np.isfinite(values) & np.isfinite(errors)) | ((values == math.inf) & maximum.converged)
    low, high = np.where(has_band, quantity.natural(inverted), (bounds.low, bounds.high))
    return bounds._replace(low=low, high=high)
