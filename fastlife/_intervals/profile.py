"""Profile-likelihood intervals. The kernels' profile.pxi traces the profile."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .._answers.estimate import Bounds, ordered
from .._answers.quantities import Quantity
from .._base.normal import normal_quantile
from .._base.types import Booleans, Floats
from .._compile.maximum import Maximum
from .._kernels import engine
from .wald import nearby_values, wald

# A quantity is stationary if its standard error is tiny, yet some standard errors from the estimate it has changed by
# far more than that and than rounding.
_TINY_ERROR = 1e-6
_NEARBY = 2
_FAR_MORE = 1e3
_ROUNDING = 1e-12
_LONGEST_SCALE = 3  # in large changes of a coordinate; near a flat direction its standard error is no guide


class _Stencil:
    """A quantity's packed jet at centred coordinates, by central differences taken in one call."""

    def __init__(self, fitter: engine.Fitter, quantity: Quantity, maximum: Maximum) -> None:
        self.fitter = fitter
        self.quantity = quantity
        unit = fitter.centre(centred=True)
        # The smallest relative error is about that of the best-determined direction, which the steps must resolve.
        relative = maximum.error / unit
        self.step = 1e-3 * unit * np.min(relative, where=relative > 0, initial=0.3)
        self.rows, self.columns = np.tril_indices(len(unit))
        steps = np.diag(self.step)
        pairs = steps[self.rows] + steps[self.columns]
        self.offsets = np.vstack([0 * unit, steps, -steps, pairs, -pairs])
        self.first_at = 1 + np.arange(len(unit)) * (np.arange(len(unit)) + 3) // 2

    def jet(self, number: int, x: Floats) -> Floats:
        n, rows, columns = len(x), self.rows, self.columns
        values = self.quantity.one(number).values(self.fitter.shift(x + self.offsets, 1))[:, 0]
        jet = np.full(1 + n + len(rows), values[0])
        with np.errstate(all="ignore"):
            up, down, pair_up, pair_down = np.split(values[1:] - values[0], [n, 2 * n, 2 * n + len(rows)])
            jet[self.first_at] = (up - down) / (2 * self.step)
            mixed = pair_up + pair_down - (up + down)[rows] - (up + down)[columns]
            jet[self.first_at[rows] + 1 + columns] = mixed / (2 * self.step[rows] * self.step[columns])
        return jet


def _is_stationary(quantity: Quantity, maximum: Maximum, values: Floats, errors: Floats) -> Booleans:
    """Whether each quantity is flat at the estimate, but not nearby. The spring then has nothing to pull on."""
    tiny = errors < _TINY_ERROR
    if not tiny.any():
        return tiny
    nearby = nearby_values(quantity, maximum, _NEARBY)
    with np.errstate(invalid="ignore"):
        return tiny & (np.abs(nearby - values) > _FAR_MORE * errors + _ROUNDING * np.abs(values)).any(0)


def _coordinate_limits(fitter: engine.Fitter, maximum: Maximum, errors: Floats, z: float, starts: int) -> Floats:
    """[(low, high), coordinate]"""
    limits = np.empty((2, len(errors)))
    large_changes = fitter.centre(centred=True)
    for k, (error, large) in enumerate(zip(errors, large_changes, strict=True)):
        scale = min(error, _LONGEST_SCALE * large) if error > 0 else large
        limits[:, k] = fitter.profile(k, maximum.point, maximum.loglik, z, scale, starts)
    return limits


def _function_limits(
    fitter: engine.Fitter, maximum: Maximum, quantity: Quantity, values: Floats, errors: Floats, z: float, starts: int
) -> Floats:
    """[(low, high), number], on the working scale."""
    limits = np.empty((2, len(values)))
    stencil = _Stencil(fitter, quantity, maximum)
    stationary = _is_stationary(quantity, maximum, values, errors)
    for k, (value, error) in enumerate(zip(values, errors, strict=True)):
        if stationary[k]:
            limits[:, k] = math.nan
        elif error == 0:
            limits[:, k] = value
        elif math.isinf(value):
            limits[:, k] = -math.inf, math.inf
        else:
            scale = error if error > 0 else 1.0  # the error may be NaN
            limits[:, k] = fitter.profile(partial(stencil.jet, k), maximum.point, maximum.loglik, z, scale, starts)
    return limits


def profile(
    fitter: engine.Fitter,
    maximum: Maximum,
    quantity: Quantity,
    values: Floats,
    errors: Floats,
    tail: float,
    starts: int,
) -> Bounds:
    """`fitter` holds the sample; `values` and `errors` come from `linearize`. `starts` check for a higher branch."""
    z = -normal_quantile(tail)
    if not len(maximum.point):  # every parameter is fixed
        limits = np.array([values, values])
    elif not math.isfinite(maximum.loglik):
        limits = np.full((2, len(values)), math.nan)
    elif quantity.is_coordinates:
        limits = _coordinate_limits(fitter, maximum, errors, z, starts)
    else:
        limits = _function_limits(fitter, maximum, quantity, values, errors, z, starts)
    # A NaN limit cannot be put in order by its size, so the link's direction says which end it is.
    first, second = quantity.natural(limits)
    decreasing = quantity.slopes(np.zeros(len(values))) < 0
    low, high = ordered(np.where(decreasing, second, first), np.where(decreasing, first, second))
    return wald(quantity, values, errors, tail, plain=False)._replace(low=low, high=high)
