"""The names and order of a model's free parameters."""

import pytest
from support.cases import masked_study

import fastlife as fl


def test_parameter_names():
    assert masked_study()[0].parameters == ("c1.scale", "c2.scale", "c3.scale", "high_factor")
    model = fl.Model(fl.series(fl.Weibull("a", shape=2), fl.Lognormal()), fl.Partial("s"), fixed={"c2.s_factor": 1})
    assert model.parameters == ("a.scale", "a.s_factor", "c2.mu", "c2.sigma")


def test_levels_come_from_the_data():
    data = fl.datasets.insulating_fluid()
    fit = fl.fit(fl.Model(fl.Exponential(), fl.Levels("kv", use=26)), data)
    mean = {level: data.time[data.stress["kv"] == level].mean() for level in (26, 30, 34, 38)}
    want = {"scale": mean[26]} | {f"kv_factor_{level}": mean[26] / mean[level] for level in (30, 34, 38)}
    assert dict(fit.params) == pytest.approx(want)
    assert fit.model.parameters == tuple(want)
