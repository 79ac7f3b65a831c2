"""Priors that are missing, improper or out of range are refused."""

import math

import pytest

import fastlife as fl

P = fl.priors


def test_bad_priors():
    data = fl.LifeData([1, 2])
    with pytest.raises(fl.InputError, match="no prior for shape"):
        fl.posterior(fl.Weibull(), data, {"scale": P.Uniform(0, 1)})
    with pytest.raises(fl.InputError, match="outside the range of scale"):
        fl.posterior(fl.Exponential(), data, {"scale": P.Uniform(-2, -1)})
    for make in (
        lambda: P.Uniform(0, math.inf),
        lambda: P.Gamma(0, rate=1),
        lambda: P.LogUniform(0, 1),
        lambda: P.Gamma(1),
    ):
        with pytest.raises(fl.InputError):
            make()
