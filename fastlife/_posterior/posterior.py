"""Bayesian inference."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsFloat, cast

import numpy as np

from .._answers.answers import Answers
from .._answers.estimate import Estimate, Numbers, Request, estimate_fields
from .._answers.quantities import Quantity
from .._base.arguments import number, whole
from .._base.errors import FitWarning, InputError, listed
from .._base.extras import require
from .._base.parallel import ProgressBar
from .._base.streams import draw_entropy, stream
from .._base.table import Table
from .._base.types import Floats, Seed
from .._base.value import Named, lazy
from .._compile.rows import model_for, stepped_stresses, surface_for
from .._estimators.search import starts_for
from .._values.data import LifeData, has_intervals, with_columns
from .._values.model import Model, ModelLike, free_parameters
from .._values.parameters import to_natural
from .._values.priors import Prior
from . import diagnostics
from .chains import Draws, Report
from .sampling import JOINT_NAME, TARGETS, Sampler
from .summaries import METHODS, bayes_estimate, credible
from .updates import Rows

if TYPE_CHECKING:
    from xarray import DataTree

MAX_DRAWN_NUMBERS = 10**9
MAX_LATENT_CAUSES = 10**6
MAX_CHAINS = 1000
MAX_WARMUP = 10**7
MIN_DRAWS = 10  # the diagnostics need a few in each half of a chain
MIN_WARMUP = 20  # and the tuning two in each window
_MOST_STARTS = 8  # of the search for modes

# Chains pass below this R-hat and from this effective size on, as Vehtari and others (2021) advise.
_GOOD_RHAT = 1.01
_GOOD_ESS = 400
_HARMLESS_DIVERGENCES = 1.5e-4  # per transition: three in the default 20,000


class PosteriorEstimate(Estimate[Numbers]):
    """Its value is the posterior median, and `se` the standard deviation. `draws` is [chain, draw, ...]."""

    draws: Floats

    def __init__(
        self,
        *,
        value: Numbers,
        low: Numbers,
        high: Numbers,
        se: Numbers,
        level: float,
        side: str,
        method: str,
        draws: Floats,
    ) -> None:
        self._set(value=value, low=low, high=high, se=se, level=level, side=side, method=method, draws=draws)

    def _under_loss(self, loss: str, constant: float = 0.0) -> Numbers:
        pooled = self.draws.reshape(-1, *self.draws.shape[2:])
        return cast("Numbers", bayes_estimate(pooled, loss, constant))

    @property
    def mean(self) -> Numbers:
        return self._under_loss("mean")

    def linex(self, c: float) -> Numbers:
        return self._under_loss("linex", number("c", c))

    def entropy(self, q: float = 1.0) -> Numbers:
        return self._under_loss("entropy", number("q", q))


class Posterior(Answers[PosteriorEstimate[float], PosteriorEstimate[Floats]]):
    """The result of `posterior`.

    `draws[name]` is [chain, draw], and `updates[name]` says how it was drawn. Intervals are "equal-tailed" or "hpd".
    `rhat` is rank-normalized, `ess` and `ess_tail` are effective sample sizes, and `mcse` is the mean's error.
    """

    _methods = METHODS

    priors: Mapping[str, Prior]
    updates: Mapping[str, str]
    divergences: int
    _points: Floats

    def __init__(self, model: Model, data: LifeData, sampler: Sampler, chains: list[Draws]) -> None:
        self._set(model=model, data=data, priors=sampler.table.priors, _points=np.array([c.points for c in chains]))
        self._set(updates=Named(zip(model.parameters, sampler.names, strict=True)))
        self._set(divergences=sum(chain.mishaps for chain in chains))

    @lazy
    def draws(self) -> Mapping[str, Floats]:
        natural = np.ascontiguousarray(np.moveaxis(to_natural(free_parameters(self.model), self._points), -1, 0))
        natural.setflags(write=False)
        return Named(zip(self.model.parameters, natural, strict=True))

    def _each(self, statistic: Callable[[Floats], SupportsFloat]) -> Named[float]:
        with np.errstate(all="ignore"):
            return Named((name, float(statistic(draws))) for name, draws in self.draws.items())

    @lazy
    def mean(self) -> Mapping[str, float]:
        return self._each(np.mean)

    @lazy
    def median(self) -> Mapping[str, float]:
        return self._each(np.median)

    @lazy
    def sd(self) -> Mapping[str, float]:
        return self._each(lambda draws: draws.std(ddof=1))

    def linex(self, c: float) -> Mapping[str, float]:
        """The estimates under LINEX loss, -log E[exp(-c x)] / c. With c > 0, overestimating costs more."""
        return self._each(lambda draws: bayes_estimate(draws.ravel(), "linex", number("c", c)))

    def entropy(self, q: float = 1.0) -> Mapping[str, float]:
        """The estimates under general entropy loss, E[x^-q]^(-1/q); NaN for a parameter that takes negative values."""
        return self._each(lambda draws: bayes_estimate(draws.ravel(), "entropy", number("q", q)))

    @lazy
    def _diagnoses(self) -> dict[str, diagnostics.Diagnosis]:
        with np.errstate(all="ignore"):
            return {name: diagnostics.diagnose(draws) for name, draws in self.draws.items()}

    @property
    def rhat(self) -> Mapping[str, float]:
        return Named((name, found.rhat) for name, found in self._diagnoses.items())

    @property
    def ess(self) -> Mapping[str, float]:
        return Named((name, float(found.ess)) for name, found in self._diagnoses.items())

    @lazy
    def ess_tail(self) -> Mapping[str, float]:
        return self._each(diagnostics.tail_size)

    @lazy
    def mcse(self) -> Mapping[str, float]:
        return self._each(diagnostics.error_of_mean)

    @lazy
    def warnings(self) -> tuple[str, ...]:
        found = []
        if JOINT_NAME in self.updates.values():
            remedy = "Take more draws or narrower priors"
            harmless = _HARMLESS_DIVERGENCES * self._points[..., 0].size
            mishaps = "transitions diverged"
            cure = "Narrow the priors, or compare with sampler='slice'"
        else:
            remedy = "Take more draws, or sampler='nuts'"
            harmless = 0
            mishaps = "updates broke down numerically"
            cure = "Try sampler='nuts'"
        # A diagnostic that is NaN fails too.
        if unmixed := [f"{name} ({value:.3f})" for name, value in self.rhat.items() if not value < _GOOD_RHAT]:
            found.append(f"The chains disagree: R-hat is above {_GOOD_RHAT} for {listed(unmixed)}. {remedy}.")
        if few := [f"{name} ({value:.0f})" for name, value in self.ess.items() if not value >= _GOOD_ESS]:
            found.append(f"The effective sample size is below {_GOOD_ESS} for {listed(few)}. {remedy}.")
        if self.divergences > harmless:
            found.append(f"{self.divergences} {mishaps}, so part of the posterior may be missed. {cure}.")
        return tuple(found)

    def _estimate(self, quantity: Quantity, shape: tuple[int, ...], request: Request) -> PosteriorEstimate[Any]:
        chains, length, coordinates = self._points.shape
        draws = quantity.natural(quantity.values(self._points.reshape(-1, coordinates)))
        method = request.method if request.side == "both" else "equal-tailed"  # one limit is always a quantile
        fields = estimate_fields(credible(draws, request.tail, method), quantity, shape, request)
        return PosteriorEstimate(**fields, draws=draws.reshape(chains, length, *shape))

    def table(self, method: str | None = None, level: float = 0.95) -> Table:
        """Each parameter's summaries, interval and diagnostics."""
        intervals = self.interval(method, level)
        columns: dict[str, Mapping[str, float | str]] = {
            "mean": self.mean,
            "sd": self.sd,
            "median": self.median,
            "low": {name: interval.low for name, interval in intervals.items()},
            "high": {name: interval.high for name, interval in intervals.items()},
            "mcse": self.mcse,
            "ess": self.ess,
            "rhat": self.rhat,
            "update": self.updates,
        }
        rows = [(name, *(column[name] for column in columns.values())) for name in self.model.parameters]
        return Table(("parameter", *columns), rows)

    def summary(self, method: str | None = None, level: float = 0.95) -> str:
        chains, draws, _ = self._points.shape
        footer = f"({chains} chains of {draws} draws; {100 * level:g} % {method or METHODS[0]} intervals)"
        notes = (f"\nWarning: {warning}" for warning in self.warnings)
        return "\n".join([repr(self.model), "", self.table(method, level).to_text(4), footer, *notes])

    def __repr__(self) -> str:
        return self.summary()

    def to_arviz(self) -> DataTree:
        """The draws as ArviZ's DataTree."""
        arviz = require("arviz_base", "arviz")
        return arviz.from_dict({"posterior": {name: draws.copy() for name, draws in self.draws.items()}})


