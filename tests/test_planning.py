import json
import math
from itertools import product

import numpy as np
import pytest
from cases import arrhenius, hybrid_study, masked_study
from scipy import optimize, stats

import fastlife as fl
from fastlife._app.cli import main
from fastlife._values.plans import rules_of

STEP = fl.Model(fl.Exponential(), fl.LogLinear("x"))
MOTOR = {"scale": 47000, "shape": 3, "temp_ea": 0.84}


@pytest.mark.parametrize(
    "group",
    [
        fl.Group(20, fl.Progressive([3, 0, 7, 0, 1, 3])),
        fl.Group(400, fl.Progressive("even", failures=250)),
        fl.Group(900, fl.Progressive("first", failures=2)),
        fl.Group(10**6, fl.TypeII(7)),
        fl.Group(1),
    ],
)
def test_the_exponentials_information_and_duration(group):
    found, rules = fl.information(fl.Exponential(), [3.0], group), rules_of(group)
    at_risk = group.units - np.arange(rules.failures) - np.cumsum([0, *(rules.removals or [0] * rules.failures)[:-1]])
    assert found.method == "quadrature"
    assert (found[0, 0], found.failures[0], found.duration) == pytest.approx(
        (rules.failures / 9, rules.failures, np.sum(3 / at_risk)), rel=1e-8
    )


@pytest.mark.parametrize(("scale", "shape"), [(100, 1.5), (1e-9, 0.3), (1e9, 40)])
def test_the_complete_weibull_matrix(scale, shape):
    c = 1 - np.euler_gamma
    want = 25 * np.array([[(shape / scale) ** 2, -c / scale], [-c / scale, (math.pi**2 / 6 + c**2) / shape**2]])
    found = fl.information(fl.Weibull(), [scale, shape], fl.Group(25))
    np.testing.assert_allclose(found, want, rtol=1e-8)
    np.testing.assert_allclose(found / 25, want / 25, rtol=1e-8)
    assert found.criterion("det-inverse") == pytest.approx(1 / np.linalg.det(want))


def test_a_heavy_tail_makes_the_duration_infinite():
    assert fl.information(fl.InverseExponential(), [1], fl.Group(5)).duration == math.inf
    assert fl.information(fl.InverseExponential(), [1], fl.Group(2, fl.TypeII(1))).duration == pytest.approx(
        2 * math.log(2)
    )


def five_studies():
    yield hybrid_study()
    groups = [fl.Group(20, fl.Progressive("even", 0.6, failures=12), {"eta": eta}) for eta in (0.5, 1, 1.5)]
    yield fl.Model(fl.GeneralizedInvertedExponential(), fl.Geometric("eta")), [0.5, 0.8, 0.4], fl.Plan(groups)
    yield masked_study()
    step = fl.Group(40, fl.TypeII(32), {"high": fl.Steps(after_failures=[12], levels=[0, 1])})
    yield fl.Model(fl.ToppLeoneInvertedKumaraswamy(), fl.Partial("high")), [1.5, 2, 0.8, 1.4], fl.Plan(step)
    model = fl.Model(fl.series(fl.InverseWeibull(), fl.InverseWeibull()), fl.Arrhenius("temp", 200, "K"))
    yield (
        model,
        [40, 1.3, 0.05, 90, 0.8, 0.1],
        fl.Plan([fl.Group(30, fl.BinomialRemovals(20, 0.2), {"temp": t}) for t in (200, 250)]),
    )
    for masking in (fl.Masking(0.1, 0.3), fl.Masking(sets={("c1", "c2"): 0.5})):
        yield *masked_study()[:2], fl.Plan(masked_study()[2].groups, masking)


@pytest.mark.parametrize(("model", "truth", "plan"), list(five_studies()), ids=range(7))
def test_expected_equals_mean_observed_information(model, truth, plan):
    rng, expected = np.random.default_rng(1), fl.information(model, truth, plan)
    samples = [fl.simulate(model, truth, plan, rng) for _ in range(1000)]
    observed = np.array([-fl.likelihood(model, data).hessian(truth) for data in samples])
    assert np.all(np.abs(observed.mean(0) - expected) <= 4 * np.hypot(stats.sem(observed), expected.error) + 1e-9)
    simulated = fl.information(model, truth, plan, method="simulation", replications=40_000, rng=2)
    assert np.all(np.abs(simulated - expected) <= 4.5 * np.hypot(simulated.error, expected.error) + 1e-7)
    assert simulated.durations == pytest.approx(expected.durations, rel=0.03)
    np.testing.assert_allclose(simulated.failures_by_step, expected.failures_by_step, rtol=0.02)
    assert dict(simulated.failures_by_cause) == pytest.approx(dict(expected.failures_by_cause), rel=0.02)


