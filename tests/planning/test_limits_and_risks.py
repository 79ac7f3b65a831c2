"""A plan that is returned keeps to every limit, and warns if it is too small for the theory that chose it."""

import math

import numpy as np
import pytest
from scipy import stats
from support.cases import arrhenius

import fastlife as fl

MOTOR = {"scale": 47418, "shape": 3.0727, "temp_ea": 0.8379}


def at(*levels, units=30):
    return fl.Plan([fl.Group(units, fl.TypeI(5000), {"temp": level}) for level in levels])


@pytest.mark.slow
@pytest.mark.parametrize("start", [(0, 3), (3, 4)], ids=str)
def test_a_start_outside_the_ranges_ends_at_elfvings_optimum(start):
    model = fl.Model(fl.Exponential(), fl.LogLinear("x"))
    plan = fl.Plan([fl.Group(45, stress={"x": x}) for x in start])
    best = fl.optimize_plan(model, [1, 1], plan, ["levels", "allocation"], "B50", levels={"x": (1, 2)}).plan
    assert sorted((round(group.stress["x"], 6), group.units) for group in best.groups) == [(1, 60), (2, 30)]


def test_the_efficiency_of_a_start_that_breaks_the_limits():
    design = fl.optimize_plan(arrhenius(), MOTOR, at(170, 220), "levels", "B10", levels={"temp": (130, 200)})
    assert sorted(group.stress["temp"] for group in design.plan.groups) == pytest.approx([169.8, 200], abs=0.5)
    given = fl.information(arrhenius(), MOTOR, at(170, 220)).criterion("B10")
    assert design.efficiency == pytest.approx(design.value / given)
    assert design.efficiency > 1
    assert "but it breaks the limits" in repr(design)


def test_stepped_levels_keep_to_their_range_to_the_last_digit():
    model = fl.Model(fl.Exponential(), fl.LogLinear("x"))
    group = fl.Group(50, stress={"x": fl.Steps([1], [0, 5])})
    design = fl.optimize_plan(model, [1, 1], group, ["levels", "change_time"], "B10", levels={"x": (0.3, 0.9)})
    low, high = sorted(design.plan.groups[0].stress["x"].levels)
    assert 0.3 <= low < high <= 0.9


@pytest.mark.parametrize("start", [5, 500])
def test_the_duration_limits_the_units_of_a_complete_test(start):
    """The longest of n exponential lives is expected to be the n-th harmonic number, which passes 4 at 31."""
    design = fl.optimize_plan(fl.Exponential(), [1], fl.Group(start), "units", max_units=100, max_duration=4)
    assert design.plan.units == 30


@pytest.mark.parametrize("limits", [{"max_duration": 0.1}, {"min_failures": 7}], ids=str)
def test_a_limit_that_cannot_be_met_is_refused(limits):
    with pytest.raises(fl.InputError, match="no plan was found within the limits"):
        fl.optimize_plan(fl.Weibull(), [1, 2], fl.Group(10, fl.TypeII(6)), "removals", **limits)


@pytest.mark.parametrize("limits", [{"max_units": 50}, {"max_cost": 50, "costs": {"unit": 1}}], ids=str)
def test_too_many_fixed_units_are_refused(limits):
    with pytest.raises(fl.InputError, match="no plan was found within the limits"):
        fl.optimize_plan(arrhenius(), MOTOR, at(170, 220), "levels", "B10", levels={"temp": (130, 200)}, **limits)
    with pytest.raises(fl.InputError, match="no plan was found within the limits"):
        fl.compromise_plan(arrhenius(), MOTOR, 60, 5000, 200, **limits)


def stated_risk(caught):
    (warning,) = caught
    assert warning.filename == __file__
    return float(str(warning.message).partition("in about ")[2].split()[0]) / 100


def test_a_sample_size_that_often_gives_no_failure():
    with pytest.warns(fl.ReplicateWarning, match="expects only .* failures and gives no estimate") as caught:
        plan = fl.sample_size(fl.Weibull(), [1000, 2], fl.Group(20, fl.TypeI(400)), 3)
    assert stated_risk(caught) == pytest.approx(math.exp(-0.16 * plan.units), abs=0.03)


def test_a_sample_size_with_many_failures_that_often_has_none_at_one_level():
    model = fl.Model(fl.Exponential(), fl.Partial("high"))
    groups = [fl.Group(20, fl.TypeI(0.05), {"high": level}) for level in (0, 1)]
    with pytest.warns(fl.ReplicateWarning, match="units gives no estimate of scale, high_factor") as caught:
        plan = fl.sample_size(model, [1, 100], fl.Plan(groups), 5)
    assert stated_risk(caught) == pytest.approx(math.exp(-0.05 * plan.groups[0].units), abs=0.03)


def test_a_sample_size_with_very_few_failures():
    with pytest.warns(fl.ReplicateWarning, match="expects only 4 failures, so"):
        assert fl.sample_size(fl.Exponential(), [1], fl.Group(10), 3).units == 4


@pytest.mark.parametrize("precision", [1.5, 1.001])
def test_an_ample_sample_size_is_quiet(precision):
    plan = fl.sample_size(fl.Exponential(), [[1], [1]], fl.Group(10), precision)
    assert plan.units == math.ceil((stats.norm.ppf(0.975) / np.log(precision)) ** 2)


def test_best_plans_that_often_give_no_estimate():
    with pytest.warns(fl.ReplicateWarning, match="no estimate"):
        design = fl.optimize_plan(arrhenius(), MOTOR, at(160, 170, units=2), "levels", levels={"temp": (130, 170)})
    assert max(design.information.inestimable.values()) > 0.05
    with pytest.warns(fl.ReplicateWarning, match="no estimate"):
        fl.compromise_plan(arrhenius(), MOTOR, 6, 2000, 180)
