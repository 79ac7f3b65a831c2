"""Extreme units, ties, heavy censoring and narrow stresses, where the maximum must still be found."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from support import oracle
from support.cases import arrhenius

import fastlife as fl

TIMES = np.random.default_rng(1).weibull(1.5, 30)
TWO_PARAMETER = [fl.Weibull, fl.Lognormal, fl.LogLogistic, fl.InverseWeibull]


def weibull_shape(time, event, count):
    """The root of the profile score."""
    logs = np.log(time / time.max())

    def score(k):
        return 1 / k + np.average(logs, weights=event * count) - np.average(logs, weights=count * np.exp(k * logs))

    return optimize.brentq(score, 0.01, 1000, xtol=1e-13)


def assert_is_maximum(fit):
    assert fit.status == "converged"
    surface, x = fl.likelihood(fit.model, fit.data), np.array(list(fit.params.values()))
    assert np.abs(surface.gradient(x) / np.sqrt(np.diag(fit.information))).max() < 1e-5
    assert fit.loglik == pytest.approx(surface.value(x))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize(
    "family", [fl.Exponential, *TWO_PARAMETER, fl.InverseExponential, fl.GeneralizedInvertedExponential]
)
def test_the_unit_of_time_does_not_matter(family, unit):
    plain, scaled = (fl.fit(family(), fl.LifeData(TIMES * factor)) for factor in (1, unit))
    assert scaled.loglik == pytest.approx(plain.loglik - 30 * math.log(unit), abs=1e-9)
    np.testing.assert_allclose(list(scaled.quantile(0.1)), np.array(list(plain.quantile(0.1))) * unit, rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("family", [fl.PowerLinearHazard(linear=0), fl.ToppLeoneInvertedKumaraswamy()])
def test_families_without_a_scale_fit_extreme_times(family, unit):
    assert_is_maximum(fl.fit(family, fl.LifeData(TIMES * unit)))


@pytest.mark.parametrize(
    ("time", "event", "count"),
    [
        ([100, 101], [1, 1], [500, 3]),  # heavy ties
        ([10, 20, 30, 45, 70, 100], [1] * 5 + [0], [1] * 5 + [99_995]),
        ([1, 1000], [1, 0], [1, 5]),
    ],
)
def test_ties_and_heavy_censoring(time, event, count):
    data = fl.LifeData(time, event, count=count)
    assert fl.fit(fl.Weibull(), data).params["shape"] == pytest.approx(weibull_shape(data.time, data.event, data.count))
    for family in TWO_PARAMETER:
        assert_is_maximum(fl.fit(family(), data))


@pytest.mark.parametrize("family", TWO_PARAMETER)
def test_a_level_without_failures(family):
    assert_is_maximum(fl.fit(arrhenius(family), fl.datasets.motorettes()))


@pytest.mark.parametrize("on", ["time", "hazard"])
def test_a_stress_far_from_zero_with_little_spread(on):
    x = np.arange(30) % 3 * 0.01
    near, far = (
        fl.fit(fl.Model(fl.Weibull(), fl.LogLinear("x", on=on)), fl.LifeData(TIMES, stress={"x": x + offset}))
        for offset in (0, 30)
    )
    assert (far.params["x_slope"], far.se["x_slope"]) == pytest.approx((near.params["x_slope"], near.se["x_slope"]))
    assert list(far.quantile(0.1, {"x": 30})) == pytest.approx(list(near.quantile(0.1)))
    lognormal = fl.Model(fl.Lognormal(), fl.LogLinear("x"))
    fit = fl.fit(lognormal, fl.LifeData(TIMES, stress={"x": x + 1e6}))
    assert fit.params["x_slope"] == pytest.approx(-stats.linregress(x, np.log(TIMES)).slope, rel=1e-6)


@pytest.mark.parametrize("family", TWO_PARAMETER)
def test_intervals_spanning_decades(family):
    data = fl.LifeData([0, 1e-3, 1, 10, 1e3, 1e-2], upper=[1e-2, 1e2, 1e6, 1e4, 1e9, 1e-1])
    fit = fl.fit(family(), data)
    assert_is_maximum(fit)
    assert fit.loglik == pytest.approx(float(oracle.loglik(fit.model, data, fit.params)))
