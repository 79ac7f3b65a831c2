"""The quantities that an engineer asks for. The kernels' answers/ give their values and exact derivatives."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from .._base.codes import Question, Role
from .._base.types import Floats
from .._compile.causes import cause_bits
from .._compile.curves import Curves, level_of_fraction
from .._compile.graph import graph_of
from .._compile.tables import compiled
from .._kernels import engine
from .._values.parameters import Parameter
from .quantities import Link, Quantity


class _Exponential:
    def natural(self, x: Floats) -> Floats:
        return np.exp(x)

    slope = natural


class _FromLogCumulative:
    """R = exp(-exp(x))"""

    def natural(self, x: Floats) -> Floats:
        return np.exp(-np.exp(x))

    def slope(self, x: Floats) -> Floats:
        return -np.exp(x - np.exp(x))


# One question, as (at, age, causes, others). codes.Question says what each means for each kind.
Asked = tuple[float, float, int, int]


def _at_ages(at: Iterable[float], ages: Floats | None) -> list[Asked]:
    if ages is None:
        return [(each, 0.0, 0, 0) for each in at]
    return [(each, age, 0, 0) for each, age in zip(at, ages.tolist(), strict=True)]


class BuiltIn(Quantity):
    """Questions of one kind about one history. It holds a workspace, and so serves one thread at a time."""

    link: ClassVar[Link] = _Exponential()
    if_nothing_fails: ClassVar[float] = math.nan  # on the working scale

    def __init__(self, curves: Curves, kind: Question, asked: list[Asked], second: Curves | None = None) -> None:
        self.curves = curves
        self._second = second
        self._has_domain = bool(graph_of(curves.model).relations)
        self.links = [self.link] * len(asked)
        self.answerer = engine.Answerer(
            compiled(curves.model),
            curves.table,
            second.table if second else None,
            len(curves.whole.parameters),
            curves.columns,
            kind,
            asked,
        )

    def _check_domain(self, points: Floats, values: Floats) -> None:
        if self._has_domain and np.isnan(values).any():
            for curves in filter(None, (self.curves, self._second)):
                curves.check_domain(points)

    def trial_values(self, points: Floats) -> Floats:
        return self.answerer.jets(points, 0)[..., 0]

    def values(self, points: Floats) -> Floats:
        values = self.trial_values(points)
        self._check_domain(points, values)
        return values

    def linear(self, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        values, changes = self.answerer.changes(points, directions)
        self._check_domain(points, values)
        return values, changes

    def without_failures(self) -> Floats:
        return np.full(len(self.links), self.if_nothing_fails)

    def natural(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.link.natural(values)

    def slopes(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.link.slope(values)


class LifeQuantile(BuiltIn):
    """The further time by which each fraction of the units of that age has failed."""

    if_nothing_fails = math.inf

    def __init__(self, curves: Curves, fractions: Floats, ages: Floats | None = None) -> None:
        super().__init__(curves, Question.LIFE, _at_ages(map(level_of_fraction, fractions.tolist()), ages))
        # R(t) is smooth in the parameters where a life is not. Under changing stress its slope depends on its phase,
        # and at a limited fraction it turns infinite.
        self.is_inverted = curves.changing or curves.may_never_fail

    def inverted_limits(self, point: Floats, roots: Floats, z: float) -> Floats:
        return self.answerer.inverted(point, roots, z)


class Reliability(BuiltIn):
    """The chance of lasting each further time, for a unit of that age."""

    link = _FromLogCumulative()
    decreasing = True
    if_nothing_fails = -math.inf

    def __init__(self, curves: Curves, times: Floats, ages: Floats | None = None) -> None:
        super().__init__(curves, Question.CUMULATIVE, _at_ages(times.tolist(), ages))


class Hazard(BuiltIn):
    if_nothing_fails = -math.inf

    def __init__(self, curves: Curves, times: Floats) -> None:
        super().__init__(curves, Question.HAZARD, _at_ages(times.tolist(), None))


class MeanLife(BuiltIn):
    """The mean further life at each age."""

    if_nothing_fails = math.inf

    def __init__(self, curves: Curves, ages: Floats) -> None:
        super().__init__(curves, Question.MEAN, _at_ages([0.0] * len(ages), ages))


class LifeRatio(BuiltIn):
    """The life under one history over that under another, both at one fraction."""

    def __init__(self, longer: Curves, shorter: Curves, fraction: float) -> None:
        super().__init__(longer, Question.LIFE_RATIO, _at_ages([level_of_fraction(fraction)], None), shorter)


def _has_steady_shares(curves: Curves) -> bool:
    """Whether the components' hazards keep their ratios at all times: powers of time with one exponent."""
    graph = graph_of(curves.model)
    if curves.changing or not graph.traits.hazards_add or not all(law.traits.proportional for law in graph.laws):
        return False
    return len({law.intercepts[Role.LOG_SHAPE] for law in graph.laws}) == 1


class CauseShares(BuiltIn):
    """Each candidate's share of the failures in (lower, upper], or at `upper` exactly if `lower` is None. In logits."""

    link = Parameter("", 0, 1)

    def __init__(self, curves: Curves, candidates: Sequence[str], lower: float | None, upper: float) -> None:
        self.candidates = candidates
        self.upper = upper
        if lower is None:
            kind, at, age = Question.SHARE_AT, upper, 0.0
        elif _has_steady_shares(curves):
            kind, at, age = Question.SHARE_AT, 1.0, 0.0
        else:
            kind, at, age = Question.SHARE, upper, lower
        each = [cause_bits(curves.model, [name]) for name in candidates]
        super().__init__(curves, kind, [(at, age, own, sum(each) - own) for own in each])
