"""Nonlinear relations and terms on parameters under ramps and cycles, in answers, and on a location in time."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import fastlife as fl
from fastlife._answers import life
from fastlife._compile.curves import Curves
from fastlife._compile.graph import graph_of

ANY = (-math.inf, math.inf)
RAMP = fl.Ramp([0, 1.5], [0, 14])
HISTORIES = {
    "constant": 12.0,
    "steps": fl.Steps([0.3, 0.8], [9, 14, 11]),
    "ramp from zero": RAMP,
    "cycled steps": fl.Cycle(fl.Steps([0.001], [9, 14]), 0.003),
    "cycled ramp": fl.Cycle(fl.Ramp([0, 0.002], [9, 14]), 0.003),
}


def jets_of_answers(model, stress, x):
    curves, one = Curves(model, stress), np.array([0.9])
    answers = [life.Reliability(curves, one), life.Hazard(curves, one), life.LifeQuantile(curves, one / 3)]
    return np.array([each.answerer.jets(np.array([x]), 2)[0, 0] for each in [*answers, life.MeanLife(curves, one / 9)]])


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize("on", ["time", "hazard"])
def test_a_power_through_the_tape_equals_the_built_in_term(history, on):
    """A positive exponent is nonlinear in its coordinate, and here that is the log of the built-in term's."""
    curved = fl.Model(fl.Lognormal(), fl.Relation("n * log(s)", {"s": 10}, {"n": (0, math.inf)}, on=on))
    plain = fl.Model(fl.Lognormal(), fl.InversePower("s", use=10, on=on))
    assert graph_of(curved).laws[0].dense
    stress, n = {"s": HISTORIES[history]}, 1.7
    want = jets_of_answers(plain, stress, [0.1, 0.3, n])
    want[:, 6:] *= [n, n, n, n * n]
    want[:, 9] += want[:, 6]
    np.testing.assert_allclose(jets_of_answers(curved, stress, [0.1, 0.3, math.log(n)]), want, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(("history", "family"), [("ramp from zero", fl.Gamma), ("cycled steps", fl.Lognormal)])
def test_a_steady_term_on_a_parameter_goes_with_any_other_history(history, family):
    terms = [fl.LogLinear("s", 10), fl.LogLinear("s", 10, on="hazard", name="h")]
    plain = fl.Model(family(), terms)
    target, sign = ("sigma", -1) if family is fl.Lognormal else ("shape", 1)
    varied = fl.Model(family(), [*terms, fl.LogLinear("z", on=target, slope=0.2)])
    stress = {"s": HISTORIES[history]}
    want = jets_of_answers(plain, stress, [0.1, 0.3 + sign * 0.4, 0.1, 0.05])
    np.testing.assert_allclose(jets_of_answers(varied, stress | {"z": 2}, [0.1, 0.3, 0.1, 0.05]), want, atol=1e-8)


@pytest.mark.parametrize("history", ["constant", "steps"])
def test_answers_under_a_term_on_the_shape_have_exact_derivatives(history):
    relation = fl.Relation("b * log(s - limit)", {"s": 10}, {"b": ANY, "limit": (0, 9)}, on="sigma")
    model = fl.Model(fl.series(fl.Lognormal("a"), fl.Exponential("b")), [relation, fl.LogLinear("s", 10)])
    stress, x = {"s": HISTORIES[history]}, 0.3 * np.cos(np.arange(7))
    firsts = 1 + np.arange(7) * (np.arange(7) + 3) // 2
    smooth = [0, 1, 2, 3] if history == "constant" else [0, 1, 3]  # under steps a life's jet is that of a stand-in
    at_x = jets_of_answers(model, stress, x)[smooth]
    for a, step in enumerate(1e-5 * np.eye(7)):
        slopes = (jets_of_answers(model, stress, x + step) - jets_of_answers(model, stress, x - step))[smooth] / 2e-5
        np.testing.assert_allclose(at_x[:, firsts[a]], slopes[:, 0], atol=1e-6)
        np.testing.assert_allclose(at_x[:, firsts[a] + 1 + np.arange(a + 1)], slopes[:, firsts[: a + 1]], atol=1e-6)


def test_a_power_of_a_stress_that_rises_from_zero():
    model = fl.Model(fl.Weibull(), fl.Relation("a * s^n", {"s": 0}, {"a": ANY, "n": (0, 5)}))
    surface = fl.likelihood(model, fl.LifeData([1.0, 1.0], [0, 0], stress={"s": [RAMP, 0.0]}))
    age = integrate.quad(lambda t: math.exp(0.3 * (14 * t / 1.5) ** 0.5), 0, 1, epsabs=1e-13)[0]
    assert surface.value([2, 1.5, 0.3, 0.5]) == pytest.approx(-((age / 2) ** 1.5) - 0.5**1.5, rel=1e-10)
    assert np.isfinite(surface.hessian([2, 1.5, 0.3, 0.5])).all()


def test_a_step_on_the_shape_carries_a_cumulative_hazard_that_underflows():
    model = fl.Model(fl.Lognormal(mu=0, sigma=0.01), fl.Partial("high", on="sigma"))
    data = fl.LifeData([1.0], stress={"high": fl.Steps([0.5], [0, 1])})
    assert fl.likelihood(model, data).value([2]) == pytest.approx(stats.lognorm(0.02).logpdf(0.25 + 0.5))


@pytest.mark.filterwarnings("ignore::fastlife.ExtrapolationWarning")
@pytest.mark.parametrize("unit", [1e-6, 1e7])
def test_a_term_on_a_normal_mean_is_least_squares(unit):
    rng = np.random.default_rng(1)
    x, new = rng.uniform(0, 3, 40), np.arange(40) % 2
    time = unit * (20 - 4 * x + 3 * new + rng.normal(size=40))
    terms = [fl.LogLinear("x", on="mu"), fl.Levels("design", use="Old", on="mu")]
    fit = fl.fit(
        fl.Model(fl.Normal(), terms), fl.LifeData(time, stress={"x": x, "design": np.where(new, "New", "Old")})
    )
    (mu, slope, shift), (squares,), *_ = np.linalg.lstsq(np.c_[np.ones(40), x, new], time, rcond=None)
    want = {"mu": mu, "sigma": math.sqrt(squares / 40), "x_slope": slope, "design_shift_New": shift}
    assert dict(fit.params) == pytest.approx(want, rel=1e-7)
    assert fit.reliability(unit, {"x": 5.2}).value == pytest.approx(
        stats.norm.sf(unit, mu + 5.2 * slope, want["sigma"])
    )


@pytest.mark.parametrize(
    ("family", "stress", "message"),
    [
        (fl.Lognormal, fl.Ramp([0, 1], [0, 1]), "cannot follow the ramp of 's'"),
        (fl.Lognormal, fl.Cycle(fl.Steps([1], [0, 1]), 2), "cannot follow the cycles of 's' without end"),
        (fl.Normal, fl.Steps([1], [0, 1]), "reaches below zero"),
    ],
)
def test_histories_that_a_parameter_cannot_follow_are_refused(family, stress, message):
    with pytest.raises(fl.InputError, match=message):
        fl.simulate(fl.Model(family(), fl.LogLinear("s", on="sigma")), [1, 1, 0.1], fl.Group(5, None, {"s": stress}))


@pytest.mark.parametrize("volts", [fl.Ramp([0, 2], [0, 2]), fl.Cycle(fl.Steps([0.1], [0, 1]), 0.25)])
def test_steps_on_the_shape_go_with_another_stress_that_keeps_changing(volts):
    def speed(t):
        return math.exp(0.5 * (min(t, 2) if isinstance(volts, fl.Ramp) else t % 0.25 > 0.1))

    def gained(low, high):
        edges = np.unique(np.clip(np.arange(0, 8, 0.05), low, high))
        return sum(integrate.fixed_quad(np.vectorize(speed), a, b)[0] for a, b in pairwise(edges))

    model = fl.Model(fl.Weibull(), [fl.LogLinear("volts"), fl.Partial("high", on="shape")])
    curves = Curves(model, {"volts": volts, "high": fl.Steps([0.6], [0, 1])})
    x = np.array([[math.log(2), math.log(1.5), 0.5, math.log(2)]])
    cumulative = (math.sqrt(gained(0, 0.6) / 2) + gained(0.6, 1.7) / 2) ** 3
    assert curves.logs(x, np.array([1.7]))[0, 0, 0] == pytest.approx(-cumulative, rel=1e-10)
    assert curves.log_times(x, np.log([cumulative]))[0, 0] == pytest.approx(math.log(1.7), rel=1e-10)
