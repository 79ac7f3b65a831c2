"""What a user should know of a fitted threshold."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._base.codes import Outcome
from .._base.errors import listed
from .._base.types import Floats
from .._compile.curves import onset_power
from .._compile.graph import graph_of
from .._compile.maximum import Maximum
from .._compile.thresholds import REGULAR_POWER
from .._values.model import Model

NOT_BEGUN = -1e50  # a log hazard or log cumulative hazard below it is that of a life that has not begun
BEFORE_THRESHOLD = (
    "This time lies before the estimated threshold, where the fit allows no failure. Its bounds ignore that the "
    "threshold may be earlier; see the bounds of the threshold itself, or use the bootstrap."
)


def _names(model: Model) -> str:
    graph = graph_of(model)
    slots = {each.intercept for law in graph.delayed_laws for each in law.parameters[-law.thresholds :]}
    return " or ".join(graph.free[slot].name for slot in sorted(slots) if graph.is_free(slot)) or "the threshold"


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
        return "The fit failed. No failure can come at or before a fixed threshold; see that none does."
    return ""


def threshold_caveats(model: Model, point: Floats) -> Iterator[str]:
    """What to know even of an interior maximum."""
    if graph_of(model).moving_thresholds and (power := onset_power(model, point)) <= REGULAR_POWER:
        yield (
            f"Past {_names(model)}, failures set in like the time to the power {power:.2g}. Unless that exceeds "
            f"{REGULAR_POWER:g}, Wald bounds do not hold for the threshold or for early lives; prefer the profile's."
        )
