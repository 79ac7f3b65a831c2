"""Wald intervals, one-sided bounds, and users' functions of the parameters."""

import math

import numpy as np
import pytest
from scipy import stats
from support.cases import b10, reference

import fastlife as fl


def test_wald_on_both_scales(motorettes):
    value, se, z = motorettes.params["shape"], motorettes.se["shape"], stats.norm.ppf(0.95)
    assert motorettes.interval("wald-plain", 0.9)["shape"] == pytest.approx((value - z * se, value + z * se))
    assert motorettes.interval(level=0.9)["shape"] == pytest.approx(value * np.exp(np.array([-z, z]) * se / value))
    np.testing.assert_allclose(motorettes.cov @ motorettes.information, np.eye(3), atol=1e-6)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_one_sided_bounds(motorettes, method):
    low, high = motorettes.interval(method, 0.8)["shape"]
    assert motorettes.interval(method, 0.9, side="lower")["shape"] == pytest.approx((low, math.inf))
    assert motorettes.interval(method, 0.9, side="upper")["shape"] == pytest.approx((0, high))


@pytest.mark.parametrize("method", ["wald", "wald-plain", "profile"])
def test_a_users_function_equals_the_built_in_quantile(motorettes, method):
    derived = motorettes.derive(b10, within=(0, math.inf), method=method)
    assert list(derived) == pytest.approx(list(motorettes.quantile(0.1, method=method)), rel=1e-6)


def test_functions_that_do_not_take_arrays(motorettes):
    want = list(motorettes.derive(lambda p: (p["shape"] + p["temp_ea"]) / 2))
    for function in (
        lambda p: math.fsum([p["shape"], p["temp_ea"]]) / 2,
        lambda p: np.mean([p["shape"], p["temp_ea"]]),
    ):
        assert list(motorettes.derive(function)) == pytest.approx(want)
    with pytest.raises(KeyError, match="'shap' is not among"):
        motorettes.derive(lambda p: p["shap"])


def test_the_constants_of_study_five():
    fit, k = fl.fit(*reference("motor-insulation-modes")), 8.617333262e-5
    b = fit.derive(lambda p: p["turn.shape"] * p["turn.temp_ea"] / k)
    a = fit.derive(lambda p: p["turn.shape"] * (np.log(p["turn.scale"]) - p["turn.temp_ea"] / k / 453.15))
    assert (round(a.value, 2), round(b.value)) == (-9.06, 27343)
    gradient = np.array([0, fit.params["turn.temp_ea"], fit.params["turn.shape"], 0, 0, 0]) / k
    assert b.se == pytest.approx(np.sqrt(gradient @ fit.cov @ gradient))


@pytest.mark.parametrize("family", [fl.Normal, fl.SmallestExtremeValue])
def test_a_location_gets_symmetric_bounds(family):
    fit = fl.fit(family(), fl.LifeData([60, 210, 480, 700, 950, 1400, 1900]))
    mu, sigma = fit.params.values()
    reach = 1.959963984540054 * np.array([-1, 1])
    assert fit.interval()["mu"] == pytest.approx(mu + reach * fit.se["mu"])
    assert fit.interval()["sigma"] == pytest.approx(sigma * np.exp(reach * fit.se["sigma"] / sigma))
    boot = fl.bootstrap(fit, 200, rng=1)
    for method in ("t", "normal"):
        assert boot.interval(method)["mu"] == pytest.approx(boot.interval(f"{method}-plain")["mu"])
