"""Questions about units that have already lasted some time."""

import numpy as np
import pytest
from scipy import special, stats
from support.cases import arrhenius

import fastlife as fl

AGES = np.array([0, 5e3, 4e4, 2e5])


@pytest.fixture(scope="module")
def fit():
    return fl.fit(arrhenius(), fl.datasets.motorettes())


def further_life(x, p, age):
    return x["scale"] * ((age / x["scale"]) ** x["shape"] - np.log1p(-p)) ** (1 / x["shape"]) - age


def mean_further_life(x, age):
    cumulative, power = (age / x["scale"]) ** x["shape"], 1 / x["shape"]
    return x["scale"] * special.gamma(1 + power) * special.gammaincc(power, cumulative) * np.exp(cumulative)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_the_weibulls_formulas(fit, method):
    lives, means = fit.quantile(0.1, age=AGES, method=method), fit.mean_life(age=AGES[:3], method=method)
    for k, age in enumerate(AGES):
        wanted = fit.derive(lambda x, age=age: further_life(x, 0.1, age), within=(0, np.inf), method=method)
        assert [x[k] for x in lives] == pytest.approx(list(wanted), rel=1e-5)
    for k, age in enumerate(AGES[:3]):
        wanted = fit.derive(lambda x, age=age: mean_further_life(x, age), within=(0, np.inf), method=method)
        assert [x[k] for x in means] == pytest.approx(list(wanted), rel=1e-5)


@pytest.mark.parametrize("age", [1e3, 1e8])
def test_an_exponential_does_not_age(age):
    fit = fl.fit(fl.Exponential(), fl.LifeData([3.0, 10, 14]))
    assert tuple(fit.quantile(0.3, age=age)) == pytest.approx(tuple(fit.quantile(0.3)), rel=1e-6)
    assert tuple(fit.mean_life(age=age)) == pytest.approx(tuple(fit.mean_life()), rel=1e-6)
    assert tuple(fit.reliability(4, age=age)) == pytest.approx(tuple(fit.reliability(4)), rel=1e-6)


def test_ages_broadcast(fit):
    for question, first in ((fit.quantile, [0.1, 0.5, 0.9]), (fit.reliability, [1e3, 1e4, 1e5])):
        found = question(first, age=AGES[:, None])
        assert found.low.shape == (4, 3)
        assert found.low[2, 1] == question(first[1], age=AGES[2]).low
    assert fl.bootstrap(fit, 200, rng=1).mean_life(age=[[0, 1e4]]).high.shape == (1, 2)


@pytest.mark.parametrize("age", [-1, np.inf, np.nan, [1, -1], [np.nan], "old", None])
def test_bad_ages(fit, age):
    with pytest.raises(fl.InputError, match="age"):
        fit.quantile(0.1, age=age)


def test_shapes_that_do_not_go_together(fit):
    with pytest.raises(fl.InputError, match="does not go with"):
        fit.quantile([0.1, 0.2], age=[1, 2, 3])


@pytest.mark.parametrize("family, peer", [(fl.Normal, stats.norm), (fl.SmallestExtremeValue, stats.gumbel_l)])
def test_a_life_that_reaches_below_zero_is_conditioned_only_on_a_given_age(family, peer):
    fit = fl.fit(family(), fl.LifeData([60, 210, 480, 700, 950, 1400, 1900]))
    law = peer(*fit.params.values())
    assert fit.reliability([0, 500]).value == pytest.approx(law.sf([0, 500]))
    assert fit.reliability(fit.quantile(0.4).value).value == pytest.approx(0.6)
    assert fit.reliability(500, age=100).value == pytest.approx(law.sf(600) / law.sf(100))
    assert fit.mean_life(age=100).value == pytest.approx(
        law.expect(lambda t: t - 100, lb=100, ub=2e4, conditional=True)
    )
