"""Limited populations and mixtures, nested at random, against their definitions."""

import numpy as np
import pytest
from scipy import stats
from support import oracle, populations
from support.cases import random_data
from support.differences import assert_derivatives
from support.enactment import Lab, enact

import fastlife as fl


def problem(seed, rows, **options):
    rng = np.random.default_rng(seed)
    model, params, levels = populations.random_model(rng, 4, oracle.FROM_ZERO)
    return model, params, random_data(rng, model, levels, rows, **options)


@pytest.mark.parametrize("seed", range(20))
def test_value_against_the_definitions(seed):
    model, params, data = problem(seed, 2 if seed < 2 else 6, integrals=seed < 2)
    want = oracle.loglik(model, data, params, populations.Unit)
    assert fl.likelihood(model, data).value(params) == pytest.approx(float(want), rel=1e-10)


@pytest.mark.parametrize("seed", range(60))
def test_derivatives_against_differences(seed):
    model, params, data = problem(seed, 80 if seed % 10 == 0 else 12)
    assert_derivatives(fl.likelihood(model, data), np.array(list(params.values())), 3e-4, 1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_the_score_at_the_truth_has_mean_zero(seed):
    rng = np.random.default_rng(seed)
    model, params, levels = populations.random_model(rng, 4)
    profiles = {n: fl.Steps([0.1, 0.3], rng.choice(v, 3)) if rng.random() < 0.6 else v[1] for n, v in levels.items()}
    plan = fl.Plan([fl.Group(4000, fl.TypeI(1.0), profiles), fl.Group(600, fl.TypeII(5), profiles)], masking=0.5)
    surface = fl.likelihood(model, fl.simulate(model, params, plan, rng))
    assert np.all(np.abs(surface.gradient(params)) <= 4.5 * np.sqrt(np.abs(np.diag(surface.hessian(params)))) + 1)


class PopulationLab(Lab):
    """Each unit is given its kind before the test."""

    def __init__(self, model, params, group, rng):
        super().__init__(model, params, group, rng)
        chances, systems = zip(*populations.plain_systems(model, params), strict=True)
        self.systems = [systems[k] for k in rng.choice(len(systems), group.units, p=np.array(chances, float))]

    def unit_life(self, unit, ends, system=...):
        system = self.systems[unit] if system is ... else system
        if system is None or isinstance(system, int):
            return (np.inf, -1) if system is None else (ends[system], system)
        return sorted(self.unit_life(unit, ends, part) for part in system[1])[-system[0]]


A, B, C = (fl.Weibull(name, scale=s, shape=k) for name, s, k in (("a", 0.3, 0.8), ("b", 1, 2), ("c", 0.6, 1.3)))
SYSTEMS = {
    "limited": fl.limited(A, fraction=0.6),
    "three kinds": fl.mixture(A, B, C, weights=[0.2, 0.5]),
    "nested": fl.series(fl.limited(A, fraction=0.3), fl.mixture(B, fl.limited(C, fraction=0.8), weights=[0.4])),
}
SCHEMES = {
    "earlier": fl.Progressive([2, 0, 1, 0, 2], stop=0.4),
    "inspections": fl.Inspections([0.2, 0.4, 0.7], fractions=[0.25, 0.5]),
}


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("system", SYSTEMS)
def test_agrees_with_a_unit_by_unit_enactment(system, scheme):
    model, params = fl.Model(SYSTEMS[system], fl.Partial("x"), shared=["x_factor"]), {"x_factor": 2.0}
    group, rng = fl.Group(10, SCHEMES[scheme], {"x": fl.Steps([0.25], [0, 1])}), np.random.default_rng(3)

    def simulated():
        data = fl.simulate(model, params, group, rng)
        rows = np.repeat(np.arange(len(data)), (data.count * data.event).astype(int))
        return [(np.fmax(data.time, data.upper)[row], model.components.index(min(data.cause[row]))) for row in rows]

    def statistics(log):
        return np.round([len(log), *(sum(t for t, c in log if c == cause) for cause in range(3))], 9)

    ours = np.array([statistics(simulated()) for _ in range(400)])
    plain = np.array([statistics(enact(model, params, group, rng, PopulationLab)) for _ in range(400)])
    for first, second in zip(ours.T, plain.T, strict=True):
        assert stats.ks_2samp(first, second, method="asymp").pvalue > 1e-4
