"""Eyring and Transform, against the Arrhenius fits that they must equal."""

import math

import pytest
from support.cases import arrhenius

import fastlife as fl


def test_eyring_and_transform():
    data = fl.datasets.motorettes()
    kelvin = data.stress["temp"] + 273.15
    eyring = fl.fit(fl.Model(fl.Weibull(), fl.Eyring("temp", 130, "C")), data)
    rescaled = fl.fit(arrhenius(), fl.LifeData(data.time * kelvin / 403.15, data.event, stress=data.stress))
    assert dict(eyring.params) == pytest.approx(dict(rescaled.params))
    own = fl.fit(
        fl.Model(fl.Weibull(), fl.Transform("temp", lambda c: -1 / (8.617333262e-5 * (c + 273.15)), 130)), data
    )
    assert list(own.params.values()) == pytest.approx(list(fl.fit(arrhenius(), data).params.values()))
    with pytest.raises(fl.InputError, match="row 32.*220.*not finite"):
        fl.fit(fl.Model(fl.Weibull(), fl.Transform("temp", lambda c: math.log(200 - c), 130)), data)
