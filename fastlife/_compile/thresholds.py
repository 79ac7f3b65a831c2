"""What the kernels cannot compute across a threshold, where the hazard may have a jump, a kink or a pole."""

from __future__ import annotations

from .._base.errors import InputError
from .._values.model import Model
from .._values.stress import Cycle, Settings, is_ramped
from .._values.terms import use_levels
from .graph import graph_of

UNDERFLOWED = -1e50  # as in the kernels: a log below it is that of 0, such as for a life that has not begun
REGULAR_POWER = 2.0  # H must start like a higher power of the time, for the information to be finite (Smith, 1985)


def require_stepped_hazards(model: Model, settings: Settings) -> None:
    """Along a ramp, and over whole cycles, a factor on the hazard is integrated by rules for smooth functions."""
    graph = graph_of(model)
    for law in graph.delayed_laws:
        for stress in (name for k in law.hazard.covariates for name in use_levels(graph.covariates[k].term)):
            if is_ramped(settings[stress]) or isinstance(settings[stress], Cycle):
                raise InputError(
                    f"with a threshold, a term on the hazard cannot follow the ramp or cycle of {stress!r}; write it "
                    "as Steps, or put the term on time"
                )
