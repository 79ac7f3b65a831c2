"""What a user should know of a fitted threshold."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._base.codes import Outcome
from .._base.errors import listed
from .._base.types import Floats
from .._compile.graph import graph_of
from .._compile.maximum import Maximum
from .._compile.thresholds import REGULAR_POWER
from .._kernels import engine
from .._values.model import Model

_USUAL_Z = 1.96
BEFORE_THRESHOLD = (
    "This time lies before the estimated threshold, where the fit allows no failure. Its bounds ignore that the "
    "threshold may be earlier; see the bounds of the threshold itself, or use the bootstrap."
)
REGION_AT_WALL = (
    "Its region may reach the first failure, where a threshold's likelihood has no bound. Fix the threshold, or use "
    "the bootstrap."
)


def _free_slots(model: Model) -> list[int]:
    graph = graph_of(model)
    slots = {each.intercept for law in graph.delayed_laws for each in law.threshold_predictors}
    return sorted(filter(graph.is_free, slots))


def _names(model: Model) -> str:
    return " or ".join(model.parameters[slot] for slot in _free_slots(model)) or "the threshold"


def wall_finding(model: Model, maximum: Maximum) -> str:
    """Empty unless the search ended where a threshold meets a failure."""
    if not graph_of(model).delayed_laws:
        return ""
    failure = "the first failure" if len(model.components) == 1 else "a failure"
    if maximum.is_at_wall:
        unknown = [name for name, error in zip(model.parameters, maximum.error, strict=True) if math.isnan(error)]
        return (
            f"The likelihood is highest on the boundary, where {_names(model)} meets {failure}. That is the estimate, "
            f"but it is late on average, and neither {listed(unknown)} nor any life has Wald or profile bounds."
        )
    if maximum.loglik == math.inf and np.isnan(maximum.estimate).all():
        return (
            f"The likelihood has no interior maximum, and grows without limit as {_names(model)} nears {failure}. Fix "
            "it at a known value, take a family whose hazard starts finite, such as shifted(Exponential()), or fit "
            "the model without shifted."
        )
    if maximum.outcome == Outcome.FAILED and not graph_of(model).moving_thresholds:
        return (
            f"The fit failed: the search for {listed(model.parameters)} found no maximum. See that no failure comes "
            "at or before the fixed threshold."
        )
    return ""


def close_at_first_failure(model: Model, surface: engine.Surface, maximum: Maximum, high: Floats) -> None:
    """Mends a lone threshold's upper profile limit, which is NaN where its region reaches up to the first failure."""
    slots = _free_slots(model)
    if len(slots) == 1 and len(model.components) == 1 and not model.acceleration and math.isnan(high[slots[0]]):
        log_first_failure = maximum.point[slots[0]] + surface.clearance(maximum.point)
        high[slots[0]] = math.exp(log_first_failure) if math.isfinite(log_first_failure) else math.nan


def threshold_caveats(model: Model, surface: engine.Surface, maximum: Maximum) -> Iterator[str]:
    """What to know even of an interior maximum."""
    if not graph_of(model).moving_thresholds:
        return
    if (power := surface.least_onset_power(maximum.point)) <= REGULAR_POWER:
        yield (
            f"Past {_names(model)}, failures set in like the time to the power {power:.2g}. Unless that exceeds "
            f"{REGULAR_POWER:g}, Wald bounds do not hold for the threshold or for early lives; prefer the profile's."
        )
    elif len(model.components) == 1 and not model.acceleration:
        reach = _USUAL_Z * maximum.error[_free_slots(model)].max()
        if reach > surface.clearance(maximum.point):
            yield (
                f"The Wald bounds of {_names(model)} reach past the first failure. They mislead, as do those of the "
                "other parameters; use the profile's."
            )
