"""Residuals, distances and their p-values."""

import numpy as np
import pytest
from scipy import stats
from support.cases import arrhenius, masked_study, reference

import fastlife as fl


def test_cox_snell_residuals():
    fit = fl.fit(*reference("inspections-late-entry"))
    found = fl.residuals(fit)
    for column in ("time", "upper", "entry"):
        np.testing.assert_allclose(
            getattr(found, column), (getattr(fit.data, column) / fit.params["scale"]) ** fit.params["shape"]
        )
    residuals = fl.residuals(fl.fit(arrhenius(), fl.datasets.motorettes()))
    assert residuals.time.sum() == pytest.approx(17)


@pytest.mark.parametrize(
    ("rate", "shape", "scale", "loglik", "distance", "p_value"),
    [
        (10, 6433.7040, 387.2800, -175.6577, 0.09853, 0.60490),
        (100, 4580.8605, 423.8739, -182.5539, 0.16042, 0.09116),
        (1000, 9291.0544, 544.4542, -187.2877, 0.17467, 0.05140),
    ],
)
def test_temrazs_table_7_at_its_printed_estimates(rate, shape, scale, loglik, distance, p_value):
    oil = fl.datasets.insulating_oil()
    fit = fl.fit(fl.GeneralizedInvertedExponential(scale=scale, shape=shape), oil[oil.stress["rate"] == rate])
    result = fl.goodness_of_fit(fit, 0)
    assert fit.loglik == pytest.approx(loglik, abs=5e-5)
    assert (result.ks, result.plain_ks_p) == pytest.approx((distance, p_value), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("statistic", ["ks", "ad"])
def test_bootstrap_p_values_agree_with_scipys(statistic):
    times = fl.datasets.air_conditioner().time
    ours = fl.goodness_of_fit(fl.fit(fl.Exponential(), fl.LifeData(times)), 1500, rng=1)
    theirs = stats.goodness_of_fit(stats.expon, times, known_params={"loc": 0}, statistic=statistic, random_state=1)
    assert getattr(ours, statistic) == pytest.approx(theirs.statistic)
    assert getattr(ours, f"{statistic}_p") == pytest.approx(theirs.pvalue, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["random censoring", "masked, with its plan", "masked, without"])
def test_p_values_are_uniform_under_the_model(kind):
    rng, p_values = np.random.default_rng(4), []
    for _ in range(120):
        if kind == "random censoring":
            life, leaving, entry = rng.weibull(2, 60), rng.uniform(0.3, 2, 60), rng.uniform(-0.3, 0.3, 60).clip(0)
            seen = life > entry
            model, data = (
                fl.Weibull(),
                fl.LifeData(np.minimum(life, leaving)[seen], (life < leaving)[seen], entry=entry[seen]),
            )
        else:
            model, data = masked_study()[0], fl.simulate(*masked_study(), rng)
            data = data[:] if kind == "masked, without" else data
        if (fit := next(iter(fl.compare([model], data).fits.values()))).status == "converged":
            p_values.append(fl.goodness_of_fit(fit, 9, rng=rng).ad_p)
    assert stats.chisquare(np.bincount(np.round(np.array(p_values) * 10).astype(int), minlength=11)[1:]).pvalue > 1e-3
