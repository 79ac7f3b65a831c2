"""Bayesian inference."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import numpy as np

from .._answers.answers import Answers, Estimate
from .._answers.quantities import Quantity
from .._base.arguments import number, whole
from .._base.errors import FitWarning, InputError, listed
from .._base.extras import require
from .._base.parallel import ProgressBar
from .._base.streams import draw_entropy, stream
from .._base.table import Table
from .._base.types import Floats
from .._base.value import Named, lazy
from .._compile.rows import model_for, stepped_stresses, surface_for
from .._estimators.search import starts_for
from .._values.data import LifeData, has_intervals, with_columns
from .._values.model import Model, free_parameters
from .._values.parameters import to_natural
from . import diagnostics
from .sampling import TARGETS, Draws, Sampler
from .summaries import METHODS, bayes_estimate, credible
from .updates import Rows

MAX_DRAWN_NUMBERS = 10**9
MAX_LATENT_CAUSES = 10**6


class PosteriorEstimate(Estimate):
    """Its value is the posterior median, and `se` the standard deviation. `draws` is [chain, draw, ...]."""

    draws: Floats

    def _estimate(self, loss: str, constant: float = 0.0) -> Any:
        return bayes_estimate(self.draws.reshape(-1, *self.draws.shape[2:]), loss, constant)

    @property
    def mean(self) -> Any:
        return self._estimate("mean")

    def linex(self, c: float) -> Any:
        return self._estimate("linex", number("c", c))

    def entropy(self, q: float = 1.0) -> Any:
        return self._estimate("entropy", number("q", q))


class Posterior(Answers):
    """The result of `posterior`.

    `draws[name]` is [chain, draw], and `updates[name]` says how it was drawn. Intervals are "equal-tailed" or "hpd".
    `rhat` is rank-normalized, `ess` and `ess_tail` are effective sample sizes, and `mcse` is the mean's error.
    """

    _methods = METHODS

    priors: Mapping[str, Any]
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

    def _each(self, statistic: Callable[[Floats], Any]) -> Named[float]:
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
        found, joint = [], "NUTS" in self.updates.values()
        remedy = "Take more draws or narrower priors" if joint else "Take more draws, or sampler='nuts'"
        if unmixed := [f"{name} ({value:.3f})" for name, value in self.rhat.items() if not value < 1.01]:
            found.append(f"The chains disagree: R-hat is above 1.01 for {listed(unmixed)}. {remedy}.")
        if few := [f"{name} ({value:.0f})" for name, value in self.ess.items() if not value >= 400]:
            found.append(f"The effective sample size is below 400 for {listed(few)}. {remedy}.")
        if self.divergences > (1.5e-4 * self._points[..., 0].size if joint else 0):
            what = "transitions diverged" if joint else "updates broke down numerically"
            cure = "Narrow the priors, or compare with sampler='slice'" if joint else "Try sampler='nuts'"
            found.append(f"{self.divergences} {what}, so part of the posterior may be missed. {cure}.")
        return tuple(found)

    def _estimate(self, quantity: Quantity, shape: tuple[int, ...], tail: float, side: str, method: str) -> Estimate:
        draws = quantity.natural(quantity.values(self._points.reshape(-1, self._points.shape[2])))
        bounds = credible(draws, tail, method if side == "both" else METHODS[0])
        return PosteriorEstimate(**bounds._asdict(), draws=draws.reshape(*self._points.shape[:2], *shape))

    def table(self, method: str | None = None, level: float = 0.95) -> Table:
        """Each parameter's summaries, interval and diagnostics."""
        columns = (
            self.mean,
            self.sd,
            self.median,
            self.interval(method, level),
            self.mcse,
            self.ess,
            self.rhat,
            self.updates,
        )
        rows: list[list[Any]] = [[column[name] for column in columns] for name in self.model.parameters]
        header = "parameter", "mean", "sd", "median", "low", "high", "mcse", "ess", "rhat", "update"
        return Table(header, ((n, *r[:3], *r[3], *r[4:]) for n, r in zip(self.model.parameters, rows, strict=True)))

    def summary(self, method: str | None = None, level: float = 0.95) -> str:
        chains, draws, _ = self._points.shape
        footer = f"({chains} chains of {draws} draws; {100 * level:g} % {method or METHODS[0]} intervals)"
        notes = (f"\nWarning: {warning}" for warning in self.warnings)
        return "\n".join([repr(self.model), "", self.table(method, level).to_text(4), footer, *notes])

    def __repr__(self) -> str:
        return self.summary()

    def to_arviz(self) -> Any:
        """The draws as ArviZ's DataTree."""
        return require("arviz_base", "arviz").from_dict({"posterior": {k: v.copy() for k, v in self.draws.items()}})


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


def _run_chains(run: Callable[..., Draws], chains: int, threads: int, bar: ProgressBar) -> list[Draws]:
    lock, stop = threading.Lock(), threading.Event()

    def report(done: int) -> None:
        if stop.is_set():
            raise CancelledError
        with lock:
            bar.advance(done)

    with ThreadPoolExecutor(threads) as pool:
        try:
            return list((map if threads == 1 else pool.map)(run, range(chains), [report] * chains))
        finally:
            stop.set()
            bar.close()


def posterior(
    model: Model,
    data: LifeData,
    priors: Mapping[str, Any],
    draws: int = 5000,
    chains: int = 4,
    *,
    warmup: int = 1000,
    sampler: str = "auto",
    target_acceptance: float | None = None,
    rng: Any = None,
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
    draws, chains, warmup = (
        whole("draws", draws, 10),
        whole("chains", chains, 1, 1000),
        whole("warmup", warmup, 20, 10**7),
    )
    if draws * chains * len(model.parameters) > MAX_DRAWN_NUMBERS:
        raise InputError(f"{chains} chains of {draws:,} draws exceed the limit of {MAX_DRAWN_NUMBERS:,} numbers")
    rows = Rows(has_intervals(data), bool(data.entry.any()), stepped_stresses(model, data))
    chosen = Sampler(model, priors, rows, sampler)
    sample = _one_row_per_masked_failure(data) if chosen.latent and len(model.components) > 1 else data
    modes, entropy = chosen.modes(surface_for(model, sample), min(starts_for(model, data), 8)), draw_entropy(rng)
    threads = min(chains, (os.cpu_count() or 1) if workers is None else whole("workers", workers, 1))
    for target in TARGETS if target_acceptance is None else [number("target_acceptance", target_acceptance, 0, 1)]:

        def run(chain: int, report: Callable[[int], None], target: float = target) -> Draws:
            fitter, generator = surface_for(model, sample), stream(entropy, chain)
            return chosen.run(fitter, modes[chain % len(modes)], generator, warmup, draws, target, report)

        bar = ProgressBar(chains * (warmup + draws), 0, progress)
        result = Posterior(model, data, chosen, _run_chains(run, chains, threads, bar))
        if not (chosen.joint and result.divergences and result.warnings):
            break
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    return result
