"""How a stress acts on life where no one coefficient tells: by the medians at two of its levels."""

from __future__ import annotations

import math

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats
from .._compile.curves import curves_for, level_of_fraction
from .._values.model import Model

_STEP = 0.01  # of a standard error, so that it stays within a formula's domain
_MEDIAN = np.array([level_of_fraction(0.5)])


def log_median_ratio(
    model: Model, component: str, stress: str, levels: tuple[float, float], point: Floats | None, roots: Floats | None
) -> tuple[float, float]:
    """Of the first level over the second, with its standard error. The other stresses are at use conditions.

    It is NaN where it has no estimate, and the error is infinite without the `roots` of a covariance.
    """
    point = np.empty(0) if point is None else point
    if len(point) != len(model.parameters) or not np.isfinite(point).all():
        return math.nan, math.inf
    points = point[None] if roots is None else np.vstack([point, point + _STEP * roots])
    try:
        first, second = (
            curves_for(model, {stress: level}, component or None, ()).log_times(points, _MEDIAN)[:, 0]
            for level in levels
        )
    except InputError:  # such as a ramp's start at 0 volts
        return math.nan, math.inf
    with np.errstate(all="ignore"):
        ratios = first - second
        return float(ratios[0]), math.inf if roots is None else float(np.linalg.norm(ratios[1:] - ratios[0])) / _STEP
