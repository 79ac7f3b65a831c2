"""How often the 95 % bounds on B10 hold the truth, under cycles and at constant stress: cycle_coverage.py [SAMPLES]

The samples repeat the test of the motorettes, with that fit as the truth.
"""

from __future__ import annotations

import sys
import warnings
from collections import Counter

import fastlife as fl

MISSIONS = {
    "constant": {"temp": 150.0},
    "daily": {"temp": fl.Cycle(fl.Steps([20], [130, 190]), 24)},
    "mild daily": {"temp": fl.Cycle(fl.Steps([20], [130, 160]), 24)},
    "weekly": {"temp": fl.Cycle(fl.Steps([120], [160, 100]), 168)},
    "weekly peak": {"temp": fl.Cycle(fl.Steps([160], [130, 220]), 168)},
}
METHODS = ("wald", "profile")
ENDS = {150: 8064, 170: 5448, 190: 1680, 220: 528}  # hours on test at each temperature
UNITS_PER_LEVEL = 10


def coverage(samples: int) -> dict[tuple[str, str], float]:
    """By mission and method, among the samples whose fit converged."""
    model = fl.Model(fl.Weibull(), fl.Arrhenius("temp", use=130, unit="C"))
    truth = fl.fit(model, fl.datasets.motorettes())
    lives = {name: truth.quantile(0.1, stress).value for name, stress in MISSIONS.items()}
    plan = fl.Plan([fl.Group(UNITS_PER_LEVEL, fl.TypeI(end), {"temp": level}) for level, end in ENDS.items()])
    with warnings.catch_warnings(action="ignore", category=fl.FitWarning):
        fits = [fl.fit(model, fl.simulate(model, truth.params, plan, rng=seed)) for seed in range(samples)]
    converged = [fit for fit in fits if fit.status == "converged"]
    hits: Counter[tuple[str, str]] = Counter()
    for fit in converged:
        for name, stress in MISSIONS.items():
            for method in METHODS:
                _, low, high = fit.quantile(0.1, stress, method=method)
                hits[name, method] += low <= lives[name] <= high
    return {key: count / len(converged) for key, count in hits.items()}


if __name__ == "__main__":
    for (mission, method), share in coverage(int(sys.argv[1]) if len(sys.argv) > 1 else 4000).items():
        print(f"{mission:12} {method:8} {100 * share:.1f} %")
