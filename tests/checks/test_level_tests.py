"""The tests of a relation and of a common shape: their alternatives, and their p-values with few failures."""

import numpy as np
import pytest
from scipy import stats
from support.cases import arrhenius

import fastlife as fl
from fastlife._values.data import with_columns

TEMPERATURES = (150, 170, 190, 220)


def heat(on="time", use=130):
    return fl.Arrhenius("temp", use, "C", on=on)


def at_each_level(units, scheme=None, temperatures=TEMPERATURES):
    return fl.Plan([fl.Group(units, scheme, {"temp": t}) for t in temperatures])


PAIR = fl.series(fl.Weibull("a"), fl.LogLogistic("b"))
WEIBULLS = fl.series(fl.Weibull("a"), fl.Weibull("b"))


@pytest.mark.parametrize(
    ("model", "truth", "relation_df", "shape_df"),
    [
        (fl.Model(fl.Weibull(), heat("hazard")), [3000, 2, 0.6], 2, 3),
        (fl.Model(fl.Lognormal(), heat("hazard")), [8, 1, 0.6], 3, 6),
        (fl.Model(fl.Lognormal(), heat("hazard", use=150)), [8, 1, 0.6], 2, 6),
        (fl.Model(fl.GeneralizedInvertedExponential(), heat("hazard")), [3000, 1, 0.2], 2, 3),  # its shape is a factor
        (fl.Model(fl.Weibull(scale=3000), heat()), [2, 0.6], 3, 3),
        (fl.Model(fl.Weibull(), heat(), fixed={"temp_ea": 0.6}), [3000, 2], 3, 3),
        (fl.Model(PAIR, heat("hazard")), [3000, 2, 0.3, 2000, 2, 0.4], 5, 9),
        (fl.Model(WEIBULLS, heat(), shared=["scale"]), [2, 0.5, 3, 0.55, 3000], 5, 6),
        (fl.Model(WEIBULLS, heat("hazard"), shared=["temp_ea"]), [3000, 2, 3000, 3, 0.6], 2, 9),
    ],
)
def test_the_alternative_contains_the_null(model, truth, relation_df, shape_df):
    """One that lacks it fits worse than the null on many samples, which is an error."""
    for seed in range(2):
        fit = fl.fit(model, fl.simulate(model, truth, at_each_level(80), rng=seed))
        relation, shape = fl.relation_test(fit, replicates=0), fl.shape_test(fit, replicates=0)
        assert (relation.df, shape.df) == (relation_df, shape_df)
        assert 1e-3 < min(relation.p_value, shape.p_value) <= max(relation.p_value, shape.p_value) < 1


def test_the_statistic_on_the_hazard_is_that_of_a_factor_at_every_level():
    model = fl.Model(fl.Lognormal(), heat("hazard"))
    fit = fl.fit(model, fl.simulate(model, [8, 1, 0.6], at_each_level(50), rng=1))
    free = fl.fit(fl.Model(fl.Lognormal(), fl.Levels("temp", 130, on="hazard")), fit.data)
    assert fl.relation_test(fit).statistic == pytest.approx(2 * (free.loglik - fit.loglik))


def test_simulated_p_values_equal_the_exact_ones_of_normal_theory():
    """For complete lognormal samples the test of a relation is an F test, and that of two shapes is one too."""
    model = arrhenius(fl.Lognormal)
    fit = fl.fit(model, fl.simulate(model, [10, 0.5, 0.8], at_each_level(3), rng=3))
    found = fl.relation_test(fit, replicates=3000)
    exact = stats.f.sf(np.expm1(found.statistic / 12) * 8 / 2, 2, 8)
    assert (found.p_value, found.replicates) == (pytest.approx(exact, abs=0.025), 3000)
    assert fl.relation_test(fit, replicates=0).p_value < exact - 0.08

    data = fl.simulate(model, [10, 0.5, 0.8], at_each_level(3, temperatures=(170, 220)), rng=1)
    low, high = sorted(np.log(data.time).reshape(2, 3).var(1))
    found = fl.shape_test(fl.fit(model, data), replicates=3000)
    assert found.p_value == pytest.approx(2 * stats.f.sf(high / low, 2, 2), abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize("test", [fl.shape_test, fl.relation_test])
def test_p_values_are_uniform_with_three_failures_at_each_level(test):
    rng, plan = np.random.default_rng(1), at_each_level(10, fl.TypeII(3))
    fits = [fl.compare([arrhenius()], fl.simulate(arrhenius(), [4e4, 2, 0.8], plan, rng)[:]).best for _ in range(200)]
    ranks = [round(5 * test(fit, replicates=4, rng=rng).p_value) for fit in fits]
    assert stats.chisquare(np.bincount(ranks)[1:]).pvalue > 0.01
    assert np.mean([test(fit, replicates=0).p_value < 0.2 for fit in fits]) > 0.3


@pytest.mark.parametrize("test", [fl.shape_test, fl.relation_test])
def test_the_default_is_repeatable_and_says_how_it_was_found(test):
    data = fl.datasets.motorettes()
    first, second = test(fl.fit(arrhenius(), data)), test(fl.fit(arrhenius(), data[::-1]))
    assert first.p_value == second.p_value
    assert f"from {first.replicates} simulated tests" in repr(first)
    assert test(fl.fit(arrhenius(), fl.simulate(arrhenius(), [4e4, 2, 0.8], at_each_level(20), rng=1))).replicates == 0


def inspected():
    groups = [fl.Group(6, fl.Inspections(np.arange(1, 7) * step), {"temp": t}) for t, step in ((170, 1200), (190, 500))]
    return fl.simulate(arrhenius(), [4e4, 2, 0.8], fl.Plan(groups), rng=1)


@pytest.mark.parametrize("kind", ["inspections", "late entry", "random censoring", "masking"])
def test_every_kind_of_row_is_simulated(kind):
    model, data = arrhenius(), fl.simulate(arrhenius(), [4e4, 2, 0.8], at_each_level(8), rng=1)
    if kind == "inspections":
        data = inspected()
    elif kind == "late entry":
        data = with_columns(data, entry=data.time * (np.arange(32) % 2) / 2)
    elif kind == "random censoring":
        data = with_columns(data, event=np.arange(32) % 3 > 0)
    else:
        model = fl.Model(WEIBULLS, heat(), shared=["temp_ea", "shape"])
        data = fl.simulate(model, [4e4, 4e4, 0.8, 2], fl.Plan(at_each_level(10).groups, masking=0.3), rng=1)
    fit = fl.fit(model, data)
    found = fl.shape_test(fit, replicates=200)
    assert found.replicates > 150
    assert -0.05 < found.p_value - fl.shape_test(fit, replicates=0).p_value < 0.25


def test_where_nothing_can_be_simulated_the_result_says_so():
    data = inspected()
    fit = fl.fit(arrhenius(), with_columns(data, entry=data.time / 10))
    assert "chi-square law's" in fl.shape_test(fit).note
    with pytest.warns(fl.ReplicateWarning, match="cannot be simulated") as caught:
        assert fl.shape_test(fit, replicates=99).replicates == 0
    assert caught[0].filename == __file__