def points_of(posterior: Posterior) -> Floats:
    """[chain, draw, coordinate]"""
    return posterior._points


def _one_row_per_masked_failure(data: LifeData) -> LifeData:
    """Each needs a latent cause of its own."""
    masked = data.event & np.array([cause is None or len(cause) > 1 for cause in data.cause]) & (data.count > 1)
    if not masked.any():
        return data
    if data.count[masked].sum() > MAX_LATENT_CAUSES:
        raise InputError(f"Gibbs sampling takes at most {MAX_LATENT_CAUSES:,} masked failures; use sampler='nuts'")
    rows = np.repeat(np.arange(len(data)), np.where(masked, data.count, 1).astype(int))
    return with_columns(data[rows], count=np.where(masked, 1, data.count)[rows])


def _run_chains(run: Callable[[int, Report], Draws], chains: int, threads: int, bar: ProgressBar) -> list[Draws]:
    """If one chain raises, or the user interrupts, the others stop at their next report."""
    lock = threading.Lock()
    stop = threading.Event()

    def report(done: int) -> None:
        if stop.is_set():
            raise CancelledError
        with lock:
            bar.advance(done)

    with ThreadPoolExecutor(threads) as pool:
        try:
            if threads == 1:
                return [run(chain, report) for chain in range(chains)]
            return list(pool.map(run, range(chains), [report] * chains))
        finally:
            stop.set()
            bar.close()


