"""Integrals over a whole life: its mean, and the share of failures by each cause."""

from __future__ import annotations

import math

import numpy as np

from .._base.codes import Output
from .._base.types import Floats
from .._base.value import lazy
from .._compile.curves import Curves, log_cumulative
from .._values.stress import changes_of, levels_of

LATEST = 690.0  # log time
LEVELS = np.r_[np.arange(-36, -6, 1.5), np.arange(-6, 3.8, 0.375)]  # of log H, up to H = 42


def gauss_panels(edges: Floats, order: int = 8) -> tuple[Floats, Floats]:
    """Nodes and weights of composite Gauss-Legendre quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


class LifeIntegrals:
    """Quadrature in log time, on panels over which no component's cumulative hazard changes much."""

    def __init__(self, curves: Curves) -> None:
        self.curves = curves

    @lazy
    def _parts(self) -> list[Curves]:
        """A part may outlast the system by far too many cycles to write out, so under cycles they add no edges."""
        names = self.curves.model.components
        return [
            Curves(self.curves.whole, self.curves.settings, n)
            for n in names
            if len(names) > 1 and not self.curves.cyclic
        ]

    def edges(
        self, point: Floats, low: float | None = None, high: float | None = None, levels: Floats = LEVELS
    ) -> Floats:
        """By default from where H is e^-36 to where it is 42."""
        own = self.curves.log_times(point[None], levels)[0]
        high = min(own[-1] if high is None else high, LATEST)
        low = min(max(own[0] if low is None else low, -LATEST), high)
        others = [part.log_times(point[None], LEVELS)[0] for part in self._parts]
        changes = np.log(changes_of(self.curves.settings, math.exp(high))[1:])
        return np.unique(np.clip(np.concatenate([own, *others, changes, np.arange(low, high, 1.0), [high]]), low, high))

    @staticmethod
    def _power(curves: Curves, point: Floats) -> float:
        """R falls like t^-power in the end, and the mean is finite if that exceeds 1."""
        logs = curves.logs(point[None], np.exp([LATEST]))[0, :, 0]
        return math.inf if logs[Output.RELIABILITY] < -1e5 else math.exp(min(logs[Output.HAZARD] + LATEST, 700))

    def tail_power(self, point: Floats) -> float:
        """Under cycles, that of the harshest constant stress, which bounds it."""
        curves = self.curves
        if not curves.cyclic:
            return self._power(curves, point)
        corners = [{name: pick(levels_of(s)) for name, s in curves.settings.items()} for pick in (min, max)]
        steady = [None, *(corner for corner in corners if all(corner.values()))]
        return max(self._power(Curves(curves.model, each), point[curves.columns]) for each in steady)

    def _area(self, point: Floats, edges: Floats) -> float:
        v, weights = gauss_panels(edges)
        return float(weights @ np.exp(v + self.curves.logs(point[None], np.exp(v))[0, Output.RELIABILITY]))

    def mean(self, point: Floats) -> float:
        curves = self.curves
        if np.isnan(point).any():
            return math.nan
        power = self.tail_power(point)
        if power <= 1 + 1e-9:
            return math.inf
        edges = self.edges(point)
        mean = math.exp(edges[0]) + self._area(point, edges)
        while edges[-1] < LATEST:  # a heavy tail still adds to the mean long after R is tiny
            last = edges[-1] + curves.logs(point[None], np.exp(edges[-1:]))[0, Output.RELIABILITY, 0]
            if math.exp(last) <= 1e-14 * mean:
                return mean
            edges = self.edges(point, edges[-1], edges[-1] + (1 if curves.cyclic else 30))
            mean += self._area(point, edges)
        return mean + math.exp(LATEST + curves.logs(point[None], np.exp([LATEST]))[0, Output.RELIABILITY, 0]) / (
            power - 1
        )

    def log_chances(self, point: Floats, lower: float = 0.0, upper: float = math.inf) -> Floats:
        """Per component, the log probability that it ends the system's life in (lower, upper]."""
        high = math.log(upper) if upper < math.inf else None
        levels = LEVELS
        if high is not None:
            reached = log_cumulative(self.curves.logs(point[None], np.array([upper])))[0, 0]
            levels = LEVELS + min(reached - LEVELS[-1], 0)
            high = high if lower or reached < LEVELS[-1] else None
        v, weights = gauss_panels(self.edges(point, math.log(lower) if lower else None, high, levels))
        densities = [
            self.curves.logs(point[None], np.exp(v), [n])[0, Output.DENSITY] for n in self.curves.model.components
        ]
        return np.logaddexp.reduce(np.array(densities) + v + np.log(weights), axis=1)
