"""Tests of fit, on the residuals, with bootstrap p-values."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from .._base.arguments import whole
from .._base.errors import FitWarning, InputError
from .._base.streams import as_generator
from .._base.table import Table
from .._base.types import Floats, Seed
from .._base.value import Frozen
from .._compile.bench import AsCoordinates, Bench
from .._compile.maximum import Maximum
from .._compile.rows import surface_for
from .._estimators.fit import Fit
from .._values.data import LifeData, has_intervals
from .._values.model import Model
from .._values.plans import PlanLike
from .mimic import Mimic
from .nonparametric import product_limit
from .residuals import cumulative_hazards, point_to_check

MAX_REPLICATES = 10**7
_LEAST_USABLE = 0.9  # share of the replicates; with fewer, those with an estimate may not be typical


class Distances(NamedTuple):
    ks: float  # Kolmogorov-Smirnov's D
    ad: float  # Anderson-Darling's A^2


def distances(model: Model, data: LifeData, x: Floats) -> Distances:
    """Between the residuals' Kaplan-Meier estimate and their law, both given survival to the first entry."""
    ends = cumulative_hazards(model, data, x, data.time)
    entries = cumulative_hazards(model, data, x, data.entry)
    jumps, failed, at_risk = product_limit(ends, data.count * data.event, data.count * (1 + data.removed), entries)
    with np.errstate(all="ignore"):
        # The estimate is survival[k] from edges[k] to edges[k + 1]. Once it is 0, it is known for ever.
        survival = np.append(1, np.cumprod(1 - failed / at_risk))
        last = ends.max() if survival[-1] else math.inf
        edges = np.concatenate([[entries.min()], jumps, [last]]) - entries.min()
        model_survival = np.exp(-edges)
        log_failed = np.log(-np.expm1(-edges))
        largest = max(np.abs(survival - model_survival[:-1]).max(), np.abs(survival - model_survival[1:]).max())
        # Where the estimate of F is c, (c - F)^2 / (F (1 - F)) integrates to c^2 log F + (1 - c)^2 H - F.
        pieces = np.where(survival < 1, (1 - survival) ** 2 * np.diff(log_failed), 0)
        pieces += np.where(survival > 0, survival**2 * np.diff(edges), 0) + np.diff(model_survival)
    return Distances(ks=float(largest), ad=float(data.units * pieces.sum()))


class _Fields(TypedDict):
    ks: float
    ks_p: float
    ad: float
    ad_p: float
    plain_ks_p: float
    replicates: int
    left_out: int


class GoodnessOfFit(Frozen):
    """`ks` and `ad` are the statistics, and `ks_p` and `ad_p` their bootstrap p-values.

    `plain_ks_p` is the asymptotic p-value that most papers print. It holds only for a complete sample and known
    parameters, and is far too large after fitting. `left_out` counts the replicates without an estimate.
    """

    ks: float
    ks_p: float
    ad: float
    ad_p: float
    plain_ks_p: float
    replicates: int
    left_out: int

    def __init__(self, **fields: Unpack[_Fields]) -> None:
        self._set(**fields)

    def table(self) -> Table:
        rows = [
            ("Kolmogorov-Smirnov", self.ks, self.ks_p, self.plain_ks_p),
            ("Anderson-Darling", self.ad, self.ad_p, None),
        ]
        return Table(("test", "statistic", "bootstrap p", "plain p"), rows)

    def __repr__(self) -> str:
        return f"{self.table().to_text(4)}\n({self.replicates} replicates, {self.left_out} of them without an estimate)"


def _simulator(fit: Fit, x: Floats, plan: PlanLike | None, generator: np.random.Generator) -> Callable[[], LifeData]:
    """Draws new samples from the fitted model."""
    if plan is None:
        plan = fit.data.plan
    bench = None if plan is None else Bench(fit.model, AsCoordinates(x), plan)
    if has_intervals(fit.data) or (bench and bench.inspected):
        raise InputError("these tests need exact or right-censored times; for intervals, compare the fit with turnbull")
    if bench:
        return partial(bench.draw, generator.bit_generator)
    return partial(Mimic(fit.model, fit.data, x).draw, generator)


def _p_value(as_far: int, used: int) -> float:
    """The observed sample counts as one more replicate."""
    return (1 + as_far) / (1 + used) if used else math.nan


def goodness_of_fit(
    fit: Fit, replicates: int = 999, *, plan: PlanLike | None = None, rng: Seed = None
) -> GoodnessOfFit:
    """Kolmogorov-Smirnov and Anderson-Darling tests, on exact and right-censored times.

    Each replicate is simulated from the fit and fitted again, so the p-values allow for estimation and censoring. It
    follows the plan if one is given or the data carry one, and otherwise the censoring that the data show.
    """
    from scipy.special import kolmogorov  # slow to import

    x = point_to_check(fit)
    generator = as_generator(rng)
    total = whole("replicates", replicates, 0, MAX_REPLICATES)
    simulate = _simulator(fit, x, plan, generator)
    observed = distances(fit.model, fit.data, x)
    used = ks_as_far = ad_as_far = 0
    for _ in range(total):
        data = simulate()
        maximum = Maximum(*surface_for(fit.model, data).fit(x, starts=0, rescues=1))
        if math.isfinite(maximum.loglik):
            found = distances(fit.model, data, maximum.point)
            used += 1
            ks_as_far += found.ks >= observed.ks
            ad_as_far += found.ad >= observed.ad
    if used < _LEAST_USABLE * total:
        message = f"Only {used} of {total} replicates have estimates; the p-values rest on those."
        warnings.warn(message, FitWarning, stacklevel=2)
    return GoodnessOfFit(
        ks=observed.ks,
        ks_p=_p_value(ks_as_far, used),
        ad=observed.ad,
        ad_p=_p_value(ad_as_far, used),
        plain_ks_p=float(kolmogorov(math.sqrt(fit.data.units) * observed.ks)),
        replicates=total,
        left_out=total - used,
    )
