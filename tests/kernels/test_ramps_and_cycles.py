"""Stress that varies with time, against an ODE solver and closed forms."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats
from support.cases import arrhenius

import fastlife as fl

RAMP = fl.Ramp([0, 1, 1.5], [20, 80, 50])
PROFILES = {
    "ramp": RAMP,
    "ramp from the use level": fl.Ramp([0, 2], [40, 70]),
    "late ramp": fl.Ramp([0.5, 2], [30, 70]),
    "square wave": fl.Cycle(fl.Steps([0.1], [70, 30]), 0.35),
    "sawtooth": fl.Cycle(fl.Ramp([0, 0.4], [30, 70]), 0.5),
}
TERMS = {
    "time": [fl.Arrhenius("s", 40, "C")],
    "hazard": [fl.Arrhenius("s", 40, "C", on="hazard")],
    "both": [fl.Arrhenius("s", 40, "C"), fl.LogLinear("s", 40, on="hazard")],
}


def by_ode(profile, on, params, t):
    """The Weibull's cumulative hazard and hazard, from nested adaptive quadrature."""
    scale, shape, ea, *slope = params
    knots = [0, *profile._changes(t), t]

    def factors(time):
        level = profile._at(np.array([time]))[0]
        factor = math.exp(ea / 8.617333262e-5 * (1 / 313.15 - 1 / (level + 273.15)))
        return (1, factor) if on == "hazard" else (factor, math.exp(slope[0] * (level - 40)) if slope else 1)

    def rates(time, state):
        speed, multiplier = factors(time)
        return speed, multiplier * speed * shape / scale * (max(state[0], 0) / scale) ** (shape - 1)

    state = [0, 0]
    for start, end in itertools.pairwise(knots):
        state = integrate.solve_ivp(rates, (start + 1e-14, end - 1e-14), state, "DOP853", rtol=1e-12, atol=1e-15).y[
            :, -1
        ]
    return state[1], rates(t, state)[1]


@pytest.mark.parametrize("on", TERMS)
@pytest.mark.parametrize("name", PROFILES)
def test_likelihood_against_an_ode_solver(name, on):
    model, profile = fl.Model(fl.Weibull(), TERMS[on]), PROFILES[name]
    params = np.array([2, 1.7, 0.5, 0.02][: len(model.parameters)])
    data = fl.LifeData([0.03, 0.77, 1.31, 2.4], [1, 1, 0, 1], upper=[None, None, None, 2.6], stress={"s": profile})
    (h0, r0), (h1, r1), (h2, _), (h3, _), (h4, _) = (
        by_ode(profile, on, params, t) for t in (0.03, 0.77, 1.31, 2.4, 2.6)
    )
    surface = fl.likelihood(model, data)
    assert surface.value(params) == pytest.approx(
        math.log(r0 * r1) - h0 - h1 - h2 - h3 + math.log(-math.expm1(h3 - h4)), rel=1e-9
    )
    steps = 1e-5 * np.diag(params)
    for exact, function in ((surface.gradient, surface.value), (surface.hessian, surface.gradient)):
        differences = [(function(params + h) - function(params - h)) / (2 * h.sum()) for h in steps]
        np.testing.assert_allclose(exact(params), differences, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("exponent", [0.5, 3, 25])
def test_a_voltage_ramp_from_zero_has_a_closed_form(exponent):
    """The age is t^(n + 1) / (n + 1), so life is Weibull again."""
    model, ramp = fl.Model(fl.Weibull(), fl.InversePower("v", 1)), fl.Ramp([0, 1000], [0, 1000])
    life = stats.weibull_min(0.8 * (exponent + 1), scale=(5 * (exponent + 1)) ** (1 / (exponent + 1)))
    data = fl.simulate(model, [5, 0.8, exponent], fl.Group(2000, stress={"v": ramp}), rng=1)
    assert stats.kstest(data.time, life.cdf).pvalue > 0.01
    assert fl.likelihood(model, data).value([5, 0.8, exponent]) == pytest.approx(life.logpdf(data.time).sum(), rel=1e-9)


def test_ramps_of_several_rates_fit_the_oil():
    oil = fl.datasets.insulating_oil()
    rate = oil.stress["rate"]
    data = fl.LifeData(oil.time / rate, stress={"v": [fl.Ramp([0, 100 / r], [0, 100]) for r in rate]})
    fit = fl.fit(fl.Model(fl.Weibull(), fl.InversePower("v", 40)), data)
    plain = fl.fit(fl.Model(fl.Weibull(), fl.InversePower("rate", 10)), oil)
    assert fit.loglik == pytest.approx(plain.loglik + np.log(rate).sum(), abs=1e-7)
    assert fit.params["v_exponent"] + 1 == pytest.approx(-1 / plain.params["rate_exponent"])


@pytest.mark.parametrize("on", TERMS)
@pytest.mark.parametrize("name", PROFILES)
def test_simulation_follows_the_likelihood(name, on):
    system = fl.parallel(fl.Weibull("a", scale=1, shape=0.7), fl.Lognormal("b", mu=0, sigma=0.4))
    model = fl.Model(
        system,
        [*TERMS[on], fl.Partial("k")],
        shared=fl.Model(fl.Weibull(), [*TERMS[on], fl.Partial("k")]).parameters[2:],
    )
    truth = {"s_ea": 0.3, "k_factor": 1.5} | ({"s_slope": 0.01} if on == "both" else {})
    stress = {"s": PROFILES[name], "k": fl.Steps(after_failures=[300], levels=[0, 1])}
    data = fl.simulate(model, truth, fl.Group(1500, fl.TypeII(1200), stress), rng=1)
    surface = fl.likelihood(model, data)
    score = surface.gradient(truth)
    assert stats.chi2.sf(score @ np.linalg.solve(-surface.hessian(truth), score), len(truth)) > 1e-3
    known = fl.Model(system, model.acceleration, shared=model.shared, fixed=truth)
    assert fl.goodness_of_fit(fl.fit(known, data), 0).plain_ks_p > 0.01


def test_a_mission_of_many_cycles():
    fit = fl.fit(arrhenius(), fl.datasets.motorettes())
    mission = {"temp": fl.Cycle(fl.Steps([8], [150, 100]), 24)}
    hot, cool = (fit.acceleration_factor({"temp": level}).value for level in (150, 100))
    cycles, rest = divmod(fit.quantile(0.1).value, 8 * hot + 16 * cool)
    phase = rest / hot if rest < 8 * hot else 8 + (rest - 8 * hot) / cool
    assert fit.quantile(0.1, mission).value == pytest.approx(24 * cycles + phase, rel=1e-10)
    assert fit.mean_life(mission).value == pytest.approx(fit.mean_life().value * 24 / (8 * hot + 16 * cool), rel=3e-4)
    speed = (8 * hot + 16 * cool) / 24
    assert fit.hazard(24e9 + 4, mission).value == pytest.approx(
        hot * fit.hazard(24e9 * speed + 4 * hot).value, rel=1e-9
    )


def test_a_test_of_too_many_cycles_is_refused():
    group = fl.Group(5, fl.TypeI(1e12), {"temp": fl.Cycle(fl.Steps([8], [150, 100]), 24)})
    with pytest.raises(fl.InputError, match="cycles, past the limit"):
        fl.simulate(arrhenius(), [5e4, 3, 0.8], group, rng=1)
