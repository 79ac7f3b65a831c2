"""The quantities that an engineer asks for, each on a working scale that keeps its bounds in range."""

from __future__ import annotations

import math

import numpy as np

from .._base.codes import Output
from .._base.types import Floats
from .._compile.curves import Curves, log_cumulative
from .._values.parameters import Parameter
from .integrals import LifeIntegrals
from .quantities import Quantity

POSITIVE = Parameter("")
FRACTION = Parameter("", 0, 1)


class _FromLogCumulative:
    """R = exp(-exp(x))"""

    def natural(self, x: Floats) -> Floats:
        return np.exp(-np.exp(x))

    def slope(self, x: Floats) -> Floats:
        return -np.exp(x - np.exp(x))


class LifeQuantile(Quantity):
    def __init__(self, curves: Curves, probabilities: Floats) -> None:
        self.curves = curves
        self.probabilities = probabilities
        self.links = [POSITIVE] * len(probabilities)

    def values(self, points: Floats) -> Floats:
        return self.curves.log_quantiles(points, self.probabilities)


class Reliability(Quantity):
    """The chance of lasting a further time, for a unit of that age."""

    def __init__(self, curves: Curves, times: Floats, age: float) -> None:
        self.curves = curves
        self.times = np.append(age + times, age)
        self.links = [_FromLogCumulative()] * len(times)

    def values(self, points: Floats) -> Floats:
        logs = log_cumulative(self.curves.logs(points, self.times))
        later, now = logs[:, :-1], logs[:, -1:]
        with np.errstate(all="ignore"):
            return np.where(later <= now, -math.inf, later + np.log(-np.expm1(now - later)))


class Hazard(Quantity):
    def __init__(self, curves: Curves, times: Floats) -> None:
        self.curves = curves
        self.times = times
        self.links = [POSITIVE] * len(times)

    def values(self, points: Floats) -> Floats:
        return self.curves.logs(points, self.times)[:, Output.HAZARD]


class MeanLife(Quantity):
    def __init__(self, curves: Curves) -> None:
        self.integrals = LifeIntegrals(curves)
        self.links = [POSITIVE]

    def values(self, points: Floats) -> Floats:
        means = [self.integrals.mean(point) for point in points]
        with np.errstate(divide="ignore"):
            return np.log(means).reshape(-1, 1)


class LifeRatio(Quantity):
    def __init__(self, longer: Quantity, shorter: Quantity) -> None:
        self.longer = longer
        self.shorter = shorter
        self.links = longer.links

    def values(self, points: Floats) -> Floats:
        return self.longer.values(points) - self.shorter.values(points)


class CauseShares(Quantity):
    """Each candidate's share of the failures in (lower, upper], or at `upper` exactly if `lower` is None. In logits."""

    def __init__(self, curves: Curves, candidates: list[str], lower: float | None, upper: float) -> None:
        self.curves = curves
        self.candidates = candidates
        self.lower = lower
        self.upper = upper
        self.integrals = LifeIntegrals(curves)
        self.links = [FRACTION] * len(candidates)

    def values(self, points: Floats) -> Floats:
        if self.lower is None:
            at = np.array([self.upper])
            logs = np.hstack([self.curves.logs(points, at, [name])[:, Output.HAZARD] for name in self.candidates])
        else:
            chosen = [self.curves.model.components.index(name) for name in self.candidates]
            rows = [self.integrals.log_chances(point, self.lower, self.upper)[chosen] for point in points]
            logs = np.array(rows).reshape(len(points), len(chosen))
        others = np.where(np.eye(logs.shape[1], dtype=bool), -math.inf, logs[:, None, :])
        return logs - np.logaddexp.reduce(others, axis=2)
