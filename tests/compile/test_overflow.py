"""What double precision cannot hold is refused when a model is compiled."""

import pytest

import fastlife as fl


def test_stresses_and_times_past_double_precision():
    with pytest.raises(fl.InputError, match="too far from the use level"):
        fl.fit(fl.Model(fl.Weibull(), fl.InversePower("temp", 1e-320)), fl.datasets.motorettes())
    with pytest.raises(fl.InputError, match="too late"):
        fl.simulate(
            fl.Model(fl.Exponential(), fl.Partial("s")), [1, 2], fl.Group(5, stress={"s": fl.Steps([1e308], [0, 1])})
        )
