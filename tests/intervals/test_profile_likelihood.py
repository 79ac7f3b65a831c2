"""Profile-likelihood intervals, against brute force."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from support.cases import b10, reference

import fastlife as fl

CUTOFF = stats.chi2.ppf(0.95, 1) / 2


def brute_force_profile(fit, name, value):
    surface, others = fl.likelihood(fit.model, fit.data), [key for key in fit.params if key != name]

    def loss(y):
        return -surface.value(
            {name: value} | {k: fit.params[k] * np.exp(step) for k, step in zip(others, y, strict=True)}
        )

    options = {
        "xatol": 1e-7,
        "fatol": 1e-10,
        "maxfev": 5000,
        "initial_simplex": 0.2 * np.eye(len(others) + 1, len(others)),
    }
    return -optimize.minimize(loss, np.zeros(len(others)), method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize(
    "case", ["masked-series", "hybrid-step", "two-stresses", "inspections-late-entry", "oil-all-rates"]
)
def test_profile_limits_agree_with_brute_force(case):
    fit = fl.fit(*reference(case))
    for name, limits in fit.interval("profile").items():
        assert limits.low < fit.params[name] < limits.high
        for limit in limits:
            assert fit.loglik - brute_force_profile(fit, name, limit) == pytest.approx(CUTOFF, abs=1e-5)


def test_the_profile_of_a_quantile_agrees_with_brute_force(motorettes):
    surface = fl.likelihood(motorettes.model, motorettes.data)
    for limit in list(motorettes.quantile(0.1, method="profile"))[1:]:

        def loss(y, limit=limit):
            return -surface.value([limit / b10({"scale": 1, "shape": y[0]}), *y])

        best = optimize.minimize(loss, [3, 0.8], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-11})
        assert motorettes.loglik + best.fun == pytest.approx(CUTOFF, abs=1e-5)


def test_an_open_end_is_open():
    fit = fl.fit(*reference("repairable-item"))
    assert fit.interval("profile")["b"].high == math.inf
    assert fit.loglik - fl.fit(fl.ToppLeoneInvertedKumaraswamy(b=1e12), fit.data).loglik < CUTOFF


def test_a_boundary_fit_has_a_one_sided_profile():
    times = np.arange(1.0, 11)
    with pytest.warns(fl.FitWarning):
        fit = fl.fit(fl.series(fl.Exponential("a"), fl.Exponential("b")), fl.LifeData(times, cause="a"))
    assert fit.interval("profile")["b.scale"] == pytest.approx((times.sum() / CUTOFF, math.inf))


def test_the_profile_of_a_bounded_function_stops_at_its_bound(motorettes):
    square = motorettes.derive(lambda p: (p["shape"] - 3) ** 2, method="profile")
    assert square.low == pytest.approx(0, abs=1e-6)
    assert square.high == pytest.approx((motorettes.interval("profile")["shape"].high - 3) ** 2, rel=1e-5)


def test_a_quantity_that_is_flat_at_the_estimate_gets_no_false_profile_limits():
    fit = fl.fit(fl.Weibull(), fl.LifeData([1, 2, 3, 5, 8]))
    with pytest.warns(fl.FitWarning, match="profile limit could not be found"):
        found = fit.derive(lambda p: 1 + (p["shape"] - fit.params["shape"]) ** 4, method="profile")
    assert np.isnan([found.low, found.high]).all()


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_a_runaway_nuisance_parameter_opens_no_limit():
    """Along this profile the Burr XII's shapes run away, and R(500) stays finite. The limit is by brute force."""
    data = fl.LifeData([119, 189, 242, 246, 283, 511, 527], [1] * 6 + [0], count=[1] * 6 + [4])
    assert fl.fit(fl.BurrXII(), data).reliability(500, method="profile").high == pytest.approx(0.7143, abs=2e-4)


def test_a_limit_is_open_where_the_region_holds_an_infinite_answer():
    fit = fl.fit(fl.LogLogistic(), fl.LifeData([12, 35, 61, 90, 170, 420, 900]))
    assert fit.interval("profile")["shape"].low < 1 < fit.params["shape"]
    assert fit.mean_life(method="profile").high == np.inf
    early = fl.fit(fl.Normal(), fl.LifeData([60, 210, 480, 700, 900], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 6]))
    assert early.reliability(0, method="profile").low < 0.9
    assert early.quantile(0.1, method="profile").low == 0


def test_an_infinite_mean_has_a_finite_lower_limit():
    """By brute force over the shape, with the Lomax's scale set by its mean."""
    fit = fl.fit(fl.Lomax(), fl.LifeData([1, 3, 4, 9, 15, 40, 110, 300.0]))
    value, low, high = fit.mean_life(method="profile")
    assert value == high == np.inf
    surface = fl.likelihood(fit.model, fit.data)
    best = optimize.minimize_scalar(lambda k: -surface.value([low * (k - 1), k]), bounds=(1.001, 20))
    assert 2 * (fit.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


def test_a_life_of_zero_has_a_finite_upper_limit():
    fit = fl.fit(fl.Normal(), fl.LifeData([60, 210, 480, 700, 950, 600, 350, 300]))
    value, low, high = fit.quantile(0.01, method="profile")
    assert value == low == 0
    assert fit.reliability(high, method="profile").high == pytest.approx(0.99, abs=1e-6)
