"""Bounds on the scale when the shape is known and failures are few or none."""

import math

import pytest
from scipy import stats

import fastlife as fl


def test_weibayes():
    model = fl.Model(fl.Weibull(shape=2), fl.Partial("high", factor=3))
    result = fl.weibayes(model, fl.LifeData([100, 50], 0, count=[4, 2], stress={"high": [0, 1]}))
    scale = math.sqrt((4 * 100**2 + 2 * 150**2) / math.log(10))
    assert result.interval(level=0.9)["scale"] == pytest.approx((scale, math.inf))
    assert f"at least {scale:.5g} (90 %)" in result.summary(level=0.9)
    assert list(result.quantile(0.1, level=0.9)) == pytest.approx(
        [math.inf, scale * math.sqrt(-math.log(0.9)), math.inf]
    )
    assert list(result.reliability(80, level=0.9)) == pytest.approx([1, math.exp(-((80 / scale) ** 2)), 1])
    two = fl.weibayes(fl.Exponential(), fl.LifeData([1, 2, 7], [1, 1, 0])).interval(side="both")["scale"]
    assert two == pytest.approx((20 / stats.chi2.ppf(0.975, 6), 20 / stats.chi2.ppf(0.025, 4)))
    with pytest.raises(fl.InputError, match="only the scale is free"):
        fl.weibayes(fl.Weibull(), result.data)
