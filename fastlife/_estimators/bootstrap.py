"""The bootstrap: parametric where the plan is known, and by fractional random weights otherwise."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._answers.answers import Answers
from .._answers.estimate import Bounds
from .._answers.quantities import Quantity
from .._base.arguments import choice, instance, whole
from .._base.errors import Caution, FitWarning, InputError, ReplicateWarning, listed, warn
from .._base.parallel import ExecutorLike, Job, run_jobs
from .._base.streams import block_size, block_spans, draw_entropy, stream
from .._base.types import Floats, Seed
from .._base.value import Named, lazy
from .._compile.bench import MAY_NEVER_END, AsCoordinates, Bench
from .._compile.maximum import OUTCOME_NAMES, STATUS, Replicates
from .._compile.rows import compiled_rows
from .._compile.tables import compiled
from .._intervals.resampling import METHODS, RANK_ROUNDING, Resampled
from .._kernels import engine
from .._values.data import LifeData
from .._values.model import Model, free_parameters
from .._values.parameters import to_natural
from .._values.plans import Plan, PlanLike
from .fit import Fit, few_failures_lines, maximum_of
from .plan_check import check_plan_against

MAX_REPLICATES = 10**7
_ADVISED_PER_TAIL = 10  # replicates beyond each limit
_FIRST_TASKS_PER_BLOCK = 64  # the first task is short, and times the work for the others


class Bootstrap(Answers):
    """The result of `bootstrap`.

    `kind` is "parametric" or "weights". `replicates` and `status` have one entry per replicate, and `counts` tells how
    many ended in each way. Intervals are "percentile", "bca", "t" (studentized) or "normal". The last two work on the
    scale that respects each range, or as "t-plain" and "normal-plain" on the natural one.
    """

    _methods = METHODS

    fit: Fit
    kind: str
    plan: Plan | None
    _resampled: Resampled

    def __init__(self, fit: Fit, plan: Plan | None, replicates: Replicates) -> None:
        self._set(model=fit.model, data=fit.data, fit=fit, plan=plan, kind="weights" if plan is None else "parametric")
        self._set(_resampled=Resampled(maximum_of(fit), replicates, weighted=plan is None))

    @lazy
    def replicates(self) -> Mapping[str, Floats]:
        natural = to_natural(free_parameters(self.model), self._resampled.replicates.estimate)
        natural.setflags(write=False)
        return Named(zip(self.model.parameters, natural.T, strict=True))

    @property
    def status(self) -> NDArray[np.str_]:
        return np.array(STATUS)[self._resampled.replicates.outcome]

    @lazy
    def counts(self) -> Mapping[str, int]:
        counts = np.bincount(self._resampled.replicates.outcome, minlength=len(OUTCOME_NAMES))
        return Named(zip(OUTCOME_NAMES, counts.tolist(), strict=True))

    def _tally(self) -> str:
        return listed(f"{count} {name}" for name, count in self.counts.items() if count)

    def _centre(self) -> Floats:
        return self._resampled.maximum.point

    def _bounds(self, quantity: Quantity, tail: float, method: str) -> Bounds:
        bounds, losses = self._resampled.bounds_and_losses(quantity, tail, method)
        total = len(self._resampled.replicates.outcome)
        problem = None
        if losses.any() or np.isnan([bounds.low, bounds.high]).any():
            problem = (
                f"{losses.max()} of {total} replicates ({self._tally()}) are left out of this interval, so it "
                "may be too narrow or missing. Compare it with the profile interval."
            )
        elif not method.startswith("normal") and (total + 1) * tail < 1 - RANK_ROUNDING:
            problem = f"{total} replicates are too few for this level; take at least {_ADVISED_PER_TAIL / tail:.0f}."
        if problem:
            warn(Caution(problem, ReplicateWarning))
        return bounds

    def summary(self, method: str | None = None, level: float = 0.95) -> str:
        how = "Bootstrap by fractional random weights" if self.plan is None else "Parametric bootstrap of the plan"
        table = self.table(method, level).to_text()
        lines = [f"{how}: {self._tally()}", "", table, f"({100 * level:g} % {method or self._methods[0]} intervals)"]
        return "\n".join(lines + (few_failures_lines(self.fit, level) if self.plan is None else []))

    def __repr__(self) -> str:
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            return self.summary()


def tally_of(bootstrap: Bootstrap) -> str:
    """How many replicates ended in each way, in words."""
    return bootstrap._tally()


class _Resampler(NamedTuple):
    """Fits any range of the replicates, in any process."""

    source: Bench | tuple[Model, LifeData]  # a plan to enact, or a sample to weight
    origin: Floats  # the estimate
    entropy: int
    block: int

    def _fitter(self) -> engine.Fitter:
        if isinstance(self.source, Bench):
            return self.source.tester()
        model, data = self.source
        return engine.Reweigher(compiled(model), compiled_rows(model, data))

    def run(self, start: int, stop: int) -> Replicates:
        fitter = self._fitter()
        parts = [
            fitter.replicate(self.origin, stream(self.entropy, block), skip, count, starts=0, roots=True, score=True)
            for block, skip, count in block_spans(start, stop, self.block)
        ]
        return Replicates.joined(parts)


def _bench_for(fit: Fit, plan: PlanLike | None, kind: str | None) -> Bench | None:
    """The test to enact at the estimates, or None for a bootstrap by weights."""
    if kind is not None:
        choice("kind", kind, ("parametric", "weights"))
    if plan is None:
        plan = fit.data.plan
    if plan is None and kind == "parametric":
        raise InputError("a parametric bootstrap needs the test's plan=")
    if plan is None or kind == "weights":
        return None
    bench = Bench(fit.model, AsCoordinates(maximum_of(fit).point), plan)
    if bench.plan.units != fit.data.units:
        raise InputError(f"the plan has {bench.plan.units} units, but the data have {fit.data.units}")
    check_plan_against(bench.plan, fit.model, fit.data)
    return bench


def bootstrap(
    fit: Fit,
    replicates: int = 2000,
    *,
    plan: PlanLike | None = None,
    kind: str | None = None,
    rng: Seed = None,
    workers: int | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    """Refits the model to many new samples.

    With a `plan`, or with data that carry one, the test is enacted again at the estimates. Otherwise, or with
    `kind="weights"`, every unit gets a random positive weight, so that no replicate can lose all failures.
    """
    instance("fit", fit, Fit)
    total = whole("replicates", replicates, 2, MAX_REPLICATES)
    if fit.status != "converged":
        raise InputError(f"the bootstrap needs a converged fit. {fit.warnings[0]}")
    bench = _bench_for(fit, plan, kind)
    block = block_size(bench.lifetimes if bench else len(fit.data))
    resampler = _Resampler(bench or (fit.model, fit.data), maximum_of(fit).point, draw_entropy(rng), block)
    job = Job(resampler.run, start=0, stop=total, block=block, first_task=1 + block // _FIRST_TASKS_PER_BLOCK)
    parts = [part for _, part in run_jobs([job], workers, executor, progress)]
    result = Bootstrap(fit, bench.plan if bench else None, Replicates.joined(parts))
    if bench and bench.may_never_end and (failed := result.counts["failed"]):
        warn(Caution(f"{failed} of {total} replicates count as failed. {MAY_NEVER_END}", ReplicateWarning))
    return result
