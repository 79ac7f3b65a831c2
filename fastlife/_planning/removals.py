"""The search for the best removal scheme. An array of schemes has a row for each, and a column per failure."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats, Integers
from .._values.plans import Plan
from .contribution import Contribution, stacked
from .objective import Objective, Score, Sweep, best_first, improves
from .quadrature import MAX_RANKS
from .variations import planned_removals, with_group, with_removals

# Each keeps one part of the search to seconds.
MAX_LISTED_NUMBERS = 2 * 10**8  # schemes x units x failures x planning values, by quadrature
MAX_SIMULATED_SCHEMES = 200
MAX_COMBINATIONS = 200_000  # of the schemes of several groups
_MAX_STAGES = 60  # at which all the removals are tried together
_MAX_SIMULATED_STAGES = 8
_MAX_THOROUGH_FAILURES = 80  # the moves between any two stages grow like its square
_MAX_DOUBLED_MOVES = 150  # the pairs of moves grow like its square

_CHUNK = 4096  # schemes judged at once, which bounds the memory


class Judged(NamedTuple):
    """Schemes with their merits. A Design stores both arrays, so their layout is that of its pickles."""

    schemes: Integers
    table: Floats  # the rows that the properties below name, with a column per scheme

    @property
    def excess(self) -> Floats:
        return self.table[0]

    @property
    def loss(self) -> Floats:
        return self.table[1]

    @property
    def value(self) -> Floats:
        return self.table[2]

    @property
    def duration(self) -> Floats:
        """Of the one group."""
        return self.table[3]

    def score(self, k: int) -> Score:
        return Score(self.excess[k], self.loss[k])


def all_schemes(failures: int, spare: int) -> Integers:
    """By stars and bars."""
    places = spare + failures - 1
    bars = np.fromiter(chain.from_iterable(combinations(range(places), failures - 1)), np.int32)
    rows = bars.reshape(math.comb(places, spare), failures - 1)
    return np.diff(rows, axis=1, prepend=-1, append=places) - 1


def neighbours(scheme: Integers, *, everywhere: bool) -> Integers:
    """Moves one, half or all of a stage's removals to any other stage, or only to nearby ones and the ends."""
    m = len(scheme)
    found = []
    for source in np.flatnonzero(scheme):
        if everywhere:
            targets = list(range(m))
        else:
            nearby = np.clip(source + np.array([-m // 4, -1, 1, m // 4]), 0, m - 1)
            targets = sorted({0, m - 1, *nearby})
        for amount in {1, (scheme[source] + 1) // 2, scheme[source]}:
            moved = np.tile(scheme, (len(targets), 1))
            moved[:, source] -= amount
            moved[np.arange(len(targets)), targets] += amount
            found.append(moved)
    return np.unique(np.vstack([scheme, *found]), axis=0)


def _two_moves_away(scheme: Integers) -> Integers:
    """Two moves at once can slide along a limit that blocks any single one."""
    near = neighbours(scheme, everywhere=True)
    if len(near) > _MAX_DOUBLED_MOVES:
        return near
    return np.unique(np.vstack([neighbours(each, everywhere=True) for each in near]), axis=0)


class RemovalSearch:
    """Over the schemes of one group, the others staying as they are."""

    def __init__(self, objective: Objective, plan: Plan, number: int) -> None:
        self.objective = objective
        self.plan = plan
        self.number = number
        self.group = plan.groups[number]
        self.own: Integers = np.array(planned_removals(self.group))
        self.failures = len(self.own)
        self.spare = int(self.own.sum())
        self.template = with_removals(self.group, self.own)
        self.simulated = objective.planner.simulates(self.template, plan.masking) or self.group.units > MAX_RANKS
        self.count = math.comb(self.group.units - 1, self.failures - 1)  # of all schemes

    @property
    def listable(self) -> bool:
        if self.simulated:
            return self.count <= MAX_SIMULATED_SCHEMES
        return self.count * self.group.units * self.failures * len(self.objective.planner.points) <= MAX_LISTED_NUMBERS

    def plan_with(self, scheme: Integers) -> Plan:
        return with_group(self.plan, self.number, with_removals(self.group, scheme))

    def contributions(self, schemes: Integers) -> Contribution:
        """[scheme, planning values, ...]"""
        planner = self.objective.planner
        masking = self.plan.masking
        if self.simulated:
            groups = (with_removals(self.group, scheme) for scheme in schemes)
            return stacked([planner.contribution(group, masking, self.number) for group in groups])
        return stacked([each.schemes(schemes) for each in planner.quadratures(self.template, masking)], axis=1)

    def judge(self, schemes: Integers) -> Judged:
        parts = self.objective.planner.contributions(self.plan)
        columns = []
        for first in range(0, len(schemes), _CHUNK):
            parts[self.number] = own = self.contributions(schemes[first : first + _CHUNK])
            excess, loss = self.objective.scores(parts, self.plan.units)
            columns.append([excess, loss, self.objective.value(parts), own.duration.mean(-1)])
        return Judged(schemes, np.hstack(columns))

    def ranked(self, schemes: Integers) -> Judged:
        found = self.judge(schemes)
        order = best_first(found.excess, found.loss)
        return Judged(schemes[order], found.table[:, order])

    def everything(self) -> Judged:
        return self.ranked(all_schemes(self.failures, self.spare))

    def _all_at_one_stage(self) -> Integers:
        m = self.failures
        most = _MAX_SIMULATED_STAGES if self.simulated else _MAX_STAGES
        stages = np.unique(np.linspace(0, m - 1, min(m, most)).astype(int))
        return self.spare * (stages[:, None] == np.arange(m))

    def _first_and_last(self) -> Integers:
        """Every split of the removals between the first failure and the last."""
        splits = np.zeros((self.spare + 1, self.failures), int)
        splits[:, 0] = np.arange(self.spare + 1)
        splits[:, -1] += self.spare - np.arange(self.spare + 1)
        return splits

    def sweep(self, best: Integers) -> Sweep:
        """Along the failure, counted from 1, at which all removals are made."""
        schemes = self._all_at_one_stage()
        chosen = 1 + int(best.argmax()) if best.max() == best.sum() else math.nan
        return Sweep(levels=1 + schemes.argmax(1), values=self.judge(schemes).value, chosen=chosen)

    def _starts(self) -> Iterator[Integers]:
        yield self.own
        yield self.ranked(self._all_at_one_stage()).schemes[0]
        if not self.simulated:
            yield np.diff(np.arange(self.failures + 1) * self.spare // self.failures)  # evenly spread
            yield self.ranked(self._first_and_last()).schemes[0]

    def _descend(self, scheme: Integers) -> Integers:
        thorough = not self.simulated and self.failures <= _MAX_THOROUGH_FAILURES
        score = self.judge(scheme[None]).score(0)
        while True:
            found = self.ranked(neighbours(scheme, everywhere=thorough))
            if not improves(found.score(0), score) and thorough and self.objective.limits:
                found = self.ranked(_two_moves_away(scheme))
            if not improves(found.score(0), score):
                return scheme
            scheme = found.schemes[0]
            score = found.score(0)

    def local(self) -> Judged:
        """Steepest descent from several starts. Returns their ends, ranked."""
        return self.ranked(np.unique([self._descend(start) for start in self._starts()], axis=0))


def best_combination(objective: Objective, plan: Plan, searches: Sequence[RemovalSearch]) -> Plan:
    """Lists the schemes of several groups together."""
    parts = objective.planner.contributions(plan)
    lists = [all_schemes(search.failures, search.spare) for search in searches]
    choices = np.indices([len(schemes) for schemes in lists]).reshape(len(lists), -1)  # [search, combination]
    for search, schemes, chosen in zip(searches, lists, choices, strict=True):
        parts[search.number] = search.contributions(schemes).at(chosen)
    best = best_first(*objective.scores(parts, plan.units))[0]
    for search, schemes, chosen in zip(searches, lists, choices, strict=True):
        plan = with_group(plan, search.number, with_removals(search.group, schemes[chosen[best]]))
    return plan


def progressive_groups(plan: Plan) -> list[int]:
    if not (numbers := [k for k, group in enumerate(plan.groups) if planned_removals(group) is not None]):
        raise InputError("to vary the removals, the plan needs a group with a Progressive or TypeII scheme")
    return numbers
