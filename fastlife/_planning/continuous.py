"""The search over change times, stress levels and shares of the units."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from .._base.arguments import choice, number, sequence
from .._base.errors import InputError, shown
from .._base.types import Floats
from .._base.value import call_of
from .._compile.curves import Curves
from .._values.model import terms_on
from .._values.plans import Plan, rules_of
from .._values.stress import Steps, levels_of
from .._values.terms import term_traits
from .contribution import Contribution
from .objective import Objective, Score
from .variations import with_group, with_stress


class Variable(NamedTuple):
    name: str
    low: float
    high: float
    start: float
    apply: Callable[[Plan, float], Plan] | None  # None for a group's weight in the allocation
    group: int = -1
    logarithmic: bool = False

    def value(self, fraction: float) -> float:
        if self.logarithmic:
            return self.low * (self.high / self.low) ** fraction
        return self.low + (self.high - self.low) * fraction

    def fraction(self, value: float) -> float:
        scale: Any = math.log if self.logarithmic else float
        return min(max((scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low)), 0), 1)


def _setter(number: int, stress: str, field: str, k: int) -> Callable[[Plan, float], Plan]:
    def apply(plan: Plan, value: float) -> Plan:
        setting: Any = plan.groups[number].stress[stress]
        if isinstance(setting, Steps):
            keywords: dict[str, Any] = call_of(setting)[1]
            values = [*keywords[field][:k], value, *keywords[field][k + 1 :]]
            if field == "times":  # a change may not overtake its neighbours, and pushes them instead
                values = [
                    min(t, value * (1 - 1e-9 * (k - i))) if i <= k else max(t, value * (1 + 1e-9 * (i - k)))
                    for i, t in enumerate(values)
                ]
            setting = Steps(**dict(keywords, **{field: values}))
        return with_group(
            plan, number, with_stress(plan.groups[number], stress, setting if isinstance(setting, Steps) else value)
        )

    return apply


def _label(plan: Plan, number: int, text: str, k: int, count: int) -> str:
    return text + f" {k + 1}" * (count > 1) + f" in group {number}" * (len(plan.groups) > 1)


def change_times(objective: Objective, plan: Plan) -> list[Variable]:
    """Each from where a thousandth of the units has failed to where nearly all have, or the test stops."""
    planner, variables = objective.planner, []
    for g, group in enumerate(plan.groups):
        timed = {
            n: s for n, s in group.stress.items() if isinstance(s, Steps) and s.times and n in planner.model.stresses
        }
        for stress, steps in timed.items():
            first = Curves(planner.model, {name: levels_of(group.stress[name])[0] for name in planner.model.stresses})
            ends, rules = (
                np.exp(first.log_quantiles(planner.points, np.array([1e-3, 0.9999]))),
                rules_of(group),
            )
            high = min([ends.max(), *rules.checkpoints[-1:]] if rules.traits.ends_by_checkpoint else [ends.max()])
            for k, time in enumerate(steps.times):
                name = _label(plan, g, f"change time of {stress}", k, len(steps.times))
                variables.append(
                    Variable(name, min(ends.min(), high / 100), high, time, _setter(g, stress, "times", k), g, True)
                )
    return variables


def level_variables(objective: Objective, plan: Plan, ranges: Any) -> list[Variable]:
    if not isinstance(ranges, Mapping) or not ranges:
        raise InputError(
            f"to vary the levels, give their range, as in levels={{'temp': (130, 220)}}; not {shown(ranges)}"
        )
    model, variables = objective.planner.model, []
    for stress, ends in ranges.items():
        choice("a stress in levels", stress, model.stresses)
        if not all(term_traits(term).continuous for term in terms_on(model, stress)):
            raise InputError(f"the term on {stress!r} has no relation between levels, so they cannot be varied")
        if len(ends := sequence(f"the range of {stress!r}", ends)) != 2:
            raise InputError(f"the range of {stress!r} must be (low, high), not {shown(ends)}")
        low = number(f"the least {stress}", ends[0])
        high = number(f"the greatest {stress}", ends[1], low)
        for g, group in enumerate(plan.groups):
            if not isinstance(setting := group.stress[stress], float | Steps):
                raise InputError(f"only constant and stepped levels can be varied, not {shown(setting)}")
            for k, level in enumerate(levels := levels_of(setting)):
                variables.append(
                    Variable(
                        _label(plan, g, stress, k, len(levels)), low, high, level, _setter(g, stress, "levels", k), g
                    )
                )
    return variables


def shares(plan: Plan) -> list[Variable]:
    """Each group's share of the units that the groups before it have left."""
    if len(plan.groups) < 2:
        raise InputError("to vary the allocation, the plan needs at least two groups")
    left = np.cumsum([group.units for group in plan.groups][::-1])[::-1]
    least = 0.5 / plan.units
    names = [f"share of group {g}" + " in the rest" * (g > 0) for g in range(len(plan.groups) - 1)]
    return [Variable(name, least, 1 - least, plan.groups[g].units / left[g], None, g) for g, name in enumerate(names)]


