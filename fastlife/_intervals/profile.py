"""Profile-likelihood intervals. The kernels' profile.pxi traces the profile."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from .._answers.answers import Bounds, ordered
from .._answers.quantities import Coordinates, Quantity
from .._base.normal import normal_quantile
from .._base.types import Floats
from .._compile.maximum import Maximum
from .._kernels import engine
from .wald import wald


class _Stencil:
    """A quantity's packed jet at centred coordinates, by central differences taken in one call."""

    def __init__(self, fitter: engine.Fitter, quantity: Quantity, maximum: Maximum) -> None:
        self.fitter, self.quantity = fitter, quantity
        unit = fitter.centre(True)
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


def _is_stationary(quantity: Quantity, maximum: Maximum, values: Floats, errors: Floats) -> Any:
    """Whether each quantity is flat at the estimate, but not nearby. The spring then has nothing to pull on."""
    tiny = errors < 1e-6
    if not tiny.any():
        return tiny
    nearby = quantity.values(maximum.point + 2 * np.vstack([maximum.roots, -maximum.roots]))
    with np.errstate(invalid="ignore"):
        return tiny & (np.abs(nearby - values) > 1e3 * errors + 1e-12 * np.abs(values)).any(0)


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
    limits = np.full((2, len(values)), math.nan)
    own = isinstance(quantity, Coordinates)
    if not len(maximum.point):
        limits[:] = values
    elif math.isfinite(maximum.loglik):
        stencil = None if own else _Stencil(fitter, quantity, maximum)
        fallback = fitter.centre(True) if own else np.ones(len(values))
        stationary = np.zeros(len(values), bool) if own else _is_stationary(quantity, maximum, values, errors)
        for k, (value, error) in enumerate(zip(values, errors, strict=True)):
            if stationary[k]:
                continue
            if not own and (error == 0 or math.isinf(value)):
                limits[:, k] = value if error == 0 else (-math.inf, math.inf)
                continue
            scale = min(error, 3 * fallback[k]) if own and error > 0 else error if error > 0 else fallback[k]
            target = k if stencil is None else partial(stencil.jet, k)
            limits[:, k] = fitter.profile(target, maximum.point, maximum.loglik, -normal_quantile(tail), scale, starts)
    centre = wald(quantity, values, errors, tail, False)
    first, second = quantity.natural(limits)
    decreasing = quantity.slopes(np.zeros(len(values))) < 0
    return Bounds(
        centre.value, *ordered(np.where(decreasing, second, first), np.where(decreasing, first, second)), centre.se
    )
