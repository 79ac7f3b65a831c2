"""Adaptive rejection sampling from a user's own density."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arguments import number, whole
from .._base.errors import InputError, shown
from .._base.streams import as_generator
from .._base.types import Floats
from .._kernels import engine

_PROBLEMS = (
    "",
    "the density is not log-concave, or `derivative` is not the derivative of `log_density`",
    "the density does not fall away toward an infinite bound, so it cannot be normalized",
    "the log density or its derivative is not finite at the start; give a start inside the support",
    "the density is too narrow for double precision at its location",
)


def adaptive_rejection(
    log_density: Callable[[float], float],
    derivative: Callable[[float], float],
    size: int = 1,
    *,
    bounds: tuple[float, float] = (-math.inf, math.inf),
    start: float | None = None,
    rng: Any = None,
) -> Floats:
    """Independent draws from a log-concave density, by the method of Gilks and Wild (1992).

    `log_density` needs no normalizing constant. Concavity is checked at every point that is evaluated, and at some
    fifty more, from near `start` to far away; a violation raises an InputError.
    """
    if len(bounds) != 2 or not bounds[0] < bounds[1]:
        raise InputError(f"bounds must be (low, high), not {shown(bounds)}")
    low, high = map(float, bounds)
    if start is None:
        margin = min(max(1.0, 1e-6 * abs(min(max(0, low), high))), (high - low) / 2)
        start = min(max(0.0, low + margin), high - margin) if high - low == math.inf else (low + high) / 2
    origin = number("start", start, low, high)

    def both(x: float) -> tuple[float, float]:
        try:
            value = float(log_density(x))
            if math.isnan(value):
                raise InputError(f"the log density is NaN at {x:g}; give the bounds of its support")
            return value, float(derivative(x)) if value > -math.inf else 0.0
        except OverflowError:
            return -math.inf, 0.0

    probes = [origin + sign * 2.0**k for k in range(-8, 17) for sign in (-1, 1)]
    with np.errstate(all="ignore"):
        status, draws = engine.sample_log_concave(
            both, low, high, origin, probes, whole("size", size, 0, 10**9), as_generator(rng).bit_generator
        )
    if status:
        raise InputError(_PROBLEMS[status])
    return draws
