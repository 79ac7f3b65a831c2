"""The three-level compromise plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Unpack

import numpy as np
from scipy import optimize

from .._base.arguments import number, whole
from .._base.errors import InputError
from .._values.model import Model, ModelLike, as_model, terms_on
from .._values.plans import Group, Masking, Plan
from .._values.schemes import MAX_UNITS, TypeI
from .._values.terms import Term, term_covariates, use_levels
from .criteria import CriterionLike
from .design import Design, design_from
from .objective import Limits, Objective
from .planner import Planner, PlanningValues
from .search import PlanSearch
from .variables import Variable, share_of
from .variations import apportion

_LOW_GROUP = 0
_HIGH_GROUP = 2
_HIGHEST_LOW = 0.98  # of the way from use to the high level; there the three levels would merge
_FIRST_LOW_SHARE = 0.6  # the low level yields fewer failures, and so tends to need more units
_REPLICATIONS = 4000  # as in optimize_plan, for a model that has no quadrature


class _Relation(NamedTuple):
    """A model's one stress, and the first term on it."""

    stress: str
    term: Term
    use: float

    def _position(self, level: float) -> float:
        return float(term_covariates(self.term, {self.stress: np.array([level])})[0][0])

    def between(self, low: float, high: float, part: float) -> float:
        """The level at this part of the way from `low` to `high`, on the scale on which the relation is linear."""

        def gap(level: float) -> float:
            return self._position(level) - (1 - part) * self._position(low) - part * self._position(high)

        return optimize.brentq(gap, low, high)


def _relation_of(model: Model, high: float) -> _Relation:
    if len(model.stresses) == 1:
        stress = model.stresses[0]
        term = terms_on(model, stress)[0]
        use = use_levels(term)[stress]
        if not isinstance(use, str) and use != high:
            return _Relation(stress, term, use)
    raise InputError("a compromise plan needs a model with one stress, and a high level other than its use level")


def compromise_plan(
    model: ModelLike,
    truth: PlanningValues,
    units: int,
    stop: float,
    high: float,
    criterion: CriterionLike = "B10",
    *,
    middle_share: float = 0.2,
    masking: float | Masking = 0.0,
    **limits: Unpack[Limits],
) -> Design:
    """A three-level plan that can also check the life-stress relation (Meeker and Escobar 1998, section 20.3).

    The model has one stress, whose highest safe level is `high`. The middle level lies halfway, on the scale on which
    the relation is linear, and gets `middle_share` of the units. The low level and the rest of the allocation are
    optimized. The test ends at time `stop`. `efficiency` is that of three equal groups, evenly spaced from use.
    """
    model = as_model(model)
    units = whole("units", units, 3, MAX_UNITS)
    high = number("high", high)
    relation = _relation_of(model, high)
    middle = min(max(1, round(number("middle_share", middle_share, 0, 1) * units)), units - 2)
    rest = units - middle

    def plan_of(low: float, counts: Sequence[int]) -> Plan:
        levels = low, relation.between(low, high, 0.5), high
        groups = [Group(n, TypeI(stop), {relation.stress: level}) for n, level in zip(counts, levels, strict=True)]
        return Plan(groups, masking)

    def with_low(plan: Plan, low: float) -> Plan:
        return plan_of(low, [group.units for group in plan.groups])

    even_low = relation.between(relation.use, high, 1 / 3)
    even_plan = plan_of(even_low, apportion([1, 1, 1], units))
    objective = Objective(Planner(model, truth, even_plan, _REPLICATIONS, rng=0), criterion, limits)
    objective.require_room_for(units)
    search = PlanSearch(objective, plan_of(even_low, [rest // 2, middle, rest - rest // 2]))
    highest_low = relation.between(relation.use, high, _HIGHEST_LOW)
    level = Variable(f"low level of {relation.stress}", relation.use, highest_low, start=even_low, apply=with_low)
    share = share_of(_LOW_GROUP, "low level's share of the rest", start=_FIRST_LOW_SHARE, units=units)
    search.vary_continuous([level, share], movable=(_LOW_GROUP, _HIGH_GROUP))
    return design_from(search)
