"""Binds priors to a model's parameters, as the rows of the kernels' posterior/priors.pxi."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base.errors import InputError, listed, shown
from .._base.types import Floats
from .._base.value import Named
from .._values.model import Model, free_parameters
from .._values.parameters import Parameter
from .._values.priors import Density, Prior, density_of
from .tables import link_of


def _within_range(parameter: Parameter, prior: object) -> Density:
    if not isinstance(prior, Prior):
        raise InputError(f"the prior of {parameter.name} must come from fastlife.priors, not {shown(prior)}")
    density = density_of(prior, parameter)
    density = density._replace(low=max(density.low, parameter.low), high=min(density.high, parameter.high))
    if not density.low < density.high:
        raise InputError(
            f"{prior!r} lies outside the range of {parameter.name}, {parameter.low:g} to {parameter.high:g}"
        )
    return density


class PriorTable:
    """`low`, `high` and `typical` are coordinates."""

    def __init__(self, model: Model, priors: Mapping[str, Prior]) -> None:
        if not isinstance(priors, Mapping):
            raise InputError(f"priors must map each of {listed(model.parameters)} to a prior, not {shown(priors)}")
        if not model.parameters:
            raise InputError("the model has no free parameters")
        if unknown := [name for name in priors if name not in model.parameters]:
            raise InputError(f"priors has {shown(unknown[0])}, but the free parameters are: {listed(model.parameters)}")
        if missing := [name for name in model.parameters if name not in priors]:
            raise InputError(f"there is no prior for {listed(missing)}; give one, such as priors.Between(low, high)")
        free = free_parameters(model)
        self.priors: Named[Prior] = Named((name, priors[name]) for name in model.parameters)
        self.densities = [_within_range(parameter, priors[parameter.name]) for parameter in free]
        pairs = list(zip(free, self.densities, strict=True))
        ends = [sorted(_coordinate(p, end) for end in (d.low, d.high)) for p, d in pairs]
        self.rows = np.array([(*link_of(p), *end, *d[3:]) for (p, d), end in zip(pairs, ends, strict=True)], float)
        self.low, self.high = np.array(ends).T
        self.typical = self.inside(np.array([_coordinate(p, min(max(d.typical, d.low), d.high)) for p, d in pairs]))

    def inside(self, x: Floats) -> Floats:
        """The nearest point that is clear of the supports' ends."""
        margin = np.minimum(0.01 * (self.high - self.low), 0.01)
        return np.clip(np.where(np.isfinite(x), x, 0), self.low + margin, self.high - margin)


def _coordinate(parameter: Parameter, value: float) -> float:
    return float(parameter.coordinate(np.float64(value)))