class ContinuousSearch:
    """A coarse scan, then a constrained descent. Units may be fractional here: a group's yield is scaled."""

    def __init__(self, objective: Objective, plan: Plan, variables: list[Variable]) -> None:
        self.objective, self.plan, self.variables = objective, plan, variables

    def build(self, fractions: Any) -> tuple[Plan, Floats]:
        plan, units = self.plan, np.array([float(group.units) for group in self.plan.groups])
        left = units[-1] + sum(units[variable.group] for variable in self.variables if variable.apply is None)
        for variable, fraction in zip(self.variables, np.clip(fractions, 0, 1), strict=True):
            if variable.apply:
                plan = variable.apply(plan, variable.value(fraction))
            else:
                units[variable.group] = left * variable.value(fraction)
                units[-1] = left = left - units[variable.group]
        return plan, units

    def parts(self, fractions: Any) -> list[Contribution]:
        plan, units = self.build(fractions)
        found = self.objective.planner.contributions(plan)
        return [part.scaled(n / group.units) for part, n, group in zip(found, units, plan.groups, strict=True)]

    def score(self, fractions: Any) -> Score:
        return Score(*map(float, self.objective.scores(self.parts(fractions), self.plan.units)))

    def _descend(self, start: Floats, noisy: bool) -> Floats:
        def margins(fractions: Floats) -> Floats:
            return np.array(self.objective.margins(self.parts(fractions), self.plan.units), float) - 1e-8

        size = abs(self.score(start).loss) if callable(self.objective.criterion.given) else 1
        options: Any = (
            {"method": "COBYLA", "tol": 1e-3, "options": {"rhobeg": 0.05}}
            if noisy
            else {"method": "SLSQP", "tol": 1e-13, "jac": "3-point"}
        )
        limits: Any = [{"type": "ineq", "fun": margins}] if self.objective.limits else ()

        def scaled_loss(fractions: Floats) -> float:
            return min(self.score(fractions).loss / (size or 1), 1e6)

        found = optimize.minimize(
            scaled_loss,
            start,
            bounds=[(0, 1)] * len(start),
            constraints=limits,
            **options,
        )
        return np.clip(found.x, 0, 1)

    def best(self) -> Floats:
        d, planner = len(self.variables), self.objective.planner
        noisy = any(planner.simulates(group, self.plan.masking) for group in self.plan.groups)
        scan = np.linspace(0.02, 0.98, 17)[:, None] if d == 1 else np.random.default_rng(0).random((12 * d, d))
        own = np.array([variable.fraction(variable.start) for variable in self.variables])
        starts = sorted([own, *scan], key=self.score)[: 1 if noisy else 3]
        finite = [start for start in starts if math.isfinite(self.score(start).loss)]
        return min([*starts, *(self._descend(start, noisy) for start in finite)], key=self.score)

    def sweeps(self, at: Floats) -> dict[str, tuple[Floats, Floats, float]]:
        """Per variable: values across its range, the criterion at each with the others held, and its chosen value."""
        grid, found = np.linspace(0.005, 0.995, 34), {}
        for k, variable in enumerate(self.variables):
            values = [self.objective.value(self.parts(np.where(np.arange(len(at)) == k, f, at))) for f in grid]
            found[variable.name] = np.array([variable.value(f) for f in grid]), np.array(values), variable.value(at[k])
        return found
