"""Optimal plans, against published optima and exhaustive search."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import optimize
from support.cases import arrhenius, masked_study

import fastlife as fl

STEP = fl.Model(fl.Exponential(), fl.LogLinear("x"))
MOTOR = {"scale": 47000, "shape": 3, "temp_ea": 0.84}


@pytest.mark.parametrize("stop", [None, 60])
def test_the_best_change_time_of_an_exponential_step_test(stop):
    """Miller and Nelson (1983); Bai, Kim and Lee (1989). The levels are 2 and 3, so life is extrapolated 2 steps."""

    def variance(tau):
        first, second = 1 - math.exp(-tau / 100), 1 - math.exp(-((stop or math.inf) - tau) / (100 / math.e))
        return (9 / first + 4 / ((1 - first) * second)) / 50

    want = optimize.minimize_scalar(variance, bounds=(1, stop or 500), options={"xatol": 1e-9})
    group = fl.Group(50, stop and fl.TypeI(stop), {"x": fl.Steps([10], [2, 3])})
    design = fl.optimize_plan(STEP, [100 * math.e**2, 1], group, "change_time", "B10")
    assert design.plan.groups[0].stress["x"].times[0] == pytest.approx(
        want.x if stop else 100 * math.log(5 / 2), rel=1e-5
    )
    assert (design.value, design.efficiency) == pytest.approx((want.fun, want.fun / variance(10)), rel=1e-6)


def test_the_best_failure_for_the_change():
    group = fl.Group(20, fl.TypeII(10), {"x": fl.Steps(after_failures=[2], levels=[2, 3])})
    assert fl.optimize_plan(STEP, [1, 1], group, "change_time", "B10").plan.groups[0].stress["x"].after_failures == (6,)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "criterion", "longest"),
    list(
        product(
            [fl.Weibull, fl.Lognormal, fl.InverseWeibull],
            ["trace", "trace-inverse", "det-inverse", "B10", "B90"],
            [None, 1.25],
        )
    ),
)
def test_local_search_finds_the_exhaustive_optimum(family, criterion, longest):
    group = fl.Group(14, fl.TypeII(6))
    limits = {"max_duration": longest * fl.information(family(), [1, 0.8], group).duration} if longest else {}
    listed, local = (
        fl.optimize_plan(family(), [1, 0.8], group, "removals", criterion, exhaustive=e, **limits)
        for e in (None, False)
    )
    assert ("exhaustive over 1,287" in listed.search, "local" in local.search) == (True, True)
    assert local.value == pytest.approx(listed.value, rel=1e-9)
    assert len(listed.ranking(None)) == math.comb(13, 5)


def test_two_groups_are_listed_jointly():
    model, truth, _ = masked_study()

    def plan(first, second):
        return fl.Plan([fl.Group(5, fl.Progressive(r), {"high": s}) for s, r in enumerate((first, second))], 0.4)

    schemes = [s for s in product(range(3), repeat=3) if sum(s) == 2]
    table = fl.compare_plans(model, truth, fl.grid(plan, first=schemes, second=schemes), "B10")
    with pytest.warns(fl.ReplicateWarning, match="no estimate"):  # six failures for three components
        design = fl.optimize_plan(model, truth, plan(*schemes[:2]), "removals", "B10")
    assert "exhaustive over 36" in design.search
    assert (design.value, table["efficiency"].max()) == pytest.approx((table["B10"].min(), 1))


def test_levels_and_allocation_follow_elfvings_rule():
    groups = [fl.Group(45, stress={"x": x}) for x in (1.4, 1.6)]
    design = fl.optimize_plan(STEP, [1, 1], fl.Plan(groups), ["levels", "allocation"], "B50", levels={"x": (1, 2)})
    assert sorted((round(g.stress["x"], 6), g.units) for g in design.plan.groups) == [(1, 60), (2, 30)]
    assert design.value == pytest.approx(9 / 90)


@pytest.mark.slow
def test_a_compromise_plan_under_a_least_number_of_failures():
    free, held = (
        fl.compromise_plan(arrhenius(), MOTOR, 60, 4000, 220, middle_share=0.3, **limits)
        for limits in ({}, {"min_failures": 16})
    )
    kelvin = [group.stress["temp"] + 273.15 for group in held.plan.groups]
    assert (2 / kelvin[1], held.plan.groups[1].units, held.plan.units) == pytest.approx(
        (1 / kelvin[0] + 1 / kelvin[2], 18, 60)
    )
    assert min(free.information.failures) < 16 <= min(held.information.failures) + 1e-6
    assert free.value < held.value and free.efficiency < 1
    with pytest.raises(fl.InputError, match="no plan was found within the limits"):
        fl.compromise_plan(arrhenius(), MOTOR, 60, 4000, 220, min_failures=13)


def test_a_budget_sets_the_units():
    design = fl.optimize_plan(
        fl.Exponential(), [1], fl.Group(5, fl.TypeI(2)), "units", costs={"unit": 10, "failure": 5}, max_cost=1000
    )
    assert design.plan.units == int(1000 / (10 + 5 * (1 - math.exp(-2))))


def test_uncertain_values_own_criteria_and_observed_information():
    group = fl.Group(10, fl.TypeI(1))
    table = fl.compare_plans(fl.Exponential(), [{"scale": 1}, {"scale": 2}], [group], lambda matrix: 1 / matrix[0, 0])
    assert table["<lambda>"][0] == pytest.approx(np.mean([s**2 / (10 * (1 - math.exp(-1 / s))) for s in (1, 2)]))
    fit = fl.fit(arrhenius(), fl.datasets.motorettes())
    (row,) = fl.compare_plans(fit.model, None, [fit], "B10")
    assert (row["trace"], row["trace-inverse"]) == pytest.approx((np.trace(fit.information), np.trace(fit.cov)))
    assert row["B10"] == pytest.approx((fit.quantile(0.1).se / fit.quantile(0.1).value) ** 2)
