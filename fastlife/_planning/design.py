"""Finds the best plan of a given kind."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import Any, Unpack

import numpy as np
from scipy import optimize

from .._base.arguments import choice, number, sequence, whole
from .._base.errors import InputError, listed
from .._base.table import Table, figure
from .._base.value import Frozen, Named
from .._values.model import Model, as_model
from .._values.plans import Group, Masking, Plan, rules_of
from .._values.schemes import MAX_UNITS, TypeI
from .._values.stress import Steps, triggers_of
from .._values.terms import term_covariates
from . import continuous
from .continuous import ContinuousSearch, Variable
from .expectation import Information
from .objective import Limits, Objective, improves
from .planner import Planner
from .removals import RemovalSearch, all_schemes, progressive_groups
from .variations import allocated, apportion, with_group, with_stress, with_total

VARIABLES = ("removals", "change_time", "levels", "allocation", "units")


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
    _sweeps: Mapping[str, tuple[Any, Any, float]]
    _ranking: tuple[Any, Any] | None

    def __init__(self, **fields: Any) -> None:
        self._set(**fields)

    def ranking(self, top: int | None = 10) -> Table:
        """The best removal schemes of the last group searched, or with None, all that were listed."""
        if self._ranking is None:
            raise InputError("only a search over the removals has a ranking")
        schemes, found = self._ranking
        rows = zip(schemes[:top].tolist(), found[2], found[3], found[0] == 0, strict=False)
        return Table(
            ("removals", self.criterion, "duration", "within_limits"),
            ((", ".join(map(str, s)), *rest) for s, *rest in rows),
        )

    def __repr__(self) -> str:
        merit = f"{self.criterion} = {figure(self.value)}; the given plan's efficiency is {figure(self.efficiency, 3)}"
        return "\n".join([*map(repr, self.plan.groups), merit, f"Search: {self.search}", "", repr(self.information)])


def sweeps_of(design: Design) -> Mapping[str, tuple[Any, Any, float]]:
    """For each variable that was searched: values of it, the criterion at each, and the value that was chosen."""
    return design._sweeps


class _Search:
    """Improves the plan in each respect by turns."""

    def __init__(self, objective: Objective, exhaustive: bool | None = None) -> None:
        self.objective, self.plan, self.exhaustive = objective, objective.planner.plan, exhaustive
        self.how: dict[str, str] = {}
        self.sweeps: dict[str, tuple[Any, Any, float]] = {}
        self.ranking: tuple[Any, Any] | None = None

    def consider(self, plan: Plan) -> bool:
        if better := improves(self.objective.score(plan), self.objective.score(self.plan)):
            self.plan = plan
        return better

    def removals(self) -> None:
        searches = [RemovalSearch(self.objective, self.plan, g) for g in progressive_groups(self.plan)]
        if self.exhaustive and not all(search.listable for search in searches):
            raise InputError(f"there are too many schemes to list: {max(search.count for search in searches):,}")
        total, listing = math.prod(search.count for search in searches), self.exhaustive is not False
        jointly = listing and len(searches) > 1 and total <= 200_000 and all(search.listable for search in searches)
        if jointly:
            self._all_combinations(searches)
        for g in progressive_groups(self.plan):
            search = RemovalSearch(self.objective, self.plan, g)
            self.ranking = search.everything() if listing and search.listable else search.local()
            self.consider(search.plan_with(self.ranking[0][0]))
            stages, best = search.all_at_one_stage(), self.ranking[0][0]
            name = "failure at which all removals are made" + f" in group {g}" * (len(searches) > 1)
            self.sweeps[name] = (
                1 + stages.argmax(1),
                search.judge(stages)[2],
                1 + best.argmax() if best.max() == best.sum() else math.nan,
            )
        complete = jointly or (listing and len(searches) == 1 and searches[0].listable)
        self.how["removals"] = (
            f"exhaustive over {total:,} schemes"
            if complete
            else f"local search among {figure(float(min(total, 10**300)), 3)} schemes"
        )

    def _all_combinations(self, searches: list[RemovalSearch]) -> None:
        parts = self.objective.planner.contributions(self.plan)
        lists = [all_schemes(len(search.own), int(search.own.sum())) for search in searches]
        choices = np.indices([len(schemes) for schemes in lists]).reshape(len(lists), -1)
        for search, schemes, chosen in zip(searches, lists, choices, strict=True):
            parts[search.number] = type(parts[0])(*(field[chosen] for field in search.contributions(schemes)))
        best, plan = np.lexsort(self.objective.scores(parts, self.plan.units)[::-1])[0], self.plan
        for search, schemes, chosen in zip(searches, lists, choices, strict=True):
            plan = with_group(plan, search.number, search.plan_with(schemes[chosen[best]]).groups[search.number])
        self.consider(plan)

    def _triggers(self) -> Iterator[tuple[int, str, int]]:
        for g, group in enumerate(self.plan.groups):
            yield from (
                (g, name, k)
                for name in self.objective.planner.model.stresses
                for k in range(len(triggers_of(group.stress[name])))
            )

    def triggers(self) -> None:
        for g, name, k in list(self._triggers()):
            group, plans = self.plan.groups[g], {}
            steps: Any = group.stress[name]
            counts = [0, *steps.after_failures, rules_of(group).failures]
            for count in np.unique(
                np.linspace(counts[k] + 1, max(counts[k + 2] - 1, counts[k + 1]), 60).round().astype(int)
            ).tolist():
                moved = Steps(after_failures=[*counts[1 : k + 1], count, *counts[k + 2 : -1]], levels=steps.levels)
                plans[count] = with_group(self.plan, g, with_stress(group, name, moved))
            values = [self.objective.value(self.objective.planner.contributions(plan)) for plan in plans.values()]
            self.consider(min(plans.values(), key=self.objective.score))
            self.sweeps[f"failure that changes {name}"] = (
                list(plans),
                values,
                triggers_of(self.plan.groups[g].stress[name])[k],
            )
            self.how["change at a failure"] = f"{len(plans)} counts tried"

    def continuous(self, variables: list[Variable], movable: Sequence[int] = ()) -> None:
        """`movable` groups may then exchange single units, to make up for the rounding."""
        search = ContinuousSearch(self.objective, self.plan, variables)
        best = search.best()
        self.sweeps |= search.sweeps(best)
        plan, units = search.build(best)
        if any(variable.apply is None for variable in variables):
            plan = allocated(plan, apportion(units, plan.units, 1))
            if others := [v._replace(start=v.value(f)) for v, f in zip(variables, best, strict=True) if v.apply]:
                settled = ContinuousSearch(self.objective, plan, others)
                plan = settled.build(settled.best())[0]
        self.consider(plan)
        moved = bool(movable)
        while moved:
            counts, moved = np.array([group.units for group in self.plan.groups]), False
            for (source, target), amount in product(permutations(movable, 2), (1, 2)):
                change = amount * ((np.arange(len(counts)) == target) * 1 - (np.arange(len(counts)) == source))
                moved = moved or (
                    counts[source] > amount and self.consider(allocated(self.plan, (counts + change).tolist()))
                )
        self.how[listed(variable.name for variable in variables)] = "a scan, then local descent"

    def units(self) -> None:
        """More units always help, so it takes the most that the upper limits allow."""
        limits = self.objective.limits
        if "max_units" not in limits and not self.objective.costs.get("unit"):
            raise InputError("to vary the units, give max_units, or max_cost with a cost per unit")
        by_cost = limits["max_cost"] / self.objective.costs["unit"] if self.objective.costs.get("unit") else math.inf
        low, high = len(self.plan.groups), int(min(limits.get("max_units", MAX_UNITS), by_cost))
        while low < high:
            plan = with_total(self.plan, middle := (low + high + 1) // 2)
            affordable = self.objective.cost(self.objective.planner.contributions(plan), middle) <= limits.get(
                "max_cost", math.inf
            )
            low, high = (middle, high) if affordable else (low, middle - 1)
        self.consider(with_total(self.plan, low))
        self.how["units"] = "bisection"

    def design(self) -> Design:
        objective, planner = self.objective, self.objective.planner
        score = objective.score(self.plan)
        if score.excess > 0:
            found = Information(planner, self.plan)
            raise InputError(
                f"no plan was found within the limits. The nearest has {self.plan.units} units, lasts "
                f"{figure(found.duration, 4)}, and expects as few as "
                f"{figure(min(map(min, found.failures_by_step)), 3)} failures at a level"
            )
        if not math.isfinite(score.loss):
            raise InputError(
                "no plan of this kind can determine all the parameters; add a stress level, or fix a parameter"
            )
        value, before = (float(objective.value(planner.contributions(plan))) for plan in (self.plan, planner.plan))
        return Design(
            plan=self.plan,
            criterion=objective.criterion.name,
            value=value,
            efficiency=objective.criterion.efficiency(before, value),
            information=Information(planner, self.plan),
            search="; ".join(f"{what}: {how}" for what, how in self.how.items()),
            _sweeps=Named(self.sweeps),
            _ranking=self.ranking,
        )


def optimize_plan(
    model: Model,
    truth: Any,
    plan: Plan,
    vary: str | Sequence[str],
    criterion: Any = "det-inverse",
    *,
    levels: Mapping[str, tuple[float, float]] | None = None,
    exhaustive: bool | None = None,
    replications: int = 4000,
    rng: Any = 0,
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
    wanted = {
        choice("vary", name, VARIABLES) for name in ((vary,) if isinstance(vary, str) else sequence("vary", vary))
    }
    if not wanted or (levels is not None and "levels" not in wanted):
        raise InputError("vary must name what to optimize, and include 'levels' if their ranges are given")
    objective = Objective(Planner(model, truth, plan, replications, rng), criterion, limits)
    search = _Search(objective, exhaustive)
    if "change_time" in wanted and not any([continuous.change_times(objective, search.plan), *search._triggers()]):
        raise InputError("to vary the change time, the plan needs a stress in Steps")
    for _ in range(6):
        before = objective.score(search.plan)
        if "units" in wanted:
            search.units()
        variables = continuous.change_times(objective, search.plan) if "change_time" in wanted else []
        variables += continuous.level_variables(objective, search.plan, levels) if "levels" in wanted else []
        variables += continuous.shares(search.plan) if "allocation" in wanted else []
        if variables:
            search.continuous(variables, range(len(search.plan.groups)) if "allocation" in wanted else ())
        if "change_time" in wanted:
            search.triggers()
        if "removals" in wanted:
            search.removals()
        after = objective.score(search.plan)
        settled = len(wanted) == 1 and len(search.plan.groups) == 1
        if settled or not improves(after._replace(loss=after.loss + 1e-4), before):
            break
    return search.design()


def compromise_plan(
    model: Model,
    truth: Any,
    units: int,
    stop: float,
    high: float,
    criterion: Any = "B10",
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
    model, units, high = as_model(model), whole("units", units, 3, MAX_UNITS), number("high", high)
    if len(model.stresses) != 1 or high == (term := model.acceleration[0]).use:
        raise InputError("a compromise plan needs a model with one stress, and a high level other than its use level")
    middle = min(max(1, round(number("middle_share", middle_share, 0, 1) * units)), units - 2)

    def between(low: float, part: float) -> float:
        def position(level: float) -> float:
            return float(term_covariates(term, {term.stress: np.array([level])})[0][0])

        return optimize.brentq(lambda s: position(s) - (1 - part) * position(low) - part * position(high), low, high)

    def plan_of(low: float, counts: Sequence[int]) -> Plan:
        levels = low, between(low, 0.5), high
        return Plan([Group(n, TypeI(stop), {term.stress: s}) for n, s in zip(counts, levels, strict=True)], masking)

    low = between(term.use, 1 / 3)
    search = _Search(
        Objective(Planner(model, truth, plan_of(low, apportion([1, 1, 1], units)), 4000, 0), criterion, limits)
    )
    search.plan = plan_of(low, [(units - middle) // 2, middle, units - middle - (units - middle) // 2])
    level = Variable(
        f"low level of {term.stress}",
        term.use,
        between(term.use, 0.98),
        low,
        lambda p, s: plan_of(s, [g.units for g in p.groups]),
    )
    search.continuous(
        [level, Variable("low level's share of the rest", 0.5 / units, 1 - 0.5 / units, 0.6, None, 0)], (0, 2)
    )
    return search.design()
