"""One setting of a study: runs any range of its replications, anywhere, with the same result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._answers.answers import Bounds
from .._answers.life import LifeQuantile
from .._answers.quantities import Coordinates, Quantity, UserFunction
from .._base.streams import block_size, block_spans, stream
from .._base.types import Floats
from .._compile.bench import Bench
from .._compile.curves import Curves
from .._compile.maximum import Maximum, Replicates
from .._estimators.search import starts_for_plan
from .._intervals import resampling
from .._intervals.profile import profile
from .._intervals.wald import linearize, linearize_all, wald
from .._kernels import engine
from .._posterior import diagnostics, summaries
from .._posterior.sampling import Sampler

WALD_METHODS = ("wald", "wald-plain")
METHODS = (*WALD_METHODS, "profile", *resampling.METHODS, *summaries.METHODS)
SAMPLES, RESAMPLES, CHAINS = range(3)  # kinds of random stream

# Arrays with one row per replication: "outcome" and "loglik"; and with a column per quantity, "se", "estimate:mle",
# and "low:<method>" and "high:<method>" for each method of interval. With priors also "rhat", and an "estimate:" each.
Records = dict[str, Any]


class Analysis(NamedTuple):
    """What is done with each sample."""

    intervals: tuple[str, ...]
    level: float
    side: str
    derived: Mapping[str, Any]  # name -> function, or (function, bounds)
    quantiles: tuple[float, ...]
    bootstrap: int
    start: str
    estimators: tuple[str, ...]  # Bayesian
    draws: int

    @property
    def tail(self) -> float:
        return (1 - self.level) / (2 if self.side == "both" else 1)

    @property
    def one_by_one(self) -> tuple[str, ...]:
        """The estimators and intervals that need more than a fit's numbers."""
        return (*self.estimators, *(method for method in self.intervals if method not in WALD_METHODS))