def test_the_chance_that_the_stress_never_changes():
    plan = fl.Group(10, fl.TypeII(5), {"x": fl.Steps([0.7], [0, 1])})
    assert fl.information(STEP, [1, 1], plan).inestimable["x_slope"] == pytest.approx(
        stats.binom.sf(4, 10, 1 - math.exp(-0.7)), abs=0.03
    )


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
    design = fl.optimize_plan(model, truth, plan(*schemes[:2]), "removals", "B10")
    assert "exhaustive over 36" in design.search
    assert (design.value, table["efficiency"].max()) == pytest.approx((table["B10"].min(), 1))


def test_levels_and_allocation_follow_elfvings_rule():
    groups = [fl.Group(45, stress={"x": x}) for x in (1.4, 1.6)]
    design = fl.optimize_plan(STEP, [1, 1], fl.Plan(groups), ["levels", "allocation"], "B50", levels={"x": (1, 2)})
    assert sorted((round(g.stress["x"], 6), g.units) for g in design.plan.groups) == [(1, 60), (2, 30)]
    assert design.value == pytest.approx(9 / 90)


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


def test_sample_size_and_its_check():
    plan = fl.sample_size(fl.Exponential(), [1], fl.Group(10, fl.TypeI(1)), 1.2)
    assert plan.units == math.ceil((stats.norm.ppf(0.975) / math.log(1.2)) ** 2 / (1 - math.exp(-1)))
    for row in fl.check_plan(fl.Exponential(), [1], plan, rng=1):
        assert row["simulated_se"] == pytest.approx(row["predicted_se"], rel=0.04)


def test_planning_values_that_cannot_be_used():
    with pytest.raises(fl.InputError, match="one set of planning values"):
        fl.check_plan(fl.Weibull(), [[1, 2], [1, 3]], fl.Group(20), 100)
    assert len(list(fl.check_plan(fl.Weibull(), [[1, 2]], fl.Group(20), 100, rng=1))) == 3
    for shape in (1e-320, 1e308):
        with pytest.raises(fl.InputError, match="shape is too extreme"):
            fl.information(fl.Weibull(), [9, shape], fl.Group(9, fl.TypeI(9)))


def test_simulated_information_on_a_ridge_says_why_it_gives_no_errors():
    model = fl.Model(fl.ToppLeoneInvertedKumaraswamy(), fl.Partial("high"))
    group = fl.Group(100, fl.TypeII(40), {"high": fl.Steps(after_failures=[20], levels=[0, 1])})
    with pytest.warns(fl.FitWarning, match="Monte Carlo error"):
        assert fl.information(model, [1.6, 1.5, 1.2, 1.4], group).se["a"] == math.inf


def test_demonstrations():
    assert fl.demonstration(0.9, 100) == (22, 100)
    assert fl.demonstration(0.95, 100, confidence=0.95, failures=1, acceleration=4) == (93, 25)
    duration = fl.demonstration(0.99, 100, shape=2, units=10, failures=1).duration
    assert stats.binom.cdf(1, 10, 1 - 0.99 ** ((duration / 100) ** 2)) == pytest.approx(0.1)
    assert fl.demonstration(0.99, 100, shape=2, duration=duration, failures=1).units == 10


def test_the_command(capsys, tmp_path):
    words = "plan --truth scale=1 --truth shape=2 --units 9 --failures 4 --vary removals --check 200 --json --plot"
    assert main([*words.split(), str(tmp_path / "plot.png")]) == 0
    want = fl.optimize_plan(fl.Weibull(), [1, 2], fl.Group(9, fl.TypeII(4)), "removals")
    assert json.loads(capsys.readouterr().out)["det-inverse"] == pytest.approx(want.value)
    assert (tmp_path / "plot.png").read_bytes()[1:4] == b"PNG"
