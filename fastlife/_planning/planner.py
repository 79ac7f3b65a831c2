"""Evaluates plans for one model at its planning values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.arguments import choice, whole
from .._base.errors import InputError
from .._base.streams import draw_entropy, stream
from .._base.types import Floats
from .._compile.bench import OVERFLOW, AsCoordinates, Bench
from .._posterior.posterior import Posterior
from .._values.model import as_model, free_parameters, with_levels
from .._values.parameters import to_coordinates
from .._values.plans import Group, Masking, Plan, as_plan, planned_levels, require_stress
from .contribution import Contribution, count_steps, stacked
from .quadrature import GroupQuadrature, has_quadrature

BATCHES, POSTERIOR_POINTS = 40, 40


def planning_points(model: Any, truth: Any) -> Floats:
    """One set of values; a list of them, equally likely; or evenly spaced draws of a posterior."""
    if isinstance(truth, Posterior):
        if truth.model.parameters != model.parameters:
            raise InputError("the posterior is of other parameters than the model's")
        draws = truth._points.reshape(-1, len(model.parameters))
        return draws[np.linspace(0, len(draws) - 1, POSTERIOR_POINTS).astype(int)]
    several = (
        isinstance(truth, list | tuple | np.ndarray)
        and len(truth)
        and (isinstance(truth[0], Mapping) or np.ndim(truth[0]))
    )
    free = free_parameters(model)
    points = np.array([to_coordinates(free, each, "the planning values") for each in (truth if several else [truth])])
    for parameter, column in zip(free, points.T, strict=True):
        if (np.abs(column[np.isfinite(column)]) > (345 if parameter.low > -np.inf else 1e150)).any():
            raise InputError(f"the planning value of {parameter.name} is too extreme: its square overflows or vanishes")
    return points


class Planner:
    """Simulated groups take the same random numbers whatever their design, so that designs compare closely."""

    def __init__(self, model: Any, truth: Any, plan: Any, replications: int, rng: Any, method: str = "auto") -> None:
        self.plan = as_plan(plan)
        self.model = with_levels(as_model(model), lambda stress: planned_levels(self.plan, stress))
        if not self.model.parameters:
            raise InputError("the model has no free parameters to plan for")
        self.points, self.entropy = planning_points(self.model, truth), draw_entropy(rng)
        self.replications = whole("replications", replications, BATCHES, 10**9)
        self.always_simulate = choice("method", method, ("auto", "simulation")) == "simulation"
        self.contribution = lru_cache(256)(self._contribution)
        self.quadratures = lru_cache(8)(self._quadratures)

    def simulates(self, group: Group, masking: Masking) -> bool:
        return self.always_simulate or not has_quadrature(self.model, group, masking)

    def contributions(self, plan: Plan) -> list[Contribution]:
        """Per group; the first axis of each runs over the planning values."""
        for stress in self.model.stresses:
            require_stress(plan, stress)
        return [self.contribution(group, plan.masking, number) for number, group in enumerate(plan.groups)]

    def _quadratures(self, group: Group, masking: Masking) -> list[GroupQuadrature]:
        try:
            return [GroupQuadrature(self.model, point, group, masking) for point in self.points]
        except KeyError as name:
            raise InputError(f"masking names {name}, which is no component") from None

    def _contribution(self, group: Group, masking: Masking, number: int) -> Contribution:
        if self.simulates(group, masking):
            return stacked([self._simulated(point, Plan(group, masking), number) for point in self.points])
        return stacked([quadrature.own() for quadrature in self.quadratures(group, masking)])

    def _simulated(self, point: Floats, plan: Plan, number: int) -> Contribution:
        """The mean observed information at the true values, with its error from batch means."""
        tester, generator = Bench(self.model, AsCoordinates(point), plan).tester(), stream(self.entropy, number)
        n, steps = len(point), count_steps(self.model, plan.groups[0])
        batches = [
            tester.observe(point, generator, math.ceil(self.replications / BATCHES), steps) for _ in range(BATCHES)
        ]
        if any(batch is None for batch in batches):
            raise InputError(OVERFLOW)
        means, errors = np.mean(np.array(batches), 0), np.std(np.array(batches), 0, ddof=1) / math.sqrt(BATCHES)
        larger, smaller = np.maximum.outer(range(n), range(n)), np.minimum.outer(range(n), range(n))
        hessian, size = 2 + larger * (larger + 3) // 2 + smaller, 1 + n * (n + 3) // 2  # places in the packed jet
        by_step, by_cause = np.split(means[size + 1 :], [steps])
        return Contribution(
            -means[hessian],
            errors[hessian],
            means[size],
            by_step,
            by_cause if len(by_cause) > 1 else by_step.sum(keepdims=True),
        )
