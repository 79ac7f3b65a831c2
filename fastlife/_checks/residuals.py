"""Cox-Snell residuals."""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import instance
from .._base.errors import InputError
from .._base.types import Floats
from .._compile.curves import log_cumulative
from .._compile.rows import curves_at_rows
from .._estimators.fit import Fit, maximum_of
from .._values.data import LifeData, last_seen, with_columns
from .._values.model import Model

_LARGEST_LOG = 700  # a residual must be positive and finite, as any time must


def cumulative_hazards(model: Model, data: LifeData, x: Floats, times: Floats) -> Floats:
    """At one time per row; 0 at time 0, and NaN at NaN."""
    positive = times > 0
    if not positive.any():
        return times
    logs = log_cumulative(curves_at_rows(model, data, x, np.where(positive, times, last_seen(data).max())))
    return np.where(positive, np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)), times)


def point_to_check(fit: Fit) -> Floats:
    """Where its search ended, in coordinates."""
    instance("fit", fit, Fit)
    if not math.isfinite(fit.loglik):
        raise InputError(f"the fit has no estimates to check. {fit.warnings[0]}")
    return maximum_of(fit).point


def residuals(fit: Fit) -> LifeData:
    """Cox-Snell residuals: the data with each time replaced by its fitted cumulative hazard.

    If the model is right they are a censored sample of the unit exponential, at every stress.
    """
    x = point_to_check(fit)
    data = fit.data
    time, upper, entry = (cumulative_hazards(fit.model, data, x, t) for t in (data.time, data.upper, data.entry))
    # Rounding must not close an interval.
    upper = np.maximum(upper, np.nextafter(time, math.inf))
    entry = np.minimum(entry, np.nextafter(time, 0))
    return with_columns(data, time=time, upper=upper, entry=entry)


def residuals_since_entry(fit: Fit) -> LifeData:
    """H(time) - H(entry). The exponential has no memory, so these follow the same law, and none enters late."""
    found = residuals(fit)
    if not found.entry.any():
        return found
    time = found.time - found.entry
    upper = np.maximum(found.upper - found.entry, np.nextafter(time, math.inf))
    return with_columns(found, time=time, upper=upper, entry=None)
