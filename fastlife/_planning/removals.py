"""The search for the best removal scheme."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, combinations
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._values.plans import Plan
from .contribution import Contribution, stacked
from .objective import Objective, Score, improves
from .quadrature import MAX_RANKS
from .variations import planned_removals, with_group, with_removals

MAX_LISTED_NUMBERS, MAX_SIMULATED_SCHEMES, CHUNK = 2 * 10**8, 200, 4096


def all_schemes(failures: int, spare: int) -> Any:
    """By stars and bars."""
    bars = np.fromiter(chain.from_iterable(combinations(range(spare + failures - 1), failures - 1)), np.int32)
    bars = bars.reshape(math.comb(spare + failures - 1, spare), failures - 1)
    return np.diff(bars, axis=1, prepend=-1, append=spare + failures - 1) - 1


def neighbours(scheme: Any, everywhere: bool) -> Any:
    """Moves one, half or all of a stage's removals to any other stage, or only to nearby ones and the ends."""
    m, found = len(scheme), []
    for source in np.flatnonzero(scheme):
        targets = (
            range(m) if everywhere else {0, m - 1, *np.clip(source + np.array([-m // 4, -1, 1, m // 4]), 0, m - 1)}
        )
        for amount in {1, (scheme[source] + 1) // 2, scheme[source]}:
            moved = np.tile(scheme, (len(targets), 1))
            moved[:, source] -= amount
            moved[np.arange(len(targets)), sorted(targets)] += amount
            found.append(moved)
    return np.unique(np.vstack([scheme, *found]), axis=0)


class RemovalSearch:
    """Over the schemes of one group, the others staying as they are."""

    def __init__(self, objective: Objective, plan: Plan, number: int) -> None:
        self.objective, self.plan, self.number, self.group = objective, plan, number, plan.groups[number]
        self.own = np.array(planned_removals(self.group))
        self.template = with_removals(self.group, self.own)
        self.simulated = objective.planner.simulates(self.template, plan.masking) or self.group.units > MAX_RANKS
        self.count = math.comb(self.group.units - 1, len(self.own) - 1)

    @property
    def listable(self) -> bool:
        work = self.count * self.group.units * len(self.own) * len(self.objective.planner.points)
        return self.count <= MAX_SIMULATED_SCHEMES if self.simulated else work <= MAX_LISTED_NUMBERS

    def plan_with(self, scheme: Any) -> Plan:
        return with_group(self.plan, self.number, with_removals(self.group, scheme))

    def contributions(self, schemes: Any) -> Contribution:
        planner, masking = self.objective.planner, self.plan.masking
        if self.simulated:
            return stacked(
                [planner.contribution(with_removals(self.group, each), masking, self.number) for each in schemes]
            )
        return stacked([each.schemes(schemes) for each in planner.quadratures(self.template, masking)], 1)

    def judge(self, schemes: Any) -> Any:
        """Rows of excess over the limits, loss, criterion and this group's duration."""
        parts, found = self.objective.planner.contributions(self.plan), []
        for first in range(0, len(schemes), CHUNK):
            parts[self.number] = own = self.contributions(schemes[first : first + CHUNK])
            found.append(
                [*self.objective.scores(parts, self.plan.units), self.objective.value(parts), own.duration.mean(-1)]
            )
        return np.hstack(found)

    def ranked(self, schemes: Any) -> tuple[Any, Any]:
        found = self.judge(schemes)
        order = np.lexsort((found[1], found[0]))
        return schemes[order], found[:, order]

    def everything(self) -> tuple[Any, Any]:
        return self.ranked(all_schemes(len(self.own), int(self.own.sum())))

    def all_at_one_stage(self) -> Any:
        m = len(self.own)
        stages = np.unique(np.linspace(0, m - 1, min(m, 8 if self.simulated else 60)).astype(int))
        return self.own.sum() * (stages[:, None] == np.arange(m))

    def _starts(self) -> Iterator[Any]:
        m, spare = len(self.own), self.own.sum()
        yield self.own
        yield self.ranked(self.all_at_one_stage())[0][0]
        if not self.simulated:
            yield np.diff(np.arange(m + 1) * spare // m)
            splits = np.zeros((spare + 1, m), int)
            splits[:, 0] = np.arange(spare + 1)
            splits[:, -1] += spare - np.arange(spare + 1)
            yield self.ranked(splits)[0][0]

    def _further(self, scheme: Any) -> Any:
        """Two moves at once can slide along a limit that blocks any single one."""
        near = neighbours(scheme, True)
        return np.unique(np.vstack([neighbours(each, True) for each in near]), axis=0) if len(near) <= 150 else near

    def local(self) -> tuple[Any, Any]:
        """Steepest descent from several starts. Returns their ends, ranked."""
        ends, thorough = [], not self.simulated and len(self.own) <= 80
        for scheme in self._starts():
            score, wide = Score(*self.judge(scheme[None])[:2, 0]), False
            while True:
                schemes, found = self.ranked(self._further(scheme) if wide else neighbours(scheme, thorough))
                if improves(best := Score(*found[:2, 0]), score):
                    scheme, score, wide = schemes[0], best, False
                elif wide or not (thorough and self.objective.limits):
                    break
                else:
                    wide = True
            ends.append(scheme)
        return self.ranked(np.unique(ends, axis=0))


def progressive_groups(plan: Plan) -> list[int]:
    if not (numbers := [k for k, group in enumerate(plan.groups) if planned_removals(group) is not None]):
        raise InputError("to vary the removals, the plan needs a group with a Progressive or TypeII scheme")
    return numbers
