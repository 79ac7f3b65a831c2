"""How often the checks reject a true model at 5 %: python tests/checks/rejection_rates.py [REPLICATIONS]

Each cell has the rate in percent by the chi-square law, and then by the p-value that the test gives by default.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np

import fastlife as fl

TEMPERATURES = (150, 170, 190, 220)
LEVEL = 0.05


def at_each_level(units: int, scheme: Callable[[int], fl.TypeI | fl.TypeII | None]) -> fl.Plan:
    return fl.Plan([fl.Group(units, scheme(temp), {"temp": temp}) for temp in TEMPERATURES])


WEIBULL = fl.Model(fl.Weibull(), fl.Arrhenius("temp", 130, "C")), [40_000, 2, 0.8]
LOGNORMAL = fl.Model(fl.Lognormal(), fl.Arrhenius("temp", 130, "C")), [10, 0.6, 0.8]
KNOWN = fl.fit(
    fl.Model(fl.Weibull(scale=40_000, shape=2), fl.Arrhenius("temp", 130, "C", ea=0.8)), fl.datasets.motorettes()
)
DESIGNS = {
    "Weibull, 3 of 3": (*WEIBULL, at_each_level(3, lambda _: None)),
    "Weibull, the first 3 of 10": (*WEIBULL, at_each_level(10, lambda _: fl.TypeII(3))),
    "Lognormal, the first 3 of 10": (*LOGNORMAL, at_each_level(10, lambda _: fl.TypeII(3))),
    "Weibull, 3 of 10 expected by a set time": (
        *WEIBULL,
        at_each_level(10, lambda temp: fl.TypeI(KNOWN.quantile(0.3, {"temp": temp}).value)),
    ),
    "Weibull, the first 5 of 10": (*WEIBULL, at_each_level(10, lambda _: fl.TypeII(5))),
    "Weibull, 10 of 10": (*WEIBULL, at_each_level(10, lambda _: None)),
    "Weibull, 20 of 20": (*WEIBULL, at_each_level(20, lambda _: None)),
}


def rates(test: Callable[..., fl.RatioTest], fits: list[fl.Fit]) -> str:
    """Among the samples that allow the test."""
    p_values = []
    for fit in fits:
        try:
            p_values.append([test(fit, replicates=0).p_value, test(fit).p_value])
        except fl.InputError:
            continue
    return ", ".join(f"{100 * rate:.1f}" for rate in np.mean(np.array(p_values) <= LEVEL, 0))


def rounded_rates(replications: int) -> tuple[str, ...]:
    """Of K-S and of Anderson-Darling, on 400 Weibull lives of scale 300 and shape 2, in steps of 48."""
    rng = np.random.default_rng(1)
    cells = []
    for rounded in (np.round, np.ceil):
        rejected = []
        for _ in range(replications):
            times = 48 * np.maximum(rounded(300 * rng.weibull(2, 400) / 48), 1)
            result = fl.goodness_of_fit(fl.fit(fl.Weibull(), fl.LifeData(times)), 19, plan=fl.Group(400), rng=rng)
            rejected.append([result.ks_p <= LEVEL, result.ad_p <= LEVEL])
        cells.append(", ".join(f"{100 * rate:.1f}" for rate in np.mean(rejected, 0)))
    return tuple(cells)


def main() -> None:
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    warnings.simplefilter("ignore", fl.FitWarning)
    rows = []
    for name, (model, truth, plan) in DESIGNS.items():
        fits = [fl.fit(model, fl.simulate(model, truth, plan, rng=seed)) for seed in range(replications)]
        rows.append((name, rates(fl.shape_test, fits), rates(fl.relation_test, fits)))
    print(fl.Table(["Failures at each level", "shape_test", "relation_test"], rows).to_markdown())
    print(fl.Table(["Rounded to the nearest", "Rounded up"], [rounded_rates(replications)]).to_markdown())


if __name__ == "__main__":
    main()
