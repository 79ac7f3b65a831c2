"""Planning evaluates any scheme, and refuses to rebuild one whose class it does not know."""

import pytest

import fastlife as fl
from fastlife._values.schemes import Rules, Scheme


class Half(Scheme):
    def _call(self):
        return (), {}

    def _rules(self, units):
        return Rules(units // 2)


def test_it_is_evaluated_by_simulation():
    found = fl.information(fl.Weibull(), [1, 2], fl.Group(20, Half()), replications=2000)
    exact = fl.information(fl.Weibull(), [1, 2], fl.Group(20, fl.TypeII(10)))
    assert found.method == "simulation"
    assert dict(found.se) == pytest.approx(dict(exact.se), rel=0.05)


def test_it_is_not_rebuilt():
    setting = fl.Weibull(), [1, 2], fl.Group(20, Half())
    with pytest.raises(fl.InputError, match="cannot vary the size .* Half"):
        fl.sample_size(*setting, 1.5, replications=80)
    with pytest.raises(fl.InputError, match="cannot vary the size"):
        fl.optimize_plan(*setting, "units", max_units=40, replications=80)
    with pytest.raises(fl.InputError, match="cannot vary the removals"):
        fl.optimize_plan(*setting, "removals", replications=80)
