"""Starts, tunes and runs the kernels' Markov chains."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import choice
from .._base.codes import Update
from .._base.errors import InputError
from .._base.types import Floats
from .._compile.priors import PriorTable
from .._kernels import engine
from .._values.model import Model
from .updates import UPDATE_NAMES, Rows, choose_updates, has_latent_causes

SAMPLERS = ("auto", "nuts", "gibbs", "slice")
TARGETS = (0.85, 0.97, 0.995)  # of NUTS's acceptance; a higher one takes smaller steps


class Draws(NamedTuple):
    points: Floats  # [draw, coordinate]
    mishaps: int  # divergent transitions, or Gibbs updates that broke down


def _slices(total: int, report: Callable[[int], None]) -> Iterator[int]:
    """Counts that add up to `total`, each about a twentieth of a second's work."""
    size = 16
    while total:
        began, size = time.perf_counter(), min(size, total)
        yield size
        report(size)
        total -= size
        size = max(1, min(64 * size, int(0.05 * size / max(time.perf_counter() - began, 1e-6))))


class Sampler:
    """ "auto" is NUTS, which correlation does not slow, unless a lone parameter has a conjugate draw."""

    def __init__(self, model: Model, priors: Any, rows: Rows, sampler: str) -> None:
        self.table = PriorTable(model, priors)
        sampler = choice("sampler", sampler, SAMPLERS)
        self.updates = choose_updates(model, rows, self.table.densities)
        if sampler == "slice":
            self.updates = [Update.SLICE] * len(self.updates)
        self.joint = sampler == "nuts" or (sampler == "auto" and self.updates != [Update.GAMMA])
        self.latent = not self.joint and has_latent_causes(model, rows) and any(self.updates)
        self.names = ["NUTS" if self.joint else UPDATE_NAMES[update] for update in self.updates]

    def _chain(self, fitter: engine.Fitter, generator: np.random.BitGenerator) -> engine.Chain:
        return engine.Chain(fitter, self.table.rows, np.array(self.updates, np.intc), self.latent, generator)

    def modes(self, fitter: engine.Fitter, starts: int) -> list[Floats]:
        """The distinct modes that could hold a share of the posterior, best first. Chains begin at each in turn."""
        chain = self._chain(fitter, np.random.SFC64(0))
        origins = [self.table.typical, *(fitter.start(k) for k in range(starts if fitter.failures else 0))]
        found = []
        for height, table in (chain.mode(self.table.inside(origin)) for origin in origins):
            if np.isfinite(height) and np.isfinite(table).all():
                found.append((height + np.linalg.slogdet(table[3:])[1], height, table))
        if not found:
            raise InputError(
                "the data are impossible, in double precision, wherever the priors were searched; widen them"
            )
        top = max(height for _, height, _ in found)
        found = sorted((each for each in found if each[1] > top - 15), key=lambda each: -each[0])
        distinct: list[Floats] = []
        for log_mass, _, table in found:
            if log_mass > found[0][0] - 5 and all((abs(table[0] - other[0]) > other[2]).any() for other in distinct):
                distinct.append(table)
        return distinct

    def run(
        self,
        fitter: engine.Fitter,
        mode: Floats,
        generator: np.random.BitGenerator,
        warmup: int,
        draws: int,
        target: float = TARGETS[0],
        report: Callable[[int], None] = lambda done: None,
    ) -> Draws:
        """One chain. `report` hears of progress, and may stop it with an exception."""
        chain, roots = self._chain(fitter, generator), mode[3:]
        spread = np.sqrt(np.square(roots).sum(0))
        widest = (self.table.high - self.table.low) / 6
        widths = np.minimum(0.6 * spread, widest)
        centre, offset = np.linalg.solve(roots.T, mode[0]), np.random.Generator(generator).normal(size=len(spread))
        top = chain.place(centre, roots, widths)[0]
        for reach in (*2.0 ** np.arange(1, -20, -1), 0):  # start wider apart than the posterior, for R-hat's sake
            height, x = chain.place(centre + reach * offset, roots, widths)
            if height > top - 10 * (2 + len(spread)):
                break
        if not self.joint:
            return self._gibbs(chain, self.table.inside(x), widths, warmup, draws, report)
        windows = np.diff(np.array([0, 10, 20, 40, 85, 100]) * warmup // 100).tolist()
        for number, window in enumerate(windows, 1):
            chain.tune(target)
            points, whitened, _ = self._nuts(chain, window, report)
            if number < len(windows) - 1:
                widths = np.minimum(np.maximum(widths, 0.6 * points.std(0)), widest)
            if number < len(windows):
                y, roots = self._rewhiten(whitened, roots)
                chain.place(y, roots, widths)
        chain.tune(0)
        points, _, divergences = self._nuts(chain, draws, report)
        return Draws(points, divergences)

    @staticmethod
    def _nuts(chain: engine.Chain, total: int, report: Callable[[int], None]) -> tuple[Floats, Floats, int]:
        points, whitened, divergences = zip(*(chain.run_nuts(count) for count in _slices(total, report)), strict=True)
        return np.concatenate(points), np.concatenate(whitened), sum(divergences)

    @staticmethod
    def _rewhiten(whitened: Floats, roots: Floats) -> tuple[Floats, Floats]:
        """The last point and the roots under a metric that blends these draws' covariance with the old one."""
        count, n = whitened.shape
        deviations, doubt = whitened - whitened.mean(0), 5 + 2 * n
        factor = np.linalg.cholesky(
            (np.einsum("ia,ib->ab", deviations, deviations) + doubt * np.eye(n)) / (count + doubt)
        )
        return np.linalg.solve(factor, whitened[-1]), factor.T @ roots

    @staticmethod
    def _gibbs(
        chain: engine.Chain, x: Floats, widths: Floats, warmup: int, draws: int, report: Callable[[int], None]
    ) -> Draws:
        parts, broken = [], 0
        for adapt, total in ((True, warmup), (False, draws)):
            for count in _slices(total, report):
                points, widths, mishaps = chain.run_gibbs(count, x, widths, adapt)
                x = points[-1]
                parts += [] if adapt else [points]
                broken += 0 if adapt else mishaps
        return Draws(np.concatenate(parts), broken)
