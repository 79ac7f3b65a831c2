"""Profile-likelihood intervals. The kernels' solver/limits.pxi finds the limits."""

from __future__ import annotations

import math

import numpy as np

from .._answers.estimate import Bounds, natural_limits
from .._answers.life import BuiltIn
from .._answers.quantities import Quantity
from .._base.normal import normal_quantile
from .._base.types import Floats
from .._compile.maximum import Maximum
from .._kernels import engine
from .wald import natural_errors, nearby_values

# A quantity is stationary if its standard error is tiny, yet some standard errors from the estimate it has changed by
# far more than that and than rounding.
_TINY_ERROR = 1e-6
_NEARBY = 2
_FAR_MORE = 1e3
_ROUNDING = 1e-12


class _Stencil:
    """A user's function's packed jet at centred coordinates, by central differences taken in one call."""

    def __init__(self, fitter: engine.Fitter, quantity: Quantity, maximum: Maximum) -> None:
        self.fitter = fitter
        self.quantity = quantity
        unit = fitter.centre(centred=True, near=maximum.point)
        # The smallest relative error is about that of the best-determined direction, which the steps must resolve.
        relative = maximum.error / unit
        self.step = 1e-3 * unit * np.min(relative, where=relative > 0, initial=0.3)
        self.rows, self.columns = np.tril_indices(len(unit))
        steps = np.diag(self.step)
        pairs = steps[self.rows] + steps[self.columns]
        self.offsets = np.vstack([0 * unit, steps, -steps, pairs, -pairs])
        self.first_at = 1 + np.arange(len(unit)) * (np.arange(len(unit)) + 3) // 2

    def jet(self, x: Floats, order: int) -> Floats:
        if order == 0:
            return self.quantity.values(self.fitter.shift(x[None], 1))[0]
        n, rows, columns = len(x), self.rows, self.columns
        values = self.quantity.values(self.fitter.shift(x + self.offsets, 1))[:, 0]
        jet = np.full(1 + n + len(rows), values[0])
        with np.errstate(all="ignore"):
            up, down, pair_up, pair_down = np.split(values[1:] - values[0], [n, 2 * n, 2 * n + len(rows)])
            jet[self.first_at] = (up - down) / (2 * self.step)
            mixed = pair_up + pair_down - (up + down)[rows] - (up + down)[columns]
            jet[self.first_at[rows] + 1 + columns] = mixed / (2 * self.step[rows] * self.step[columns])
        return jet


def _is_stationary(quantity: Quantity, maximum: Maximum, value: float, error: float) -> bool:
    """Whether it is flat at the estimate, but not nearby. Its profile may then have several branches."""
    if not error < _TINY_ERROR:
        return False
    nearby = nearby_values(quantity, maximum, _NEARBY)
    with np.errstate(invalid="ignore"):
        return bool((np.abs(nearby - value) > _FAR_MORE * error + _ROUNDING * abs(value)).any())


def _working_limits(
    fitter: engine.Fitter, maximum: Maximum, quantity: Quantity, values: Floats, errors: Floats, z: float, starts: int
) -> Floats:
    """[(low, high), number]"""
    count = len(values)
    if not len(maximum.point) or not count:  # every parameter is fixed, or nothing is asked
        return np.array([values, values])
    if not math.isfinite(maximum.loglik) or maximum.is_at_wall:  # at a wall the ratio is not chi-square
        return np.full((2, count), math.nan)
    fitter.start_profiles(maximum.point, maximum.loglik, maximum.converged, z, starts)
    if quantity.is_coordinates:
        return fitter.profile_coordinates()
    if isinstance(quantity, BuiltIn):
        each = [fitter.profile_question(quantity.answerer, k) for k in range(count)]  # Ctrl-C gets through between
        return np.concatenate(each, axis=1)
    if _is_stationary(quantity, maximum, values[0], errors[0]):
        return np.full((2, count), math.nan)
    return fitter.profile_function(_Stencil(fitter, quantity, maximum).jet)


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
    limits = _working_limits(fitter, maximum, quantity, values, errors, -normal_quantile(tail), starts)
    low, high = natural_limits(quantity, limits)
    return Bounds(quantity.natural(values), low, high, natural_errors(quantity, values, errors))
