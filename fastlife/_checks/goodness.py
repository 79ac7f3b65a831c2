"""Residuals, and tests of fit."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from typing import Any

import numpy as np

from .._base.arguments import instance, whole
from .._base.codes import Output
from .._base.errors import FitWarning, InputError
from .._base.streams import as_generator
from .._base.table import Table
from .._base.types import Floats
from .._base.value import Frozen
from .._compile.bench import AsCoordinates, Bench
from .._compile.causes import candidate_sets
from .._compile.curves import Curves, log_cumulative
from .._compile.maximum import Maximum
from .._compile.rows import curves_at_rows, histories_of, surface_for
from .._estimators.fit import Fit
from .._values.data import LifeData, causes_of, has_intervals, last_seen, with_columns
from .._values.model import Model
from .._values.plans import Plan
from .nonparametric import product_limit

MAX_RESAMPLED_FAILURES = 10**6


def cumulative_hazards(model: Model, data: LifeData, x: Floats, times: Floats) -> Floats:
    """At one time per row; 0 at time 0, and NaN at NaN."""
    if not (times > 0).any():
        return times
    logs = log_cumulative(curves_at_rows(model, data, x, np.where(times > 0, times, last_seen(data).max())))
    return np.where(times > 0, np.exp(np.clip(logs, -700, 700)), times)


def _require_estimates(fit: Fit) -> None:
    instance("fit", fit, Fit)
    if not math.isfinite(fit.loglik):
        raise InputError(f"the fit has no estimates to check. {fit.warnings[0]}")


def residuals(fit: Fit) -> LifeData:
    """Cox-Snell residuals: the data with each time replaced by its fitted cumulative hazard.

    If the model is right they are a censored sample of the unit exponential, at every stress.
    """
    _require_estimates(fit)
    data = fit.data
    time, upper, entry = (
        cumulative_hazards(fit.model, data, fit._maximum.point, t) for t in (data.time, data.upper, data.entry)
    )
    # Rounding must not close an interval.
    columns = {
        "time": time,
        "upper": np.maximum(upper, np.nextafter(time, math.inf)),
        "entry": np.minimum(entry, np.nextafter(time, 0)),
    }
    return with_columns(data, **columns)


def distances(model: Model, data: LifeData, x: Floats) -> tuple[float, float]:
    """Kolmogorov-Smirnov's D and Anderson-Darling's A^2, between the residuals' Kaplan-Meier estimate and their law."""
    ends, entries = (cumulative_hazards(model, data, x, times) for times in (data.time, data.entry))
    jumps, failed, at_risk = product_limit(ends, data.count * data.event, data.count * (1 + data.removed), entries)
    with np.errstate(all="ignore"):
        survival = np.append(1, np.cumprod(1 - failed / at_risk))
        edges = np.concatenate([[entries.min()], jumps, [ends.max() if survival[-1] else math.inf]]) - entries.min()
        model_survival, log_failed = np.exp(-edges), np.log(-np.expm1(-edges))
        largest = max(np.abs(survival - model_survival[:-1]).max(), np.abs(survival - model_survival[1:]).max())
        # Where the estimate of F is c, (c - F)^2 / (F (1 - F)) integrates to c^2 log F + (1 - c)^2 H - F.
        pieces = np.where(survival < 1, (1 - survival) ** 2 * np.diff(log_failed), 0)
        pieces += np.where(survival > 0, survival**2 * np.diff(edges), 0) + np.diff(model_survival)
    return float(largest), float(data.units * pieces.sum())


