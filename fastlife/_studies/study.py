"""Monte Carlo studies."""

from __future__ import annotations

import pickle
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from .._answers.answers import SIDES
from .._base.arguments import choice, label, number, sequence, whole
from .._base.errors import InputError, shown
from .._base.parallel import Job, run_jobs
from .._base.streams import draw_entropy
from .._catalogue.distribution import Distribution
from .._compile.bench import Bench
from .._estimators.bootstrap import MAX_REPLICATES
from .._posterior import summaries
from .._posterior.sampling import Sampler
from .._posterior.updates import Rows
from .._values.model import Model
from .._values.plans import Group, Plan
from .experiment import METHODS, Analysis, Experiment
from .grid import Grid, as_grid, crossed
from .results import Studies, Study
from .tally import Tally

MAX_KEPT_NUMBERS = 10**9


def _check_experiment(experiment: Experiment, executor: Any) -> None:
    if repeated := [name for name in experiment.names if experiment.names.count(name) > 1]:
        raise InputError(f"two of the study's quantities are called {repeated[0]!r}")
    if type(executor).__name__ == "ProcessPoolExecutor":
        try:
            pickle.dumps(experiment)
        except (pickle.PicklingError, AttributeError) as error:
            raise InputError(f"for a process pool, define derived functions at the top of a module ({error})") from None


def study(
    model: Any,
    truth: Any,
    plan: Any,
    replications: int,
    *,
    intervals: str | Sequence[str] = "wald",
    level: float = 0.95,
    side: str = "both",
    derived: Mapping[str, Any] | None = None,
    quantiles: Sequence[float] = (),
    bootstrap: int = 999,
    priors: Mapping[str, Any] | None = None,
    estimators: Sequence[str] = ("mean",),
    draws: int = 2000,
    sampler: str = "auto",
    start: str = "truth",
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: Any = None,
    keep: bool = True,
    progress: bool | None = None,
) -> Any:
    """Simulates the plan many times at the true values, and fits the model to each sample.

    model, truth, plan: one of each gives a Study. Any may be a list, a mapping from labels, or a `grid`; then every
        combination runs, and the result is a sequence of them with joint tables.
    intervals: the methods to judge: a fit's, and those of a nested parametric bootstrap of `bootstrap` replicates.
    derived: further quantities by name, each a function of the parameters or a pair (function, range).
    quantiles: fractions whose life quantiles at use conditions are further quantities, named B10 and so on.
    priors: adds Bayesian inference on the same samples, from `draws` draws each. `estimators` may be "mean", "median",
        "linex(c)" and "entropy(q)" with a number for c or q, and `intervals` may name "equal-tailed" and "hpd".
    start: "truth" searches from the true values, and further only where that finds no maximum. "all" adds the
        starts of `fit` every time.
    workers, executor: threads, or any concurrent.futures executor. One `rng` seed gives the same numbers on all.
    checkpoint: a file that is kept up to date, and from which the same call resumes.
    keep: false keeps only the tables, in constant memory.
    """
    if not isinstance(derived or {}, Mapping):
        raise InputError(f"derived must map names to functions, not {shown(derived)}")
    methods = (intervals,) if isinstance(intervals, str) else sequence("intervals", intervals)
    analysis = Analysis(
        tuple(dict.fromkeys(choice("an interval", method, METHODS) for method in methods)),
        number("level", level, 0 if side == "both" else 0.5, 1),
        choice("side", side, SIDES),
        {label("a derived quantity's name", name): function for name, function in (derived or {}).items()},
        tuple(number("a quantile's fraction", p, 0, 1) for p in sequence("quantiles", quantiles)),
        whole("bootstrap", bootstrap, 2, MAX_REPLICATES),
        choice("start", start, ("truth", "all")),
        () if priors is None else (estimators,) if isinstance(estimators, str) else sequence("estimators", estimators),
        whole("draws", draws, 100, 10**7),
    )
    for estimator in analysis.estimators:
        summaries.parse_estimator(estimator)
    if priors is None and set(methods) & set(summaries.METHODS):
        raise InputError("credible intervals need priors=")
    if priors is not None and not analysis.estimators:
        raise InputError("with priors, name at least one of the estimators")
    total = whole("replications", replications, 1)
    grids = [
        as_grid("model", model, lambda item: isinstance(item, Model | Distribution)),
        as_grid("truth", truth, lambda item: isinstance(item, Mapping | list | tuple | np.ndarray)),
        as_grid("plan", plan, lambda item: isinstance(item, Plan | Group)),
    ]
    settings = crossed(
        [Grid([({}, one)]) if g is None else g for g, one in zip(grids, (model, truth, plan), strict=True)]
    )
    store = None
    if checkpoint is not None:
        from .checkpoint import Checkpoint

        store = Checkpoint(checkpoint)
    entropy = store.header["entropy"] if store and store.header and rng is None else draw_entropy(rng)
    experiments = []
    for k, (_, (each_model, each_truth, each_plan)) in enumerate(settings):
        bench = Bench(each_model, each_truth, each_plan)
        rows = Rows(bench.inspected, False, bench.stepped)
        chains = None if priors is None else Sampler(bench.model, priors, rows, sampler)
        experiments.append(Experiment(bench, analysis, entropy, k, chains))
        _check_experiment(experiments[-1], executor)
    if keep and total * sum(len(e.names) for e in experiments) * (2 + 2 * len(methods)) > MAX_KEPT_NUMBERS:
        raise InputError(f"{total:,} replications are too many to keep in memory; pass keep=False")
    tallies = [Tally(experiment.natural_values(experiment.truth), bool(keep)) for experiment in experiments]
    _run(experiments, tallies, total, store, (workers, executor, progress))
    studies = [Study(e, labels, tally) for e, (labels, _), tally in zip(experiments, settings, tallies, strict=True)]
    return studies[0] if all(g is None for g in grids) else Studies(studies)


def _run(experiments: list[Experiment], tallies: list[Tally], total: int, store: Any, where: tuple[Any, ...]) -> None:
    if store:
        from .checkpoint import describe

        store.resume(describe(experiments, total, tallies[0].keep), experiments, tallies)
    jobs = [
        Job(e.__call__, tally.done, total, e.block, 1 if e.analysis.one_by_one else 1 + e.block // 32)
        for e, tally in zip(experiments, tallies, strict=True)
    ]
    with closing(run_jobs(jobs, *where)) as results:
        for number_of_job, records in results:
            tallies[number_of_job].add(records)
            if store:
                store.save_if_due(tallies)
    if store:
        store.save(tallies)
