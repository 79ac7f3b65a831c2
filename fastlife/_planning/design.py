"""Finds the best plan of a given kind."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .._base.arguments import choice, number, sequence, whole
from .._base.errors import InputError
from .._base.table import Table, figure
from .._base.types import Floats, Integers, Seed
from .._base.value import Frozen, Named
from .._values.model import Model, ModelLike, as_model, terms_on
from .._values.plans import Group, Masking, Plan, PlanLike
from .._values.schemes import MAX_UNITS, TypeI
from .._values.terms import Term, term_covariates, use_levels
from .criteria import CriterionLike
from .expectation import Information
from .objective import Limits, Objective, Sweep, improves
from .planner import Planner, PlanningValues
from .removals import Judged
from .search import PlanSearch
from .variables import Variable, change_times, share_of, shares, stress_levels
from .variations import apportion

# A Sweep and a Judged as plain tuples, which is how pickles hold them.
_StoredSweep = tuple[ArrayLike, ArrayLike, float]
_StoredJudged = tuple[Integers, Floats]


class _Fields(TypedDict):
    """The keywords of Design. Type checkers require them all, though its released signature requires none."""

    plan: Plan
    criterion: str
    value: float
    efficiency: float
    information: Information
    search: str
    _sweeps: Mapping[str, _StoredSweep]
    _ranking: _StoredJudged | None


class Design(Frozen):
    """The best `plan` found, its criterion's `value`, and its `information`. `search` says how it was found.

    `efficiency` is that of the plan that was given, against this one.
    """

    plan: Plan
    criterion: str
    value: float
    efficiency: float
    information: Information
    search: str
    _sweeps: Mapping[str, _StoredSweep]
    _ranking: _StoredJudged | None

    def __init__(self, **fields: Unpack[_Fields]) -> None:
        self._set(**fields)

    def ranking(self, top: int | None = 10) -> Table:
        """The best removal schemes of the last group searched, or with None, all that were listed."""
        if self._ranking is None:
            raise InputError("only a search over the removals has a ranking")
        ranked = Judged(*self._ranking)
        schemes = (", ".join(map(str, scheme)) for scheme in ranked.schemes[:top].tolist())
        rows = zip(schemes, ranked.value, ranked.duration, ranked.excess == 0, strict=False)
        return Table(("removals", self.criterion, "duration", "within_limits"), rows)

    def __repr__(self) -> str:
        merit = f"{self.criterion} = {figure(self.value)}; the given plan's efficiency is {figure(self.efficiency, 3)}"
        return "\n".join([*map(repr, self.plan.groups), merit, f"Search: {self.search}", "", repr(self.information)])


def sweeps_of(design: Design) -> Mapping[str, Sweep]:
    """By the name of each variable that was searched."""
    return {name: Sweep(*fields) for name, fields in design._sweeps.items()}


def design_from(search: PlanSearch) -> Design:
    _require_usable(search)
    objective = search.objective
    value = objective.value_of(search.plan)
    ranked = search.ranking
    return Design(
        plan=search.plan,
        criterion=objective.criterion.name,
        value=value,
        efficiency=objective.criterion.efficiency(objective.value_of(objective.planner.plan), value),
        information=Information(objective.planner, search.plan),
        search="; ".join(f"{what}: {how}" for what, how in search.how.items()),
        _sweeps=Named((name, (sweep.levels, sweep.values, sweep.chosen)) for name, sweep in search.sweeps.items()),
        _ranking=None if ranked is None else (ranked.schemes, ranked.table),
    )


def _require_usable(search: PlanSearch) -> None:
    score = search.objective.score(search.plan)
    if score.excess > 0:
        found = Information(search.objective.planner, search.plan)
        raise InputError(
            f"no plan was found within the limits. The nearest has {search.plan.units} units, lasts "
            f"{figure(found.duration, 4)}, and expects as few as "
            f"{figure(min(map(min, found.failures_by_step)), 3)} failures at a level"
        )
    if not math.isfinite(score.loss):
        raise InputError(
            "no plan of this kind can determine all the parameters; add a stress level, or fix a parameter"
        )


VARIABLES = ("removals", "change_time", "levels", "allocation", "units")

_MAX_ROUNDS = 6  # of varying each thing in turn; it bounds the time if they never settle
_LEAST_GAIN = 1e-4  # of the loss in a round, which is worth that share of the units


def optimize_plan(
    model: ModelLike,
    truth: PlanningValues,
    plan: PlanLike,
    vary: str | Sequence[str],
    criterion: CriterionLike = "det-inverse",
    *,
    levels: Mapping[str, tuple[float, float]] | None = None,
    exhaustive: bool | None = None,
    replications: int = 4000,
    rng: Seed = 0,
    **limits: Unpack[Limits],
) -> Design:
    """The best plan that differs from `plan` only in what may `vary`. Other arguments are as in `compare_plans`.

    vary: any of "removals", "change_time", "levels" (within the ranges in `levels`), "allocation" and "units".
        A group that changes its size keeps its own proportions of failures and removals, and at least one unit. So
        the total of failures may change; a price on failures holds it down.
    exhaustive: whether to list all removal schemes; by default, where that is quick.
    limits: `max_units`; `max_duration`, expected; `min_failures`, expected at each level or step; and `max_cost`
        with `costs`, a mapping of the price of a "unit", a "failure" and a unit of "time".
    """
    names = (vary,) if isinstance(vary, str) else sequence("vary", vary)
    wanted = {choice("vary", name, VARIABLES) for name in names}
    if not wanted or (levels is not None and "levels" not in wanted):
        raise InputError("vary must name what to optimize, and include 'levels' if their ranges are given")
    planner = Planner(model, truth, plan, replications, rng)
    objective = Objective(planner, criterion, limits)
    search = PlanSearch(objective, planner.plan)
    if "change_time" in wanted and not any([change_times(planner, search.plan), search.triggers()]):
        raise InputError("to vary the change time, the plan needs a stress in Steps")
    one_round_settles = len(wanted) == 1 and len(search.plan.groups) == 1
    for _ in range(_MAX_ROUNDS):
        before = objective.score(search.plan)
        _vary_each(search, wanted, levels, exhaustive=exhaustive)
        after = objective.score(search.plan)
        if one_round_settles or not improves(after._replace(loss=after.loss + _LEAST_GAIN), before):
            break
    return design_from(search)


def _vary_each(
    search: PlanSearch, wanted: set[str], levels: Mapping[str, tuple[float, float]] | None, *, exhaustive: bool | None
) -> None:
    """One round. The continuous variables move together."""
    planner = search.objective.planner
    if "units" in wanted:
        search.vary_units()
    variables = []
    if "change_time" in wanted:
        variables += change_times(planner, search.plan)
    if "levels" in wanted:
        variables += stress_levels(planner.model, search.plan, levels)
    if "allocation" in wanted:
        variables += shares(search.plan)
    if variables:
        search.vary_continuous(variables, movable=range(len(search.plan.groups)) if "allocation" in wanted else ())
    if "change_time" in wanted:
        for trigger in search.triggers():
            search.vary_trigger(trigger)
    if "removals" in wanted:
        search.vary_removals(exhaustive=exhaustive)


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
    search = PlanSearch(objective, plan_of(even_low, [rest // 2, middle, rest - rest // 2]))
    highest_low = relation.between(relation.use, high, _HIGHEST_LOW)
    level = Variable(f"low level of {relation.stress}", relation.use, highest_low, start=even_low, apply=with_low)
    share = share_of(_LOW_GROUP, "low level's share of the rest", start=_FIRST_LOW_SHARE, units=units)
    search.vary_continuous([level, share], movable=(_LOW_GROUP, _HIGH_GROUP))
    return design_from(search)