class _Mimic:
    """New data like the observed, where the plan is unknown: conditional resampling (Davison and Hinkley 1997, 3.5).

    A survivor keeps its time of leaving. A failed unit draws one from the Kaplan-Meier estimate of the censoring at
    its stress, given that it stayed until it failed. Causes are wholly masked as often as the data's are masked.
    """

    def __init__(self, fit: Fit) -> None:
        if fit.data.failures > MAX_RESAMPLED_FAILURES:
            raise InputError(f"the bootstrap p-values take at most {MAX_RESAMPLED_FAILURES:,} failures")
        self.model, self.x, data = fit.model, fit._maximum.point, fit.data
        self.histories, history = histories_of(data, self.model.stresses)
        self.curves = [Curves(self.model, settings) for settings in self.histories]
        failed, survivors = (data.count * data.event).astype(int), data.count * (~data.event + data.removed)
        rows = np.concatenate([np.repeat(np.arange(len(data)), failed), np.flatnonzero(survivors)])
        self.units = np.concatenate([np.ones(failed.sum(), int), survivors[survivors > 0].astype(int)])
        self.failed, self.history = np.arange(len(rows)) < failed.sum(), history[rows]
        self.time, self.entry = data.time[rows], data.entry[rows]
        sets = candidate_sets(self.model, data) if len(self.model.components) > 1 else []
        self.masked = (
            np.mean([len(sets[causes_of(data).number_in(row)]) > 1 for row in rows[self.failed]]) if sets else 0
        )

    def _leaving(self, rows: Any, rng: np.random.Generator) -> Floats:
        time, failed, units = self.time[rows], self.failed[rows], self.units[rows].astype(float)
        stay = np.where(failed, np.nextafter(time, 0), time)
        times, left, present = product_limit(stay, units * ~failed, units, self.entry[rows] - 1e-300)
        cumulative = np.append(0, np.cumsum(-np.log(np.maximum(1 - left / np.maximum(present, left), 1e-300))))
        reached = cumulative[np.searchsorted(times, time)] + rng.exponential(size=len(time))
        return np.where(failed, np.append(times, math.inf)[np.searchsorted(cumulative, reached) - 1], time)

    def _causes(self, curves: Curves, times: Floats, rng: np.random.Generator) -> list[str | None]:
        names = self.model.components
        if len(names) == 1:
            return [None] * len(times)
        hazards = np.array([curves.logs(self.x[None], times, [name])[0, Output.HAZARD] for name in names])
        chosen = np.argmax(hazards + rng.gumbel(size=hazards.shape), 0)
        return [
            None if hidden else names[k] for k, hidden in zip(chosen, rng.random(len(times)) < self.masked, strict=True)
        ]

    def draw(self, rng: np.random.Generator) -> LifeData:
        time, count, entry, event, cause, history = (list[Any]() for _ in range(6))
        for k, curves in enumerate(self.curves):
            rows = np.flatnonzero(self.history == k)
            leaving, entries = self._leaving(rows, rng), self.entry[rows]
            start, end = np.exp(log_cumulative(curves.logs(self.x[None], np.append(entries, leaving))))[0].reshape(
                2, -1
            )
            failing = rng.binomial(self.units[rows], chance := -np.expm1(start - end))
            each, left = np.repeat(np.arange(len(rows)), failing), failing < self.units[rows]
            lives = np.exp(
                curves.log_times(self.x[None], np.log(start[each] - np.log1p(-rng.random(len(each)) * chance[each])))
            )[0]
            time += [np.maximum(lives, np.nextafter(entries[each], math.inf)), leaving[left]]
            count += [np.ones(len(each)), (self.units[rows] - failing)[left]]
            entry += [entries[each], entries[left]]
            event += [True] * len(each) + [False] * left.sum()
            cause += self._causes(curves, lives, rng) + [None] * left.sum()
            history += [k] * (len(each) + left.sum())
        stress = {
            name: np.array([settings[name] for settings in self.histories])[history] for name in self.model.stresses
        }
        return LifeData(
            np.concatenate(time),
            event,
            count=np.concatenate(count),
            entry=np.concatenate(entry),
            cause=cause,
            stress=stress,
        )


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

    def __init__(self, **fields: Any) -> None:
        self._set(**fields)

    def table(self) -> Table:
        rows = [
            ("Kolmogorov-Smirnov", self.ks, self.ks_p, self.plain_ks_p),
            ("Anderson-Darling", self.ad, self.ad_p, None),
        ]
        return Table(("test", "statistic", "bootstrap p", "plain p"), rows)

    def __repr__(self) -> str:
        return f"{self.table().to_text(4)}\n({self.replicates} replicates, {self.left_out} of them without an estimate)"


def goodness_of_fit(fit: Fit, replicates: int = 999, *, plan: Plan | None = None, rng: Any = None) -> GoodnessOfFit:
    """Kolmogorov-Smirnov and Anderson-Darling tests, on exact and right-censored times.

    Each replicate is simulated from the fit and fitted again, so the p-values allow for estimation and censoring. It
    follows the plan if one is given or the data carry one, and otherwise the censoring that the data show.
    """
    from scipy.special import kolmogorov

    _require_estimates(fit)
    model, x, generator = fit.model, fit._maximum.point, as_generator(rng)
    plan, total = fit.data.plan if plan is None else plan, whole("replicates", replicates, 0, 10**7)
    bench = None if plan is None else Bench(model, AsCoordinates(x), plan)
    if has_intervals(fit.data) or (bench and bench.inspected):
        raise InputError("these tests need exact or right-censored times; for intervals, compare the fit with turnbull")
    mimic = None if bench else _Mimic(fit)
    observed, tally = distances(model, fit.data, x), Counter[str]()
    for _ in range(total):
        data = mimic.draw(generator) if mimic else bench.draw(generator.bit_generator)  # type: ignore[union-attr]
        maximum = Maximum(*surface_for(model, data).fit(x, 0, 1))
        if math.isfinite(maximum.loglik):
            ks, ad = distances(model, data, maximum.point)
            tally.update({"used": 1, "ks": ks >= observed[0], "ad": ad >= observed[1]})
    if tally["used"] < 0.9 * total:
        warnings.warn(
            f"Only {tally['used']} of {total} replicates have estimates; the p-values rest on those.",
            FitWarning,
            stacklevel=2,
        )
    ks_p, ad_p = ((1 + tally[name]) / (1 + tally["used"]) if tally["used"] else math.nan for name in ("ks", "ad"))
    plain = float(kolmogorov(math.sqrt(fit.data.units) * observed[0]))
    return GoodnessOfFit(
        ks=observed[0],
        ks_p=ks_p,
        ad=observed[1],
        ad_p=ad_p,
        plain_ks_p=plain,
        replicates=total,
        left_out=total - tally["used"],
    )
