"""Properties over random combinations of family, system, acceleration and kind of row."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate
from support import oracle
from support.cases import random_data, random_model
from support.differences import five_point

import fastlife as fl
from fastlife._values.data import arguments_of

LOCATION_SCALE = (*tuple(oracle.FAMILIES)[:7], "Rayleigh", "Lomax", "BurrXII")


def problem(seed, rows=12, most=4, wider=False, **options):
    rng = np.random.default_rng(seed)
    model, params, levels = random_model(rng, most, wider=wider)
    return model, params, random_data(rng, model, levels, rows, **options)


def jet(model, data, params):
    surface = fl.likelihood(model, data)
    return np.r_[surface.value(params), surface.gradient(params), surface.hessian(params).ravel()]


def assert_same(got, want, tolerance=1e-11):
    np.testing.assert_allclose(got, want, rtol=0, atol=tolerance * (1 + np.abs(want).max(initial=0)))


@pytest.mark.parametrize("seed", range(50))
def test_value_against_the_definitions(seed):
    model, params, data = problem(seed, rows=3 if seed < 6 else 8, most=3 if seed < 6 else 5, integrals=seed < 6)
    assert fl.likelihood(model, data).value(params) == pytest.approx(
        float(oracle.loglik(model, data, params)), rel=1e-10
    )


@pytest.mark.parametrize("seed", range(25))
def test_relations_interactions_and_terms_on_parameters_against_the_definitions(seed):
    model, params, data = problem(seed, rows=5, most=3, wider=True, integrals=False)
    assert fl.likelihood(model, data).value(params) == pytest.approx(
        float(oracle.loglik(model, data, params)), rel=1e-10
    )


@pytest.mark.parametrize("seed", range(210))
def test_derivatives_against_differences(seed):
    model, params, data = problem(seed, rows=80 if seed % 10 == 0 else 12, wider=seed >= 150)
    surface, x = fl.likelihood(model, data), np.array(list(params.values()))
    assert_same(surface.gradient(x), five_point(surface.value, x, 1e-3), 1e-7)
    assert_same(surface.hessian(x), five_point(surface.gradient, x, 1e-3).reshape(len(x), len(x)), 1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_counts_equal_repeated_rows_in_any_order(seed):
    model, params, data = problem(seed)
    rows = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(data)), data.count.astype(int)))
    repeated = fl.LifeData(**arguments_of(data[rows]) | {"count": None})
    assert_same(jet(model, repeated, params), jet(model, data, params))


@pytest.mark.parametrize("seed", range(20))
def test_joined_data_add_up(seed):
    model, params, data = problem(seed)
    assert fl.LifeData.join(data[:5], data[5:]) == data
    assert_same(jet(model, data[:5], params) + jet(model, data[5:], params), jet(model, data, params))


@pytest.mark.parametrize("seed", range(40))
def test_causes_add_up_to_the_system(seed):
    model, params, data = problem(seed, rows=1, most=6)

    def chance(time, **row):
        return np.exp(fl.likelihood(model, fl.LifeData([time], stress=data.stress, **row)).value(params))

    for time, upper in ((0.7, None), (0.4, 1.7), (0, 0.9), (1e-6, 1e4), (0.7, 0.7 + 1e-11)):
        by_cause = sum(chance(time, upper=[upper], cause=name) for name in model.components)
        assert by_cause == pytest.approx(chance(time, upper=[upper]), rel=1e-10, abs=0)
    changes = [t for s in data.stress.values() if isinstance(s, fl.Steps) for t in s.times]
    lost = integrate.quad(chance, 0.2, 1.7, points=changes, epsrel=1e-10)[0]
    assert lost == pytest.approx(chance(0.2, event=0) - chance(1.7, event=0), rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_the_series_path_equals_the_general_one(seed):
    """A profile that never changes is constant stress, but takes the general path."""
    rng = np.random.default_rng(seed)
    parts = [getattr(fl, str(name))() for name in rng.choice(LOCATION_SCALE, rng.integers(1, 4))]
    terms = [fl.LogLinear("x", on=str(rng.choice(["time", "hazard"]))), fl.Partial("y", on="hazard")]
    model = fl.Model(fl.series(*parts), terms, shared=["y_factor"] * (seed % 2))
    data = arguments_of(random_data(rng, model, {}, 70))
    x, y = rng.choice([0.0, 1.0, 2.0], 70), rng.integers(2, size=70)
    constant = fl.LifeData(**data | {"stress": {"x": x, "y": y}})
    stepped = fl.LifeData(**data | {"stress": {"x": [fl.Steps([], [level]) for level in x], "y": y}})
    params = rng.uniform(0.5, 1.5, len(model.parameters))
    assert_same(jet(model, constant, params), jet(model, stepped, params))


def test_a_sharp_peak_in_a_wide_interval_is_found():
    model = fl.series(fl.Weibull("sharp", scale=37.0, shape=400), fl.Exponential("a", scale=90), fl.Exponential("b"))
    got = fl.likelihood(model, fl.LifeData([1e-4], upper=[1e6], cause=[["sharp", "a"]])).value([200])
    survival = lambda t: mp.exp(-((t / 37) ** 400) - t / 90 - t / 200)  # noqa: E731
    by_b = mp.quad(survival, [1e-4, 30, 36, 36.8, 37, 37.2, 38, 40]) / 200
    assert got == pytest.approx(float(mp.log(survival(mp.mpf(1e-4)) - by_b)), abs=1e-11)


def test_a_failure_at_a_change_belongs_to_the_earlier_step():
    model = fl.Model(fl.Exponential(scale=1), fl.Partial("high"))
    data = fl.LifeData([2.0], stress={"high": fl.Steps([2.0], [0, 1])})
    assert fl.likelihood(model, data).value([5]) == pytest.approx(-2)


def test_derivatives_on_the_closed_bound():
    t, gamma, kappa = np.array([0.4, 1.5, 2.0]), 0.7, 0.3
    surface = fl.likelihood(fl.PowerLinearHazard(), fl.LifeData(t))
    ratio = t / (gamma * t**kappa)
    assert surface.gradient([0, gamma, kappa])[0] == pytest.approx(np.sum(ratio - t**2 / 2))
    want = [-np.sum(ratio**2), -np.sum(ratio) / gamma, -np.sum(ratio * np.log(t))]
    np.testing.assert_allclose(surface.hessian([0, gamma, kappa])[0], want)
