"""A criterion under limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

import numpy as np

from .._base.arguments import choice, number
from .._base.errors import InputError, shown
from .._base.types import Floats
from .._values.plans import Plan
from .contribution import Contribution
from .criteria import Criterion
from .planner import Planner


class Limits(TypedDict, total=False):
    max_units: int
    max_duration: float
    min_failures: float
    max_cost: float
    costs: Mapping[str, float]


class Score(NamedTuple):
    """Ordered so that any plan within the limits beats any that is not."""

    excess: float
    loss: float


class Objective:
    def __init__(self, planner: Planner, criterion: Any, limits: Limits) -> None:
        self.planner, self.criterion = planner, Criterion(criterion, planner.model, planner.points)
        costs = limits.get("costs", {})
        if not isinstance(costs, Mapping) or bool(costs) != ("max_cost" in limits):
            raise InputError(f"max_cost goes with costs, a mapping of 'unit', 'failure' and 'time'; got {shown(costs)}")
        self.costs = {
            choice("a cost", k, ("unit", "failure", "time")): number(k, v, 0, closed=True) for k, v in costs.items()
        }
        names = ("max_units", "max_duration", "min_failures", "max_cost")
        self.limits = {choice("a limit", k, names): number(k, v, 0) for k, v in limits.items() if k != "costs"}

    def cost(self, parts: list[Contribution], units: float) -> Floats:
        amounts: dict[str, Any] = {
            "unit": units,
            "failure": sum(part.by_step.sum(-1).mean(-1) for part in parts),
            "time": self._duration(parts),
        }
        return sum((price * amounts[name] for name, price in self.costs.items() if price), np.zeros(()))

    @staticmethod
    def _duration(parts: list[Contribution]) -> Floats:
        return np.max(np.broadcast_arrays(*(part.duration.mean(-1) for part in parts)), 0)

    @np.errstate(over="ignore")
    def margins(self, parts: list[Contribution], units: float) -> list[Floats]:
        """Relative, and negative where a limit is broken. Every step of every group is a level."""
        used: dict[str, Any] = {
            "max_units": lambda: units,
            "max_duration": lambda: self._duration(parts),
            "max_cost": lambda: self.cost(parts, units),
        }
        margins = [np.maximum(1 - used[name]() / limit, -1e6) for name, limit in self.limits.items() if name in used]
        if least := self.limits.get("min_failures"):
            margins += [step / least - 1 for part in parts for step in np.moveaxis(part.by_step.mean(-2), -1, 0)]
        return margins

    def value(self, parts: list[Contribution]) -> Floats:
        return self.criterion.value(sum((part.matrix for part in parts[1:]), parts[0].matrix))

    def scores(self, parts: list[Contribution], units: float) -> tuple[Floats, Floats]:
        loss = self.criterion.loss(self.value(parts))
        return sum((np.maximum(-margin - 1e-9, 0) for margin in self.margins(parts, units)), np.zeros_like(loss)), loss

    def score(self, plan: Plan) -> Score:
        return Score(*map(float, self.scores(self.planner.contributions(plan), plan.units)))


def improves(new: Score, old: Score) -> bool:
    return new.excess < old.excess or (
        new.excess == old.excess and new.loss < old.loss - 1e-10 * (abs(old.loss) if math.isfinite(old.loss) else 0)
    )
