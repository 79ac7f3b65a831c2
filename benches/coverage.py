"""The coverage of every kind of 95 % interval on the five papers' designs: python benches/coverage.py FOLDER

It prints the least and the greatest coverage among each design's parameters and B10, and writes each one to a table.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fastlife as fl
from fastlife.priors import Gamma, LogUniform, Normal

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
import competing_risks as wang
import hybrid_step_stress as kamal
import masked_series as shi
import multiple_stress_levels as temraz
import step_at_failure as dayian
from common import arguments

LIKELIHOOD = ("wald-plain", "wald", "profile")
BOOTSTRAP = ("percentile", "bca", "normal-plain", "normal", "t-plain", "t")
CREDIBLE = ("equal-tailed", "hpd")

WEAK = Gamma(1, scale=3)
PER_CAUSE = {"scale": LogUniform(1, 10_000), "shape": WEAK, "temp_ea": Normal(0, 1)}
DESIGNS = {  # the model, the truth, the plan and the priors
    "Kamal": (kamal.MODEL, kamal.TRUTH, kamal.plan(2, 0.75, 60, 45), dict.fromkeys(kamal.TRUTH, WEAK)),
    "Temraz": (temraz.MODEL, temraz.TRUTH, temraz.plan(3, 20, 1), temraz.PRIORS),
    "Shi": (shi.MODEL, shi.TRUTH, shi.plan(1, 0.4), shi.PRIORS),
    "Al-Dayian": (dayian.MODEL, dayian.truth(1.4), dayian.plan(100, 0.7), dict.fromkeys(dayian.truth(1.4), WEAK)),
    "Wang": (wang.MODEL, wang.TRUTH, wang.plan(60, 0.5), {name: PER_CAUSE[name[3:]] for name in wang.TRUTH}),
}


def weighted(study: fl.Study, replicates: int, seed: int, workers: int | None) -> Iterator[dict[str, Any]]:
    """The bootstrap with random weights, on the study's own samples. An interval with a NaN limit is left out."""
    limits: dict[str, list[Any]] = {method: [] for method in BOOTSTRAP}
    rng = np.random.default_rng(seed)
    for k in np.flatnonzero(study.status == "converged"):
        with warnings.catch_warnings(action="ignore", category=fl.FitWarning):
            fit = fl.fit(study.model, study.sample(k))
            if fit.status != "converged":
                continue
            result = fl.bootstrap(fit, replicates, kind="weights", rng=rng, workers=workers)
            for method in BOOTSTRAP:
                lives = [result.quantile(0.1, method=method)] if "B10" in study.truth else []
                limits[method].append([*result.interval(method).values(), *((b.low, b.high) for b in lives)])
    for method, found in limits.items():
        for (name, truth), pairs in zip(study.truth.items(), np.swapaxes(found, 0, 1), strict=True):
            low, high = pairs[~np.isnan(pairs).any(1)].T
            share, used = np.mean((low <= truth) & (truth <= high)), len(low)
            row = {"quantity": name, "method": f"{method}, weights", "coverage": share}
            yield row | {
                "coverage_se": np.sqrt(share * (1 - share) / used),
                "used": used,
                "left_out": study.replications - used,
            }


def measure(design: str, args: Any) -> Iterator[dict[str, Any]]:
    *setting, priors = DESIGNS[design]
    run = {"quantiles": [0.1], "rng": args.seed, "workers": args.workers}
    yield from fl.study(*setting, args.replications, intervals=LIKELIHOOD, **run).table("intervals")
    nested = fl.study(*setting, args.nested, intervals=BOOTSTRAP, bootstrap=args.bootstrap, **run)
    yield from nested.table("intervals")
    yield from weighted(nested, args.bootstrap, args.seed, args.workers)
    yield from fl.study(*setting, args.nested, intervals=CREDIBLE, priors=priors, draws=args.draws, **run).table(
        "intervals"
    )


def main() -> None:
    args = arguments(
        __doc__,
        replications=(2000, "for Wald and profile intervals"),
        nested=(300, "replications for bootstrap and credible intervals"),
        bootstrap=(399, "replicates in each bootstrap"),
        draws=(1000, "from each posterior"),
    )
    rows = [{"design": design} | row for design in DESIGNS for row in measure(design, args)]
    args.folder.records("coverage", rows)

    def span(method: str, design: str) -> str:
        shares = [100 * row["coverage"] for row in rows if (row["method"], row["design"]) == (method, design)]
        return f"{np.min(shares):.0f}–{np.max(shares):.0f}"

    methods = dict.fromkeys(row["method"] for row in rows)
    print(fl.Table(["interval", *DESIGNS], ([m, *(span(m, d) for d in DESIGNS)] for m in methods)).to_markdown())


if __name__ == "__main__":
    main()
