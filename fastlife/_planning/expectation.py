"""The expected Fisher information of a plan, and what else to expect of it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .._base.errors import FitWarning
from .._base.streams import stream
from .._base.table import Table, figure
from .._base.types import Floats
from .._base.value import Frozen, Named, lazy
from .._compile.bench import AsCoordinates, Bench
from .._values.model import Model
from .._values.plans import Plan
from .contribution import Contribution
from .criteria import Criterion, inverse, natural_matrix
from .planner import Planner

TRIALS = 2000  # fits behind the chance of an inestimable parameter


class Information(Frozen, NDArrayOperatorsMixin):
    """The result of `information`. It works as its `matrix` does in NumPy, and has these beside it:

    method: "quadrature" or "simulation"; `error` is each entry's Monte Carlo standard error.
    se: the large-sample standard errors.
    durations: the expected length of each group's test; `duration` is the longest of them.
    failures, failures_by_step: expected, per group; `failures_by_cause` over the whole test.
    inestimable: per parameter, the chance that the test gives it no estimate, from 2000 simulated fits.

    With several planning values, each is the mean over them.
    """

    model: Model
    plan: Plan
    method: str
    _points: Floats
    _parts: list[Contribution]
    _entropy: int

    def __init__(self, planner: Planner, plan: Plan) -> None:
        simulated = any(planner.simulates(group, plan.masking) for group in plan.groups)
        self._set(model=planner.model, plan=plan, method="simulation" if simulated else "quadrature")
        self._set(_points=planner.points, _parts=planner.contributions(plan), _entropy=planner.entropy)

    @property
    def _matrices(self) -> Floats:
        return np.sum([part.matrix for part in self._parts], 0)

    @property
    def matrix(self) -> Floats:
        return natural_matrix(self.model, self._points, self._matrices).mean(0)

    @property
    def error(self) -> Floats:
        errors = np.sqrt(np.sum([part.error**2 for part in self._parts], 0))
        return np.abs(natural_matrix(self.model, self._points, errors)).mean(0)

    @property
    def se(self) -> Mapping[str, float]:
        covariance = inverse(natural_matrix(self.model, self._points, self._matrices))[0].mean(0)
        if self.method == "simulation" and not np.isfinite(np.diag(covariance)).all():
            warnings.warn(
                "The simulated information is singular within its Monte Carlo error, so the standard errors are given "
                "as infinite. Raise `replications`, or fix a parameter that this plan can hardly determine.",
                FitWarning,
                stacklevel=2,
            )
        return Named(zip(self.model.parameters, np.sqrt(np.diag(covariance)).tolist(), strict=True))

    @property
    def durations(self) -> tuple[float, ...]:
        return tuple(float(part.duration.mean()) for part in self._parts)

    @property
    def duration(self) -> float:
        return max(self.durations)

    @property
    def failures_by_step(self) -> tuple[tuple[float, ...], ...]:
        return tuple(tuple(part.by_step.mean(0).tolist()) for part in self._parts)

    @property
    def failures(self) -> tuple[float, ...]:
        return tuple(map(math.fsum, self.failures_by_step))

    @property
    def failures_by_cause(self) -> Mapping[str, float]:
        totals = np.sum([part.by_cause.mean(0) for part in self._parts], 0)
        return Named(zip(self.model.components, totals.tolist(), strict=True))

    @lazy
    def inestimable(self) -> Mapping[str, float]:
        shares = []
        for k, point in enumerate(self._points):
            tester, generator = (
                Bench(self.model, AsCoordinates(point), self.plan).tester(),
                stream(self._entropy, 2**31, k),
            )
            count = math.ceil(TRIALS / len(self._points) / 10)
            shares += [
                np.mean(~np.isfinite(tester.replicate(point, generator, 0, count, 0, False, False)[3][:, 1]), 0)
                for _ in range(10)
            ]
        return Named(zip(self.model.parameters, np.mean(shares, 0).tolist(), strict=True))

    def criterion(self, criterion: Any) -> float:
        """See `compare_plans` for the criteria."""
        return float(Criterion(criterion, self.model, self._points).value(self._matrices))

    def table(self) -> Table:
        return Table(
            ("parameter", "se", "inestimable"), ((name, se, self.inestimable[name]) for name, se in self.se.items())
        )

    def __repr__(self) -> str:
        with np.errstate(all="ignore"):
            worst = np.nanmax(np.diag(self.error / self.matrix), initial=0)
        how = (
            f"simulation (diagonal within {100 * worst:.2g} %, one standard error)"
            if self.method == "simulation"
            else self.method
        )
        groups = zip(self.plan.groups, self.durations, self.failures_by_step, strict=True)
        rows = [
            (k, group.units, duration, " + ".join(figure(x, 4) for x in steps))
            for k, (group, duration, steps) in enumerate(groups)
        ]
        lines = [
            f"Expected information by {how}",
            self.table().to_text(4),
            "",
            Table(("group", "units", "duration", "failures"), rows).to_text(4),
        ]
        if len(self.model.components) > 1:
            lines.append(
                "Failures by cause: " + ", ".join(f"{n} {figure(x, 4)}" for n, x in self.failures_by_cause.items())
            )
        return "\n".join(lines)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self.matrix, dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(target, Information) for target in options.get("out", ())):
            return NotImplemented
        return getattr(ufunc, method)(*(x.matrix if isinstance(x, Information) else x for x in inputs), **options)

    def __getitem__(self, index: Any) -> Any:
        return self.matrix[index]

    def __len__(self) -> int:
        return len(self.model.parameters)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)


def information(
    model: Model, truth: Any, plan: Plan, *, method: str = "auto", replications: int = 20_000, rng: Any = 0
) -> Information:
    """The expected Fisher information about the natural parameters, at the planning values `truth`.

    It comes from quadrature for complete, Type-I, Type-II, progressive Type-II and progressive hybrid plans with
    timed stress; otherwise, or with method="simulation", from so many `replications`.
    """
    planner = Planner(model, truth, plan, replications, rng, method)
    return Information(planner, planner.plan)
