"""Data without one interior maximum get the right status, and a warning that names the cause."""

import math

import numpy as np
import pytest
from support.cases import arrhenius

import fastlife as fl

TIMES = np.random.default_rng(1).weibull(1.5, 30)
TWO_PARAMETER = [fl.Weibull, fl.Lognormal, fl.LogLogistic, fl.InverseWeibull]


def test_a_scale_that_overflows_is_reported():
    with pytest.warns(fl.FitWarning, match="scale is beyond the range.*use level"):
        fl.fit(fl.Model(fl.Weibull(), fl.LogLinear("x")), fl.LifeData(TIMES, stress={"x": 1e6 + np.arange(30) % 3}))


def warned(model, data, status, pattern):
    with pytest.warns(fl.FitWarning, match=pattern):
        fit = fl.fit(model, data)
    assert fit.status == status
    assert "Warning" in fit.summary()
    return fit


@pytest.mark.parametrize("family", [*TWO_PARAMETER, fl.GeneralizedInvertedExponential])
def test_no_spread(family):
    for data, cause in (
        (fl.LifeData([5.0] * 6), "All failure times are equal"),
        (fl.LifeData([1, 2, 3, 5], [0, 0, 0, 1]), "only failure is the last"),
    ):
        fit = warned(family(), data, "boundary", f"(shape -> inf|sigma -> 0).*{cause}.*Fix the shape")
        assert list(fit.params.values())[1] in (0, math.inf)
        assert np.isnan(list(fit.se.values())).all()


def test_a_single_stress_level():
    fit = warned(arrhenius(), fl.LifeData(TIMES, stress={"temp": 150}), "unidentified", "temp_ea.*single stress level")
    plain = fl.fit(fl.Weibull(), fl.LifeData(TIMES))
    assert np.isnan([fit.params["scale"], fit.params["temp_ea"]]).all()
    assert fit.interval()["shape"] == pytest.approx(plain.interval()["shape"])
    assert list(fit.quantile(0.1, {"temp": 150})) == pytest.approx(list(plain.quantile(0.1)))
    with pytest.warns(fl.FitWarning, match="no estimate"):
        assert math.isnan(fit.quantile(0.1).value)


def test_a_test_that_ended_before_the_change():
    data = fl.LifeData(TIMES, stress={"high": fl.Steps([50], [0, 1])})
    fit = warned(fl.Model(fl.Weibull(), fl.Partial("high")), data, "unidentified", "high_factor.*before the stress")
    assert math.isnan(fit.params["high_factor"])


def test_an_accelerated_group_without_failures():
    data = fl.LifeData([*TIMES, 3], [1] * 30 + [0], stress={"high": [0] * 30 + [1]})
    fit = warned(fl.Model(fl.Weibull(), fl.Partial("high")), data, "boundary", "no failures at high = 1")
    assert fit.params["high_factor"] == 0


@pytest.mark.parametrize("family", [fl.Exponential, fl.InverseExponential, *TWO_PARAMETER])
def test_a_component_never_named(family):
    data = fl.LifeData(TIMES, cause=["a", "b"] * 15)
    fit = warned(fl.series(*map(family, "abc")), data, "boundary", "c.(scale|mu) -> inf.*Component c is never named")
    without = fl.fit(fl.series(*map(family, "ab")), data)
    assert {name: fit.params[name] for name in without.params} == pytest.approx(dict(without.params), rel=1e-5)


def test_wholly_masked_exponentials_are_unidentified():
    warned(fl.series(fl.Exponential(), fl.Exponential()), fl.LifeData(TIMES), "unidentified", "c1.scale, c2.scale")


def test_interchangeable_components_are_reported():
    warned(fl.series(fl.InverseExponential(), fl.InverseExponential()), fl.LifeData(TIMES), "converged", "swapped")


def test_the_air_conditioner_lies_on_the_boundary():
    fit = warned(fl.PowerLinearHazard(), fl.datasets.air_conditioner(), "boundary", "linear = 0")
    assert fit.params["linear"] == 0
    assert fit.loglik == pytest.approx(-151.93689, abs=5e-6)
