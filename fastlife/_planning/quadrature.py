"""Expected information by quadrature.

With y(t) the expected number at risk, and h_s the hazard of failures that are reported as the candidate set s,
    I = sum over s of the integral of y h_s grad(log h_s) grad(log h_s)'.
Removals are independent of lives. So under progressive censoring, the k-th failure among all n units, removed or not,
is seen with a chance that depends on the scheme alone. Any scheme's I is then a positive mixture of n fixed integrals,
with none of the alternating sums that make the textbook formula unstable.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from .._answers.integrals import LEVELS, LifeIntegrals, gauss_panels
from .._base.codes import Output
from .._base.types import Floats
from .._compile.causes import component_number
from .._compile.curves import Curves
from .._compile.graph import graph_of
from .._values.model import Model
from .._values.plans import Group, Masking, rules_of
from .._values.schemes import Rules
from .._values.stress import changes_of, triggers_of
from .contribution import Contribution, count_steps

MAX_RANKS, MAX_COMPONENTS_WITH_INNOCENTS = 3000, 10


def _removes_early(rules: Rules) -> bool:
    return rules.removals is not None and any(rules.removals[:-1])


def has_quadrature(model: Model, group: Group, masking: Masking) -> bool:
    """Complete, Type-I, Type-II and progressive Type-II tests, also with an earlier stop, under timed stress."""
    rules = rules_of(group)
    return (
        rules.traits.set_removals
        and graph_of(model).traits.proper
        and not any(triggers_of(group.stress[name]) for name in group.stress)
        and (group.units <= MAX_RANKS or not _removes_early(rules))
        and (not masking.innocent or len(model.components) <= MAX_COMPONENTS_WITH_INNOCENTS)
    )


def reported_sets(model: Model, masking: Masking) -> dict[tuple[str, ...], float]:
    """The chance that a failure is reported as each set, given that its cause is in it."""
    names, q = model.components, masking.innocent
    chances: dict[tuple[str, ...], float] = {names: masking.hidden}
    for members, chance in masking.sets:
        key = tuple(names[k] for k in sorted({component_number(model, name) for name in members}))
        chances[key] = chances.get(key, 0) + chance
    unlisted = {name: 1 - sum(chance for members, chance in chances.items() if name in members) for name in names}
    for size in range(1, len(names) + 1 if q else 2):
        for members in combinations(names, size):
            chances[members] = chances.get(members, 0) + unlisted[members[0]] * q ** (size - 1) * (1 - q) ** (
                len(names) - size
            )
    return {members: chance for members, chance in chances.items() if chance > 0}


def rank_chances(removals: Any, units: int) -> tuple[Floats, Floats]:
    """[scheme, k]: the chances that the test sees the (k + 1)-th of all failures, and that it is still on before it."""
    at_risk = np.cumsum((removals + 1.0)[:, ::-1], 1)[:, ::-1].T  # before each observed failure
    state, (seen, running) = np.zeros(at_risk.shape), np.empty((2, units, len(removals)))
    state[0] = 1
    for k in range(units):
        moving = state * np.minimum(at_risk / (units - k), 1)
        running[k], seen[k] = state.sum(0), moving.sum(0)
        state -= moving
        state[1:] += moving[:-1]
    return seen.T, running.T


class GroupQuadrature:
    def __init__(self, model: Model, point: Floats, group: Group, masking: Masking) -> None:
        self.rules, self.units = rules_of(group), group.units
        curves = Curves(model, {name: group.stress[name] for name in model.stresses})
        integrals = LifeIntegrals(curves)
        edges = integrals.edges(point, None, self._last_log_time(curves, point), self._levels())
        v, weights = gauss_panels(edges)
        self.first, self.last, times = math.exp(edges[0]), math.exp(edges[-1]), np.exp(v)
        self.widths = weights * times
        self.tail_power = math.inf if self.rules.checkpoints else integrals.tail_power(point)
        logs = curves.logs(point[None], np.append(times, self.last))[0]
        self.log_r, self.log_f = logs[Output.RELIABILITY], logs[Output.UNRELIABILITY]
        # Per unit at risk: the information, and the failures by step and by cause, that each node stands for.
        self.matrices = np.zeros((len(v), len(point), len(point)))
        for members, chance in reported_sets(model, masking).items():
            jet = curves.jets(point[None], times, members)[0, Output.HAZARD]
            rate = chance * self.widths * np.exp(jet[0])
            gradient = np.where(rate > 0, jet[1:], 0) * np.sqrt(rate)
            self.matrices += np.einsum("an,bn->nab", gradient, gradient)
        self.causes = np.array(
            [self.widths * np.exp(curves.logs(point[None], times, [n])[0, Output.HAZARD]) for n in model.components]
        ).T
        steps = count_steps(model, group)
        step_of = (
            np.searchsorted(changes_of(curves.settings, math.inf)[1:], times) if steps > 1 else np.zeros(len(v), int)
        )
        self.steps = np.eye(steps)[step_of] * self.causes.sum(1)[:, None]
        self._by_rank: tuple[list[Floats], Floats, Floats] | None = None

    def _levels(self) -> Floats:
        """Of log H: fine enough for the law of any one order statistic."""
        n, m = self.units, self.rules.failures
        if self.rules.removals is not None and n <= MAX_RANKS:
            fine = np.arange(-math.log(n) - 1, math.log(math.log(n) + 8), min(0.375, 1.2 / math.sqrt(n)))
        else:
            fine = np.log(
                -np.log1p(
                    -np.minimum(special.betaincinv(m, n - m + 1, special.ndtr(np.arange(-8, 8.1, 0.5))), 1 - 1e-16)
                )
            )
        return np.unique(np.r_[np.arange(-36 - math.log(n), -36, 1.5), LEVELS, 4, 4.15, fine])

    def _last_log_time(self, curves: Curves, point: Floats) -> float | None:
        if not self.rules.checkpoints:
            return None
        stop = np.array(self.rules.checkpoints)
        over = curves.logs(point[None], stop)[0, Output.RELIABILITY, 0] < -64
        return None if over else math.log(stop[0])

    def _duration(self, within: Floats, running_at_last: Floats, last_at_risk: Any) -> Floats:
        """Beyond the last node the chance of running falls like a power."""
        power = self.tail_power * last_at_risk
        with np.errstate(all="ignore"):
            return self.first + within + np.where(power > 1 + 1e-9, running_at_last * self.last / (power - 1), math.inf)

    def _from(self, sums: list[Floats], duration: Floats) -> Contribution:
        return Contribution(sums[0], np.zeros_like(sums[0]), duration, sums[1], sums[2])

    def own(self) -> Contribution:
        n, m = self.units, self.rules.failures
        if _removes_early(self.rules):
            return Contribution(*(field[0] for field in self.schemes(np.array([self.rules.removals]))))
        survival = np.exp(self.log_r)
        at_risk = (n * survival * (special.betainc(n - m, m, survival) if m < n else 1))[:-1]
        running = special.betainc(n - m + 1, m, survival)
        sums = [np.tensordot(at_risk, values, 1) for values in (self.matrices, self.steps, self.causes)]
        return self._from(sums, self._duration(running[:-1] @ self.widths, running[-1], n - m + 1))

    def schemes(self, removals: Any) -> Contribution:
        """For each row of removals, in place of the group's own."""
        if self._by_rank is None:
            n, k = self.units, np.arange(self.units)[:, None]
            log_ways = special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
            exactly = np.exp(log_ways + k * np.maximum(self.log_f, -1e300) + (n - k) * self.log_r)  # k have failed
            sums = [
                np.tensordot((n - k) * exactly[:, :-1], values, 1)
                for values in (self.matrices, self.steps, self.causes)
            ]
            self._by_rank = sums, exactly[:, :-1] @ self.widths, exactly[:, -1]
        sums, waits, at_last = self._by_rank
        seen, running = rank_chances(removals, self.units)
        duration = self._duration(running @ waits, running @ at_last, removals[:, -1] + 1)
        return self._from([np.tensordot(seen, values, 1) for values in sums], duration)
