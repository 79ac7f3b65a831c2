"""Fits whose supremum is hard to reach: at an edge beyond a valley, past a false plateau, or on very tight data."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import fastlife as fl

VALLEY = fl.LifeData([119, 189, 242, 246, 283, 511, 527], [1] * 6 + [0], count=[1] * 6 + [4])
SEPARABLE = fl.LifeData([0, 0, 5, 6], [1, 1, 0, 0], upper=[2, 3, None, None], stress={"x": [1, 2, 3, 4]})


def on_boundary(model, data, method="newton"):
    with pytest.warns(fl.FitWarning, match="boundary"):
        fit = fl.fit(model, data, method)
    assert fit.status == "boundary"
    return fit


def pareto_loglik(data):
    """The maximum for S = (first failure / t)^alpha, which is a Burr XII's limit as its shape grows."""
    failures = data.time[data.event]
    alpha = len(failures) / (data.count * np.log(data.time / failures.min())).sum()
    return len(failures) * (math.log(alpha) - 1) - np.log(failures).sum()


def power_law_loglik(times):
    """The maximum for F = (t / last failure)^alpha, which is an exponentiated Weibull's limit as its shape grows."""
    alpha = -1 / np.log(times / times.max()).mean()
    return stats.powerlaw(alpha, scale=times.max()).logpdf(times).sum()


@pytest.mark.parametrize("method", ["newton", "bfgs"])
def test_an_edge_above_the_interior_maximum(method):
    fit = on_boundary(fl.BurrXII(), VALLEY, method)
    assert fit.loglik == pytest.approx(pareto_loglik(VALLEY), abs=1e-4)
    assert dict(fit.params) == pytest.approx({"scale": 119, "shape": math.inf, "power": 0})


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
@pytest.mark.parametrize("units", [6, 10, 20])
def test_no_fit_converges_below_a_limit_of_its_family(units):
    for seed in range(60):
        times = np.random.default_rng(seed).lognormal(5, 0.8, units)
        data = fl.LifeData(times)
        burr, exponentiated = fl.fit(fl.BurrXII(), data), fl.fit(fl.ExponentiatedWeibull(), data)
        assert burr.status == "boundary" or burr.loglik > pareto_loglik(data), seed
        assert exponentiated.status == "boundary" or exponentiated.loglik > power_law_loglik(times), seed


@pytest.mark.parametrize("family", [fl.Weibull, fl.Lognormal, fl.LogLogistic, fl.InverseWeibull, fl.BurrXII, fl.Gamma])
def test_separable_inspections_have_the_supremum_zero(family):
    assert on_boundary(fl.Model(family(), fl.LogLinear("x")), SEPARABLE).loglik > -1e-6


def test_inspections_that_fall_with_time_until_the_stress_is_allowed_for():
    """Harsher levels are inspected sooner. The lognormal is then a probit regression on log time and the stress."""
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = rng.uniform(0, 2, 60)
        seen = np.exp(-x + 0.4 * rng.normal(size=60))
        failed = np.exp(1 - 2 * x + 0.5 * rng.normal(size=60)) < seen
        columns = np.where(failed, 1, -1) * np.array([np.ones(60), np.log(seen), x])
        probit = optimize.minimize(lambda b, columns=columns: -special.log_ndtr(b @ columns).sum(), np.zeros(3))
        data = fl.LifeData(np.where(failed, 0, seen), failed, upper=np.where(failed, seen, np.nan), stress={"x": x})
        assert fl.fit(fl.Model(fl.Lognormal(), fl.LogLinear("x")), data).loglik == pytest.approx(-probit.fun)


@pytest.mark.parametrize("spread", [3e-3, 3e-4, 1e-4, 1e-5])
def test_gamma_on_tight_data(spread):
    """log shape - digamma(shape) = 1 / (2 shape) + 1 / (12 shape^2) equals the log of mean over geometric mean."""
    times = 25 * (1 + spread * np.random.default_rng(1).normal(size=50))
    excess = times / times.mean() - 1
    fit = fl.fit(fl.Gamma(), fl.LifeData(times))
    assert fit.params["shape"] == pytest.approx(0.5 / np.mean(excess - np.log1p(excess)) + 1 / 6, rel=1e-6)
    assert fit.params["shape"] * fit.params["scale"] == pytest.approx(times.mean(), rel=1e-10)
    assert fit.se["shape"] == pytest.approx(fit.params["shape"] * math.sqrt(2 / 50), rel=1e-3)


@pytest.mark.parametrize("family", [fl.Gompertz, fl.GeneralizedInvertedExponential, fl.ExponentiatedExponential])
def test_ties_are_a_spike_where_a_coordinate_grows_like_the_sharpness_and_tight_data_are_not(family):
    assert on_boundary(family(), fl.LifeData([5.0] * 6)).loglik == math.inf
    assert on_boundary(family(), fl.LifeData(5 + 1e-4 * np.arange(20))).loglik < math.inf


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_a_power_term_that_closes_in_on_the_last_failure_is_a_spike():
    """Its height is unbounded, so the place where a climb stopped must not be reported as a supremum."""
    for seed in range(40):
        times = 100 * np.random.default_rng(seed).weibull(2, 10)
        fit = fl.fit(fl.PowerLinearHazard(), fl.LifeData(times), start=[2e-4, 40 / times.max() ** 40, 39])
        if fit.status != "converged" and fit.loglik < math.inf:  # then one term has vanished
            assert fit.loglik == pytest.approx(fl.fit(fl.Weibull(), fit.data).loglik, abs=1e-5), seed
