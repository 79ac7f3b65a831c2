"""Expected information, failures and duration, against closed forms and simulation."""

import math

import numpy as np
import pytest
from scipy import stats
from support.cases import hybrid_study, masked_study

import fastlife as fl
from fastlife._values.plans import rules_of

STEP = fl.Model(fl.Exponential(), fl.LogLinear("x"))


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


@pytest.mark.slow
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


def test_simulated_information_on_a_ridge_says_why_it_gives_no_errors():
    model = fl.Model(fl.ToppLeoneInvertedKumaraswamy(), fl.Partial("high"))
    group = fl.Group(100, fl.TypeII(40), {"high": fl.Steps(after_failures=[20], levels=[0, 1])})
    with pytest.warns(fl.FitWarning, match="Monte Carlo error"):
        assert fl.information(model, [1.6, 1.5, 1.2, 1.4], group).se["a"] == math.inf
