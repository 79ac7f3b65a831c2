"""Lives and their bounds under steps and cycles."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from support.cases import arrhenius

import fastlife as fl

BOLTZMANN = 8.617333262e-5
Z = 1.959963984540054


@pytest.fixture(scope="module")
def fit():
    return fl.fit(arrhenius(), fl.datasets.motorettes())


def mean_speed(ea, hours_at):
    speeds = [hours * np.exp(ea / BOLTZMANN * (1 / 403.15 - 1 / (c + 273.15))) for c, hours in hours_at.items()]
    return sum(speeds) / sum(hours_at.values())


def smooth_life(params, p, hours_at):
    """Right to within one period."""
    return params["scale"] * (-np.log1p(-p)) ** (1 / params["shape"]) / mean_speed(params["temp_ea"], hours_at)


@pytest.mark.parametrize("p, hot", [(0.1, 190), (0.1002, 160), (0.1004, 160), (0.1006, 220)])
def test_bounds_under_a_daily_cycle_do_not_depend_on_the_phase(fit, p, hot):
    day = {"temp": fl.Cycle(fl.Steps([20], [130, hot]), 24)}
    smooth = {
        m: fit.derive(lambda x: smooth_life(x, p, {130: 20, hot: 4}), within=(0, np.inf), method=m)
        for m in ("wald", "profile")
    }
    assert tuple(fit.quantile(p, day, method="profile")) == pytest.approx(tuple(smooth["profile"]), abs=24)
    assert tuple(fit.quantile(p, day)) == pytest.approx(tuple(smooth["wald"]), rel=0.16)
    assert fit.quantile(p, day).se == pytest.approx(smooth["wald"].se, rel=0.03)


@pytest.mark.parametrize("setting", [fl.Steps([2000], [170, 110]), fl.Cycle(fl.Steps([120], [160, 100]), 168)])
@pytest.mark.parametrize("age", [0, 1500])
def test_wald_bounds_on_a_life_invert_those_on_reliability(fit, setting, age):
    stress = {"temp": setting}
    _, low, high = fit.quantile(0.1, stress, age=age)
    assert fit.reliability(low, stress, age=age).low == pytest.approx(0.9, abs=1e-9)
    assert fit.reliability(high, stress, age=age).high == pytest.approx(0.9, abs=1e-9)
    assert fit.quantile(0.1, stress, age=age, level=0.975, side="lower").low == pytest.approx(low)


def test_a_mild_cycle_is_answered_however_long_the_life(fit):
    day = {"temp": fl.Cycle(fl.Steps([12], [25, 40]), 24)}
    assert fit.quantile(0.1, day).value == pytest.approx(smooth_life(fit.params, 0.1, {25: 12, 40: 12}), abs=24)
    speed = mean_speed(fit.params["temp_ea"], {25: 12, 40: 12})
    assert fit.mean_life(day).value == pytest.approx(fit.mean_life().value / speed, abs=24)


@pytest.mark.parametrize("other_period", [2.0, 7.0, np.pi])
def test_cycles_of_different_periods(other_period):
    model = fl.Model(fl.Exponential(scale=1e7), [fl.Partial("a", factor=3), fl.Partial("b", factor=5)])
    fit = fl.fit(model, fl.LifeData([1.0], stress={"a": [0], "b": [0]}))
    stress = {"a": fl.Cycle(fl.Steps([1], [0, 1]), 3), "b": fl.Cycle(fl.Steps([0.5], [1, 0]), other_period)}
    both = 0.5 / other_period  # b is on for this share of the time, and where the periods are coprime, whatever a is
    if other_period != np.pi:
        times = np.arange(0.25, 42, 0.5)
        speed = np.mean(np.where(times % 3 > 1, 3, 1) * np.where(times % other_period < 0.5, 5, 1))
    else:
        speed = (1 + 2 * 3) / 3 * (5 * both + 1 - both)
    assert fit.mean_life(stress).value == pytest.approx(1e7 / speed, rel=1e-4 if other_period == np.pi else 1e-6)


@pytest.mark.parametrize("period", [0.1, 0.3, 0.7, 1 / 3, 24.1])
def test_reliability_has_no_jump_at_the_end_of_a_period(period):
    """There the count of cycles and the phase may round in opposite ways."""
    model = fl.Model(fl.Exponential(scale=1000 * period), fl.Partial("on", factor=3))
    fit = fl.fit(model, fl.LifeData([1.0], stress={"on": [0]}))
    ends = np.arange(1, 400) * period
    times = np.array([np.nextafter(ends, 0), ends, np.nextafter(ends, np.inf), ends.round(9)])
    found = fit.reliability(times, {"on": fl.Cycle(fl.Steps([period / 2], [0, 1]), period)}).value
    assert found == pytest.approx(np.exp(-2 * times / (1000 * period)), rel=1e-9)


@pytest.mark.slow
def test_coverage_under_cycles_is_that_at_constant_stress():
    coverage = runpy.run_path(Path(__file__).parents[2] / "benches" / "cycle_coverage.py")["coverage"]
    found = coverage(2000)
    for (mission, method), share in found.items():
        assert share == pytest.approx(found["constant", method], abs=0.03), (mission, method)
