"""What a user should know of a fitted threshold, or of a support that moves with the parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._base.arguments import require_rows
from .._base.codes import Outcome
from .._base.errors import listed, shown
from .._base.types import Floats
from .._compile.graph import graph_of
from .._compile.maximum import Maximum
from .._compile.walls import REGULAR_POWER, is_irregular
from .._formula.formula import ALL_TIMES
from .._kernels import engine
from .._values.data import LifeData, last_seen
from .._values.model import Model

_USUAL_Z = 1.96
BEFORE_THRESHOLD = (
    "This time lies before the estimated threshold, or outside the support, where the fit allows no failure. Its "
    "bounds ignore the error of that limit; see the bounds of its parameters, or use the bootstrap."
)
REGION_AT_WALL = (
    "Its region may reach the point at which a threshold, or an end of the support, meets a failure. Fix that, or "
    "use the bootstrap."
)


def _free_slots(model: Model) -> list[int]:
    graph = graph_of(model)
    slots = {
        slot for law, walls in graph.walls.items() for k, slot in enumerate(law.intercepts) if walls.parameters >> k & 1
    }
    return sorted(filter(graph.is_free, slots))


def _has_support(model: Model) -> bool:
    return any(law.formula and law.formula.support != ALL_TIMES for law in graph_of(model).walled_laws)


def _names(model: Model) -> str:
    """Of what meets the failures."""
    names = [model.parameters[slot] for slot in _free_slots(model)]
    if _has_support(model):
        return "an end of the support" + f" (set by {listed(names)})" * bool(names)
    return " or ".join(names) or "the threshold"


def wall_finding(model: Model, maximum: Maximum) -> str:
    """Empty unless the search ended where a wall meets a failure."""
    if not graph_of(model).walled_laws:
        return ""
    is_threshold = not _has_support(model)
    failure = "the first failure" if len(model.components) == 1 and is_threshold else "a failure"
    if maximum.is_at_wall:
        unknown = [name for name, error in zip(model.parameters, maximum.error, strict=True) if math.isnan(error)]
        bias = "it is late" if is_threshold else "it leaves the support too narrow"
        return (
            f"The likelihood is highest on the boundary, where {_names(model)} meets {failure}. That is the estimate, "
            f"but {bias} on average, and neither {listed(unknown)} nor any life has Wald or profile bounds."
        )
    if maximum.loglik == math.inf and np.isnan(maximum.estimate).all():
        remedy = (
            "take a family whose hazard starts finite, such as shifted(Exponential()), or fit the model without shifted"
        )
        return (
            f"The likelihood has no interior maximum, and grows without limit as {_names(model)} nears {failure}. Fix "
            f"it at a known value, {remedy if is_threshold else 'or give priors'}."
        )
    if maximum.outcome == Outcome.FAILED and (not is_threshold or not graph_of(model).walls_move):
        place = "comes at or before the fixed threshold" if is_threshold else "lies at or beyond an end of the support"
        return (
            f"The fit failed: the search for {listed(model.parameters)} found no maximum. See that no failure {place}."
        )
    return ""


def require_within_support(model: Model, data: LifeData) -> None:
    """For a lone family whose support no parameter or term moves."""
    (law, *others) = graph_of(model).laws
    if others or not law.formula or law.thresholds or law.clock.products or graph_of(model).coins:
        return
    low, high = (-math.inf if isinstance(end, str) else end for end in law.formula.support)
    early = data.event & (last_seen(data) <= low)
    late = data.time >= high if high > 0 else False
    reason = f"it must lie within the family's support, {shown(law.formula.support)}; check the unit of time"
    require_rows(~(early | late) | (data.count == 0), "time", data.time, reason)


def _is_lone_threshold(model: Model) -> bool:
    plain = len(model.components) == 1 and not model.acceleration
    return plain and len(_free_slots(model)) == 1 and not _has_support(model)


def close_at_first_failure(model: Model, surface: engine.Surface, maximum: Maximum, high: Floats) -> None:
    """Mends a lone threshold's upper profile limit, which is NaN where its region reaches up to the first failure."""
    slots = _free_slots(model)
    if _is_lone_threshold(model) and math.isnan(high[slots[0]]):
        log_first_failure = maximum.point[slots[0]] + surface.clearance(maximum.point)
        high[slots[0]] = math.exp(log_first_failure) if math.isfinite(log_first_failure) else math.nan


def threshold_caveats(model: Model, surface: engine.Surface, maximum: Maximum) -> Iterator[str]:
    """What to know even of an interior maximum."""
    if not graph_of(model).walls_move:
        return
    if is_irregular(power := surface.least_onset_power(maximum.point)):
        yield (
            f"Next to {_names(model)}, the chance of failing grows like the time to the power {power:.2g}. Unless that "
            f"exceeds {REGULAR_POWER:g}, Wald bounds do not hold for it or for lives near it; prefer the profile's."
        )
    elif _is_lone_threshold(model):
        reach = _USUAL_Z * maximum.error[_free_slots(model)].max()
        if reach > surface.clearance(maximum.point):
            yield (
                f"The Wald bounds of {_names(model)} reach past the first failure. They mislead, as do those of the "
                "other parameters; use the profile's."
            )