def joined(parts: list[Records]) -> Records:
    return parts[0] if len(parts) == 1 else {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _side_by_side(parts: list[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


class Experiment(NamedTuple):
    bench: Bench
    analysis: Analysis
    entropy: int
    number: int
    sampler: Sampler | None

    @property
    def truth(self) -> Floats:
        return self.bench.truth

    @property
    def block(self) -> int:
        return block_size(self.bench.lifetimes)

    @property
    def names(self) -> tuple[str, ...]:
        quantiles = (f"B{100 * p:g}" for p in self.analysis.quantiles)
        return (*self.bench.model.parameters, *self.analysis.derived, *quantiles)

    def quantities(self) -> list[Quantity]:
        model, analysis = self.bench.model, self.analysis
        functions = (f if isinstance(f, tuple) else (f, (-math.inf, math.inf)) for f in analysis.derived.values())
        quantiles = [LifeQuantile(Curves(model), np.array(analysis.quantiles))] if analysis.quantiles else []
        return [Coordinates(model), *(UserFunction(model, *function) for function in functions), *quantiles]

    def natural_values(self, point: Floats) -> Floats:
        return _side_by_side([quantity.natural(quantity.values(point[None]))[0] for quantity in self.quantities()])

    def _starts(self) -> int:
        return 0 if self.analysis.start == "truth" else starts_for_plan(self.bench)

    def __call__(self, start: int, stop: int) -> Records:
        tester, quantities, analysis = self.bench.tester(), self.quantities(), self.analysis
        options = self._starts(), bool(analysis.one_by_one) or len(quantities) > 1, False
        fits: list[Any] = []
        others: list[Records] = []
        for block, skip, count in block_spans(start, stop, self.block):
            generator = stream(self.entropy, self.number, SAMPLES, block)
            if not analysis.one_by_one:
                fits.append(tester.replicate(self.truth, generator, skip, count, *options))
                continue
            for k in range(count):
                fits.append(tester.replicate(self.truth, generator, 0 if k else skip, 1, *options))
                others.append(self._analyse(tester, Replicates(*fits[-1]).one(0), quantities, start + len(others)))
        return self._linear_records(Replicates.joined(fits), quantities) | (joined(others) if others else {})

    def _ends(self, method: str, bounds: list[Bounds]) -> Records:
        low, high = (_side_by_side([np.atleast_2d(each[k]) for each in bounds]) for k in (1, 2))
        if self.analysis.side == "lower":
            high = np.where(np.isnan(low), math.nan, math.inf)
        elif self.analysis.side == "upper":
            low = np.where(np.isnan(high), math.nan, -math.inf)
        return {f"low:{method}": low, f"high:{method}": high}

    def _linear_records(self, fits: Replicates, quantities: list[Quantity]) -> Records:
        linear = [(quantity, *linearize_all(quantity, fits)) for quantity in quantities]
        records = {"outcome": fits.outcome, "loglik": fits.loglik}
        for method in [m for m in self.analysis.intervals if m in WALD_METHODS] or ["wald"]:
            bounds = [wald(*each, self.analysis.tail, method == "wald-plain") for each in linear]
            records["estimate:mle"] = _side_by_side([each.value for each in bounds])
            records["se"] = _side_by_side([each.se for each in bounds])
            records |= self._ends(method, bounds) if method in self.analysis.intervals else {}
        return records

    def _analyse(
        self, tester: engine.Tester, maximum: Maximum, quantities: list[Quantity], replication: int
    ) -> Records:
        """The intervals of one replication, whose sample the tester still holds."""
        analysis, records = self.analysis, dict[str, Any]()
        resampled = None
        for method in (m for m in analysis.intervals if m not in WALD_METHODS + summaries.METHODS):
            if not maximum.converged:
                bounds = [Bounds(*np.full((4, len(self.names)), math.nan))]
            elif method == "profile":
                starts = min(self._starts() // 2, 4)
                bounds = [
                    profile(tester, maximum, q, *linearize(q, maximum), analysis.tail, starts) for q in quantities
                ]
            else:
                resampled = resampled or self._resample(maximum, replication)
                bounds = [resampled.bounds(quantity, analysis.tail, method) for quantity in quantities]
            records |= self._ends(method, bounds)
        if self.sampler:
            records |= self._bayes(self.sampler, tester, quantities, replication)
        return records

    def _bayes(self, sampler: Sampler, tester: engine.Tester, quantities: list[Quantity], replication: int) -> Records:
        """From two chains, whatever maximum likelihood made of the sample."""
        analysis, half = self.analysis, self.analysis.draws // 2
        draws, rhat = np.full((2, len(self.names)), math.nan), math.nan
        modes = sampler.modes(tester, 1) if tester.has_sample else []
        if len(modes):
            streams = (stream(self.entropy, self.number, CHAINS, replication, chain) for chain in range(2))
            chains = np.array([
                sampler.run(tester, modes[k % len(modes)], generator, min(max(half // 3, 100), 1000), half).points
                for k, generator in enumerate(streams)
            ])  # fmt: skip
            rhat = max(diagnostics.plain_rhat(diagnostics.split(each)) for each in np.moveaxis(chains, -1, 0))
            draws = _side_by_side([q.natural(q.values(chains.reshape(2 * half, -1))) for q in quantities])
        records = {"rhat": np.array([rhat])}
        for name in analysis.estimators:
            records[f"estimate:{name}"] = summaries.bayes_estimate(draws, *summaries.parse_estimator(name))[None]
        for method in (m for m in analysis.intervals if m in summaries.METHODS):
            shape = method if analysis.side == "both" else summaries.METHODS[0]
            records |= self._ends(method, [summaries.credible(draws, analysis.tail, shape)])
        return records

    def _resample(self, maximum: Maximum, replication: int) -> resampling.Resampled:
        tester, generator = self.bench.tester(), stream(self.entropy, self.number, RESAMPLES, replication)
        options = 0, True, "bca" in self.analysis.intervals
        spans = block_spans(0, self.analysis.bootstrap, max(1, self.block // 4))  # short calls let Ctrl-C through
        parts = [tester.replicate(maximum.point, generator, 0, count, *options) for _, _, count in spans]
        return resampling.Resampled(maximum, Replicates.joined(parts), False)
