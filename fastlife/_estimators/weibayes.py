"""Bounds for a Weibull of known shape, from few failures or none."""

from __future__ import annotations

import math

import numpy as np

from .._answers.answers import Answers, Bounds, ordered
from .._answers.quantities import Coordinates, Quantity
from .._base.codes import Role
from .._base.errors import InputError, listed
from .._compile.graph import graph_of
from .._compile.rows import model_for, surface_for
from .._values.data import LifeData, has_intervals
from .._values.model import Model


class Weibayes(Answers):
    """The result of `weibayes`. Its questions give lower bounds unless `side` says otherwise.

    With r failures and an exposure of sum(age^shape), the lower bound on scale^shape is the exposure over half the
    chi-square quantile with 2r + 2 degrees of freedom. The upper bound takes 2r, and is infinite without failures.
    """

    _methods = ("weibayes",)
    _side = "lower"

    _shape: float
    _log_exposure: float

    def __init__(self, model: Model, data: LifeData) -> None:
        graph, surface = graph_of(model), surface_for(model, data)
        shape = math.exp(float(graph.theta[graph.laws[0].intercepts[Role.LOG_SHAPE]]))
        surface.centre(True)
        near = np.array([math.log(data.time.max() or 1)])  # centred, so that nothing overflows
        exposure = -surface.evaluate(near, 2)[2][0, 0] / shape**2
        if not 0 < exposure < math.inf:
            raise InputError("the data have no time on test")
        self._set(
            model=model, data=data, _shape=shape, _log_exposure=math.log(exposure) + shape * surface.shift(near, 1)[0]
        )

    def _bounds(self, quantity: Quantity, tail: float, method: str) -> Bounds:
        from scipy.special import gammainccinv, gammaincinv

        r = self.data.failures
        expected = [r, gammainccinv(r + 1, tail), gammaincinv(r, tail) if r else 0]
        endless = math.inf if isinstance(quantity, Coordinates) else 1e4 * (1 + 1 / self._shape)
        log_scales = [(self._log_exposure - math.log(count)) / self._shape if count else endless for count in expected]
        value, *ends = quantity.natural(quantity.values(np.array(log_scales)[:, None]))
        return Bounds(value, *ordered(*ends), np.full(len(value), math.nan))

    def summary(self, method: str | None = None, level: float = 0.95) -> str:
        least = self.interval(method, level)[self.model.parameters[0]].low
        return f"{self.model!r}\n{self.data.failures} failures; scale is at least {least:.5g} ({100 * level:g} %)"

    def __repr__(self) -> str:
        return self.summary()


def suits_weibayes(model: Model) -> bool:
    """Whether H is a power of time, and only its scale is free."""
    graph = graph_of(model)
    law = graph.laws[0]
    alone = len(model.components) == len(model.parameters) == 1
    return alone and law.traits.proportional and graph.is_free(law.intercepts[Role.LOCATION])


def weibayes(model: Model, data: LifeData) -> Weibayes:
    """For an Exponential, or a Weibull with a fixed shape, whose acceleration terms are fixed too."""
    model = model_for(model, data)
    if not suits_weibayes(model):
        raise InputError(
            "weibayes needs an Exponential or a Weibull in which only the scale is free, such as Weibull(shape=2); "
            f"this model's free parameters are {listed(model.parameters)}"
        )
    if has_intervals(data):
        raise InputError("weibayes needs exact or right-censored times; with failures in intervals, use fit")
    return Weibayes(model, data)
