"""Answers held against each other, over random models and histories."""

from functools import cache
from operator import itemgetter

import numpy as np
import pytest
from support.cases import TERMS
from support.missions import gauss_in_log_time, known, random_mission, unrolled

import fastlife as fl
from fastlife._base.codes import Output
from fastlife._compile.curves import Curves
from fastlife._values.model import free_parameters

pytestmark = pytest.mark.filterwarnings("ignore::fastlife.FitWarning")

KINDS = ["constant", "steps", "ramp", "cycle", "cycled ramp"]
SEEDS = range(8)
MISSIONS = [(seed, kind) for kind in KINDS for seed in SEEDS[: 2 if kind == "cycled ramp" else None]]  # that is costly
FRACTIONS = np.array([1e-9, 1e-3, 0.1, 0.5, 0.99])
# A cycled factor on the hazard is spread evenly over each period, after the first hundreds of them.
TOLERANCE = dict.fromkeys(KINDS, 1e-9) | {"cycle": 1e-5, "cycled ramp": 1e-5}


def survival(fit, times, stress):
    """Without bounds, which is quicker at very many times."""
    return np.exp(Curves(fit.model, stress).logs(np.empty((1, 0)), times)[0, Output.RELIABILITY])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_reliability_at_the_p_quantile_is_one_less_p(seed, kind):
    model, params, stress, _ = random_mission(seed, kind)
    fit = known(model, params)
    ages = np.array([[0], [0.2], [0.7]])
    lives = fit.quantile(FRACTIONS[1:], stress, age=ages).value
    failed = 1 - fit.reliability(lives, stress, age=ages).value
    assert failed == pytest.approx(np.broadcast_to(FRACTIONS[1:], failed.shape), rel=1e-8)


@pytest.mark.parametrize(("seed", "kind"), MISSIONS)
def test_the_mean_is_the_integral_of_reliability(seed, kind):
    model, params, stress, rng = random_mission(100 + seed, kind, families=["Weibull", "Gamma", "Gompertz", "Lindley"])
    fit = known(model, params)
    end = fit.quantile(1 - 1e-15, stress).value
    for age in (0, rng.uniform(0.1, 0.5) * fit.quantile(0.9, stress).value):
        times, weights = gauss_in_log_time(age or 1e-14, end, stress)
        area = weights @ survival(fit, times, stress) / fit.reliability(age, stress).value
        assert fit.mean_life(stress, age=age).value == pytest.approx(area, rel=TOLERANCE[kind])


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("seed", SEEDS)
def test_so_it_is_under_heavy_tails(seed, kind):
    model, params, stress, _ = random_mission(200 + seed, kind)
    fit = known(model, params)
    times, weights = gauss_in_log_time(1e-14, 1e200, stress, width=0.2)
    terms = weights * survival(fit, times, stress)
    mean = fit.mean_life(stress).value
    if terms[-1] < 1e-12 * terms.sum():
        assert mean == pytest.approx(terms.sum(), rel=1e-9)
    else:
        assert mean > terms.sum()


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS[3:])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_cycle_gives_what_its_steps_give_when_written_out(seed, kind):
    model, params, stress, rng = random_mission(300 + seed, kind)
    fit = known(model, params)
    end = 25.0 if kind == "cycle" else 3.0
    written = {name: unrolled(setting, end) for name, setting in stress.items()}
    times = np.sort(end * rng.random(12) ** 2)
    for question in (fit.reliability, fit.hazard):
        assert np.log(question(times, stress).value) == pytest.approx(np.log(question(times, written).value), rel=1e-5)
    if len(model.components) > 1:
        by_cycle, by_steps = (fit.shares(each, by=times[-2]) for each in (stress, written))
        assert [x.value for x in by_cycle.values()] == pytest.approx([x.value for x in by_steps.values()], rel=1e-5)


@pytest.mark.parametrize(("seed", "kind"), MISSIONS)
def test_shares_add_up_to_one(seed, kind):
    model, params, stress, _ = random_mission(400 + seed, kind)
    shares = known(model, params).shares(stress)
    assert sum(share.value for share in shares.values()) == pytest.approx(1, rel=1e-9)


@cache
def fitted(seed):
    """A converged fit of a random model to 400 of its own units, and the stress of the first of them."""
    for attempt in range(100 * seed, 100 * seed + 100):
        model, params, _, rng = random_mission(attempt, most=2)
        stresses = [
            {term.stress: stress_level(term, k) for term in model.acceleration} for k in rng.integers(81, size=12)
        ]
        fit = fl.fit(model, fl.simulate(model, params, fl.Plan([fl.Group(40, None, s) for s in stresses]), rng=rng))
        if fit.status == "converged" and all(fit.se[name] < 0.4 * abs(fit.params[name]) for name in fit.params):
            return fit, stresses[0]
    raise AssertionError("no fit converged")


def stress_level(term, k):
    levels = next(levels for make, levels, _ in TERMS if type(make("s", "time")) is type(term))
    return levels[k // 3 ** int(term.stress[1]) % 3]


@pytest.mark.parametrize("method", ["wald", "profile"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_derived_parameter_gets_the_bounds_of_its_interval(seed, method):
    fit, _ = fitted(seed)
    for parameter, (name, interval) in zip(free_parameters(fit.model), fit.interval(method).items(), strict=True):
        derived = fit.derive(itemgetter(name), within=(parameter.low, parameter.high), method=method)
        assert (derived.low, derived.high) == pytest.approx(interval, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["wald", "profile"])
@pytest.mark.parametrize("seed", SEEDS)
def test_limits_are_monotone_in_p(seed, method):
    fit, stress = fitted(seed)
    cycled = {
        term.stress: fl.Cycle(fl.Steps([0.02], [stress_level(term, 0), stress_level(term, 80)]), 0.03)
        for term in fit.model.acceleration
    }
    for history in (stress, cycled):
        value, low, high = fit.quantile(np.r_[0.01, 0.1 + 2e-4 * np.arange(8), 0.5, 0.9], history, method=method)
        assert (np.diff([value, low, high]) > 0).all()
        assert (low < value).all() and (value < high).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_profile_limits_of_a_life_and_of_reliability_are_inverse(seed):
    fit, stress = fitted(seed)
    stepped = {
        name: fl.Steps([0.1], [level, stress_level(term, 0)])
        for term, (name, level) in zip(fit.model.acceleration, stress.items(), strict=True)
    }
    for history in (stress, stepped):
        _, low, high = fit.quantile(0.2, history, age=0.05, method="profile")
        assert fit.reliability(low, history, age=0.05, method="profile").low == pytest.approx(0.8, abs=1e-6)
        assert fit.reliability(high, history, age=0.05, method="profile").high == pytest.approx(0.8, abs=1e-6)
