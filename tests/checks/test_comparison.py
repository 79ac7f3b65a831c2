"""Ranking models, and likelihood-ratio tests."""

import math

import pytest
from support.cases import arrhenius, reference

import fastlife as fl


def test_ranking_goes_on_past_models_that_fail():
    data = fl.datasets.air_conditioner()
    result = fl.compare(
        [fl.PowerLinearHazard(), arrhenius(fl.LogLogistic), fl.Exponential(), fl.Lognormal()], data, "bic"
    )
    rows = list(result.table())
    assert [(r["model"], r["rank"], r["status"]) for r in rows] == [
        ("Exponential", 1, "converged"),
        ("Lognormal", 2, "converged"),
        ("PowerLinearHazard", None, "boundary"),
        ("LogLogistic", None, "error"),
    ]
    deviance = 60 * (math.log(data.time.mean()) + 1)
    assert [rows[0][key] - deviance for key in ("aic", "aicc", "bic")] == pytest.approx([2, 2 + 4 / 28, math.log(30)])
    assert "needs the stress 'temp'" in repr(result)
    assert result.best.model == fl.Model(fl.Exponential())


@pytest.mark.filterwarnings("ignore::fastlife.IgnoredStressWarning")
def test_likelihoods_with_and_without_causes_are_not_compared_silently():
    model, data = reference("motor-insulation-modes")
    with pytest.warns(fl.FitWarning, match="cannot be compared"):
        fl.compare([model, fl.Weibull()], data)


def test_ratio_tests_equal_survregs():
    """From R survival 3.5.3, with factor(level) and strata(level)."""
    shape = fl.shape_test(fl.fit(arrhenius(), fl.datasets.motorettes()))
    assert (shape.statistic, shape.df) == pytest.approx((7.14222178824, 2))
    assert "temp = 150" in shape.note
    fluid = fl.datasets.insulating_fluid()
    fit = fl.fit(fl.Model(fl.Weibull(), fl.InversePower("kv", 20)), fluid)
    for result in (
        fl.relation_test(fit),
        fl.likelihood_ratio(fit, fl.fit(fl.Model(fl.Weibull(), fl.Levels("kv", 26)), fluid)),
    ):
        assert (result.statistic, result.df, result.p_value) == pytest.approx(
            (2.61749157206, 2, math.exp(-2.61749157206 / 2))
        )
    with pytest.raises(fl.InputError, match="no degree of freedom"):
        fl.relation_test(fl.fit(*reference("motor-insulation-modes")))