def posterior(
    model: ModelLike,
    data: LifeData,
    priors: Mapping[str, Prior],
    draws: int = 5000,
    chains: int = 4,
    *,
    warmup: int = 1000,
    sampler: str = "auto",
    target_acceptance: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Posterior:
    """Samples the posterior, and warns if the chains are poor. Every free parameter needs a prior.

    `draws` and `warmup` are per chain. `sampler` is "nuts", a joint sampler with a dense metric; "gibbs", with latent
    causes and the best update that each parameter's conditional provably allows; "slice", one at a time; or "auto".
    Where NUTS diverges it starts again with smaller steps, unless `target_acceptance` is given.
    Chains run on `workers` threads, by default one per core; the draws do not depend on that.
    """
    model = model_for(model, data)
    draws = whole("draws", draws, MIN_DRAWS)
    chains = whole("chains", chains, 1, MAX_CHAINS)
    warmup = whole("warmup", warmup, MIN_WARMUP, MAX_WARMUP)
    if draws * chains * len(model.parameters) > MAX_DRAWN_NUMBERS:
        raise InputError(f"{chains} chains of {draws:,} draws exceed the limit of {MAX_DRAWN_NUMBERS:,} numbers")
    rows = Rows(intervals=has_intervals(data), late_entry=bool(data.entry.any()), stepped=stepped_stresses(model, data))
    chosen = Sampler(model, priors, rows, sampler)
    sample = _one_row_per_masked_failure(data) if chosen.latent and len(model.components) > 1 else data
    modes = chosen.modes(surface_for(model, sample), min(starts_for(model, data), _MOST_STARTS))
    entropy = draw_entropy(rng)
    workers = (os.cpu_count() or 1) if workers is None else whole("workers", workers, 1)
    targets = TARGETS if target_acceptance is None else [number("target_acceptance", target_acceptance, 0, 1)]

    def run(target: float, chain: int, report: Report) -> Draws:
        mode = modes[chain % len(modes)]
        return chosen.run(surface_for(model, sample), mode, stream(entropy, chain), warmup, draws, target, report)

    for target in targets:
        bar = ProgressBar(chains * (warmup + draws), 0, progress)
        result = Posterior(model, data, chosen, _run_chains(partial(run, target), chains, min(chains, workers), bar))
        if not (chosen.joint and result.divergences and result.warnings):
            break
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    return result
