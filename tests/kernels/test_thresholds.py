"""Thresholds, nested at random, against their definition."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import oracle, populations
from support.cases import random_data
from support.differences import assert_derivatives
from support.enactment import Lab, enact

import fastlife as fl


def problem(seed, rows):
    """Its failures are all possible, and no interval has a cause."""
    rng = np.random.default_rng(seed)
    while True:
        model, params, levels = populations.random_model(rng, 3, oracle.FROM_ZERO, populations.random_shifts)
        data = random_data(rng, model, levels, rows, integrals=False)
        if fl.likelihood(model, data).value(params) > -30 * rows:  # far lower, the oracle runs out of digits
            return model, params, data


@pytest.mark.parametrize("seed", range(20))
def test_value_against_the_definition(seed):
    model, params, data = problem(seed, 6)
    want = oracle.loglik(model, data, params, populations.Unit)
    assert fl.likelihood(model, data).value(params) == pytest.approx(float(want), rel=1e-10)


@pytest.mark.parametrize("seed", range(40))
def test_derivatives_against_differences(seed):
    model, params, data = problem(seed, 10)
    assert_derivatives(fl.likelihood(model, data), np.array(list(params.values())), 3e-5, 1e-6)


GOMPERTZ = fl.define_family(
    "Gompertz", cumulative_hazard="a * expm1(b * t)", parameters={"a": (0, np.inf), "b": (0, np.inf)}
)


@pytest.mark.parametrize("family", [fl.Weibull(), fl.Gamma(), GOMPERTZ()])
@pytest.mark.parametrize("stepped", [False, True])
def test_terms_on_the_threshold_and_on_a_shape(family, stepped):
    _, shape = fl.Model(family).parameters
    terms = [fl.LogLinear("x", 0, on="threshold", name="delay"), fl.LogLinear("x", 0, on=shape)]
    model = fl.Model(fl.shifted(family), terms)
    x = np.array([1.2, 1.7, 0.2, 0.4, 0.3])
    stresses = [fl.Steps([0.1, 0.6], [0, 1, 0.5]) if stepped else 0.5, 1]
    data = fl.simulate(model, x, fl.Plan([fl.Group(20, fl.TypeII(15), {"x": each}) for each in stresses]), rng=1)
    assert_derivatives(fl.likelihood(model, data), x, 3e-5, 1e-6)
    params = dict(zip(model.parameters, x, strict=True))
    assert data.time[-15:].min() > params["threshold"] * np.exp(params["delay_slope"])


@pytest.mark.parametrize("columns", [{}, {"upper": [1.5, 9]}, {"before": [1.5, 9]}, {"entry": [0.5, 1]}])
def test_a_failure_before_the_threshold_is_impossible(columns):
    surface = fl.likelihood(fl.shifted(fl.Weibull()), fl.LifeData([1, 5], **columns))
    assert surface.value({"scale": 3, "shape": 2, "threshold": 2}) == -np.inf


class DelayedLab(Lab):
    def __init__(self, model, params, group, rng):
        super().__init__(model, params, group, rng)
        self.dormant = np.array(populations.thresholds_in(model, params), float)
        ((_, self.system),) = populations.plain_systems(model, params)

    def unit_life(self, unit, ends, system=None):
        system = self.system if system is None else system
        if isinstance(system, int):
            return ends[system], system
        return sorted(self.unit_life(unit, ends, part) for part in system[1])[-system[0]]


A, B = fl.Weibull("a", scale=0.3, shape=0.8), fl.Weibull("b", scale=0.5, shape=2)


@pytest.mark.parametrize("on", ["time", "hazard"])
def test_agrees_with_a_unit_by_unit_enactment(on):
    system = fl.shifted(fl.series(fl.shifted(A, threshold=0.3), B), threshold=0.1)
    model, params = fl.Model(system, fl.Partial("x", on=on), shared=["x_factor"]), {"x_factor": 3.0}
    group = fl.Group(10, fl.Progressive([2, 0, 1, 0, 2], stop=0.6), {"x": fl.Steps([0.05, 0.25, 0.45], [1, 0, 1, 0])})
    rng = np.random.default_rng(3)

    def simulated():
        data = fl.simulate(model, params, group, rng)
        return [(data.time[row], "ab".index(min(data.cause[row]))) for row in np.flatnonzero(data.event)]

    def statistics(log):
        return np.round([len(log), *(sum(t for t, c in log if c == cause) for cause in range(2))], 9)

    ours = np.array([statistics(simulated()) for _ in range(400)])
    plain = np.array([statistics(enact(model, params, group, rng, DelayedLab)) for _ in range(400)])
    for first, second in zip(ours.T, plain.T, strict=True):
        assert stats.ks_2samp(first, second, method="asymp").pvalue > 1e-4


@pytest.mark.parametrize("stress", [0.0, fl.Steps([0.25, 0.7], [0, 1, 0.5]), fl.Ramp([0, 2], [0, 1])], ids=repr)
@pytest.mark.parametrize("shape", [0.8, 1, 1.5, 4])
def test_inspections_that_record_causes_across_thresholds(shape, stress):
    system = fl.series(fl.shifted(fl.Weibull("a")), fl.Weibull("b", shape=0.4), fl.shifted(fl.Exponential("c")))
    model = fl.Model(system, fl.LogLinear("x", -1), shared=["x_slope"])
    params = {"a.scale": 1, "a.shape": shape, "b.scale": 5, "c.scale": 2, "a.threshold": 0.5, "c.threshold": 0.8}
    x = np.array([*params.values(), 0.2])
    rows = {cause: fl.LifeData([0], upper=[1], cause=[cause], stress={"x": stress}) for cause in ("a", "b", "c", None)}
    surfaces = {cause: fl.likelihood(model, data) for cause, data in rows.items()}
    chances = {cause: np.exp(surface.value(x)) for cause, surface in surfaces.items()}
    # Any cause needs no quadrature, and has analytic derivatives.
    assert sum(chances[cause] for cause in "abc") == pytest.approx(chances[None], rel=1e-10)
    slopes = {cause: surface.gradient(x) for cause, surface in surfaces.items()}
    bends = {cause: surface.hessian(x) + np.outer(slopes[cause], slopes[cause]) for cause, surface in surfaces.items()}
    for each in (slopes, bends):
        parts = sum(chances[cause] * each[cause] for cause in "abc")
        np.testing.assert_allclose(parts, chances[None] * each[None], rtol=0, atol=2e-5)
    if stress == 0:
        a, b, c = stats.weibull_min(shape, 0.5), stats.weibull_min(0.4, 0, 5), stats.expon(0.8, 2)
        want = integrate.quad(lambda u: c.pdf(u) * a.sf(u) * b.sf(u), 0.8, np.exp(0.2))[0]
        assert chances["c"] == pytest.approx(want, rel=1e-10)


def test_a_fit_to_such_inspections():
    model = fl.series(fl.shifted(fl.Weibull("a", shape=1.5)), fl.Weibull("b"))
    truth = {"a.scale": 1, "b.scale": 3, "b.shape": 0.8, "a.threshold": 0.5}
    data = fl.simulate(model, truth, fl.Plan(fl.Group(3000, fl.Inspections([0.3, 0.8, 1.2, 2])), masking=0.2), rng=1)
    with pytest.warns(fl.FitWarning, match="to the power 1.5"):
        fit = fl.fit(model, data)
    assert all(abs(fit.params[name] - value) < 3 * fit.se[name] < 0.3 * value for name, value in truth.items())
