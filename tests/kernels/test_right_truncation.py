"""The likelihood of right-truncated rows, and its maximum."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats
from support import oracle
from support.cases import random_data, random_model

import fastlife as fl
from fastlife._values.data import last_seen, with_columns


def problem(seed, rows, **options):
    """Rows of every kind. Some windows are shared, and some end where the row does."""
    rng = np.random.default_rng(seed)
    model, params, levels = random_model(rng, 3)
    data = random_data(rng, model, levels, rows, **options)
    truncated = data.event & (rng.random(rows) < 0.8)
    before = np.where(rng.random(rows) < 0.5, 4.5, last_seen(data) * rng.choice([1, 1.2, 2], rows))
    before[~truncated] = math.nan
    return model, params, with_columns(data, before=before, removed=data.removed * ~truncated)


def exact_loglik(model, data, params):
    total = oracle.loglik(model, with_columns(data, before=None), params)
    for row in np.flatnonzero(data.before < math.inf):
        stress = {name: each if isinstance(each, fl.Steps) else each[row] for name, each in data.stress.items()}
        unit, entry = oracle.Unit(model, params, stress), data.entry[row]
        given_entry = unit.interval(entry, data.before[row], None) / (unit.at(entry)[0] if entry else 1)
        total -= data.count[row] * mp.log(given_entry)
    return total


def jet(model, data, params):
    surface = fl.likelihood(model, data)
    return np.r_[surface.value(params), surface.gradient(params), surface.hessian(params).ravel()]


@pytest.mark.parametrize("seed", range(12))
def test_the_value_against_the_definitions(seed):
    model, params, data = problem(seed, rows=8, integrals=False)
    want = float(exact_loglik(model, data, params))
    assert fl.likelihood(model, data).value(params) == pytest.approx(want, rel=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_derivatives_against_differences(seed):
    model, params, data = problem(seed, rows=120 if seed % 10 == 0 else 12)
    surface, x = fl.likelihood(model, data), np.array(list(params.values()))
    for f, got in ((surface.value, surface.gradient(x)), (surface.gradient, surface.hessian(x))):
        steps = 1e-3 * np.diag(x)
        want = np.array([(8 * (f(x + h) - f(x - h)) - f(x + 2 * h) + f(x - 2 * h)) / (12 * h.sum()) for h in steps])
        np.testing.assert_allclose(got, want.reshape(got.shape), atol=1e-7 * (1 + np.abs(want).max(initial=0)))


@pytest.mark.parametrize(
    ("entry", "before"), [(0, 1e-150), (1e-60, 3e-60), (20, 21), (0, 1e100), (1, 1.002), (1, 1.0009), (3, 3 + 1e-11)]
)
def test_far_tails_and_narrow_windows(entry, before):
    time = min((entry + before) / 2, entry + 1)
    data = fl.LifeData([time] * 2, entry=entry, before=before)

    def exact(scale, shape):
        start, at, end = ((mp.mpf(t) / scale) ** shape for t in (entry, time, before))
        return 2 * (mp.log(shape * at / time) + start - at - mp.log(-mp.expm1(start - end)))

    orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2)]
    want = [float(mp.diff(exact, (1.2, 1.7), order)) for order in orders]
    np.testing.assert_allclose(jet(fl.Weibull(), data, [1.2, 1.7]), want, rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize("on", ["time", "hazard"])
@pytest.mark.parametrize("profile", [fl.Ramp([0, 5], [0, 2]), fl.Cycle(fl.Steps([0.1], [2, 0]), 0.35)])
def test_the_stress_is_followed_beyond_the_last_failure(profile, on):
    model, params = fl.Model(fl.Weibull(), fl.LogLinear("s", use=0, on=on)), [9, 1.5, 0.4]
    failures, windows = fl.LifeData([0.5, 1], stress={"s": profile}), fl.LifeData([0, 0], upper=[4, 7])
    want = jet(model, failures, params) - jet(model, with_columns(windows, stress={"s": profile}), params)
    np.testing.assert_allclose(jet(model, with_columns(failures, before=[4, 7]), params), want, rtol=1e-11)


def test_an_impossible_row_has_no_likelihood():
    data = fl.LifeData([50], entry=40, before=60)
    assert not fl.likelihood(fl.Weibull(), data).value([1, 200]) > -1e300


def weibull_sample(seed, size, most_seen):
    rng, life = np.random.default_rng(seed), stats.weibull_min(2, scale=100)
    seen = most_seen * rng.uniform(0.3, 1, size)
    return fl.LifeData(life.ppf(seen * rng.random(size)), before=life.ppf(seen))


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
@pytest.mark.parametrize("seed", range(12))
def test_the_status_is_that_of_the_supremum(seed):
    """As the scale grows, the law within each window tends to a power of time, whose best fit is known."""
    data = weibull_sample(seed, 25, 0.4)
    logs = np.log(data.before / data.time)
    at_edge = -25 * (math.log(logs.mean()) + 1) - np.log(data.time).sum()

    def loss(x):
        shape = math.exp(x[1])
        at, end = ((times / math.exp(x[0])) ** shape for times in (data.time, data.before))
        return -np.sum(np.log(shape * at / data.time) - at - np.log(-np.expm1(-end)))

    best = -min(optimize.minimize(loss, [x, 0.7], bounds=[(2, 20), (-2, 2)], tol=1e-13).fun for x in (3.5, 5))
    fit = fl.fit(fl.Weibull(), data)
    assert fit.status == ("converged" if best > at_edge + 1e-6 else "boundary")
    assert fit.loglik == pytest.approx(max(best, at_edge), abs=1e-5)


def test_a_scale_that_runs_away_is_explained_and_bounded_below():
    data = fl.LifeData([3, 6, 8, 9, 9.5], before=10)
    with pytest.warns(fl.FitWarning, match="boundary scale -> inf.*Right-truncated rows"):
        fit = fl.fit(fl.Exponential(), data)
    low, high = fit.interval("profile")["scale"]
    assert high == math.inf
    assert 2 * (-5 * math.log(10) - fl.likelihood(fl.Exponential(), data).value([low])) == pytest.approx(
        3.8415, abs=0.01
    )


def test_a_profile_stays_open_where_the_edge_is_nearly_as_likely():
    fit = fl.fit(fl.Exponential(), fl.LifeData([1, 2, 4, 5, 9], before=10))
    assert fit.status == "converged"
    assert fit.interval("profile")["scale"].high == math.inf


def test_the_weighted_bootstrap_keeps_the_truncation():
    fit = fl.fit(fl.Weibull(), weibull_sample(1, 1500, 0.95))
    scales = fl.bootstrap(fit, 200, rng=1, workers=1).replicates["scale"]
    assert np.median(scales) == pytest.approx(fit.params["scale"], abs=0.3 * fit.se["scale"])
    assert np.std(scales) == pytest.approx(fit.se["scale"], rel=0.25)


@pytest.mark.parametrize("sampler", ["auto", "gibbs"])
def test_the_posterior_takes_no_conjugate_update(sampler):
    data = fl.LifeData([0.5, 1, 1.5, 2, 4, 7], before=10)
    family, prior = fl.Lomax(scale=20), stats.gamma(3, scale=2)
    found = fl.posterior(family, data, {"shape": fl.priors.Gamma(3, scale=2)}, 2000, 2, sampler=sampler, rng=1)
    grid = np.linspace(0.01, 40, 2000)
    life = stats.lomax(grid[:, None], scale=20)
    weights = prior.pdf(grid) * (life.pdf(data.time) / life.cdf(10)).prod(1)
    assert found.draws["shape"].mean() == pytest.approx(np.average(grid, weights=weights), rel=0.04)


def test_embedded_rows():
    profile = fl.Cycle(fl.Steps([1], [0, 1]), 2)
    model, truth = fl.Model(fl.Weibull(), fl.Partial("high", factor=2)), np.array([150, 2.0])
    data = with_columns(weibull_sample(2, 40, 0.9), stress={"high": profile})
    data = with_columns(data, before=np.append(data.before[:-3], [math.inf] * 3))
    engine = fl.embed(model, truth, fl.Group(1, stress={"high": profile}), max_rows=40)
    rows, workspace, out = engine.rows(), engine.workspace(), np.zeros(5)
    rows["time"], rows["count"], rows["event"] = data.time, 1, 1
    before = np.append(data.before[:-3], [0, math.nan, math.inf])
    head = engine.address, workspace.ctypes.data, rows.ctypes.data
    results = out.ctypes.data, out[1:].ctypes.data

    assert engine.evaluate_truncated(*head, before.ctypes.data, 40, truth.ctypes.data, *results, None) == 0
    np.testing.assert_allclose(out[:3], jet(model, data, truth)[:3], rtol=1e-10)
    assert engine.fit_truncated(*head, before.ctypes.data, 40, None, *results, out[3:].ctypes.data) == 0
    np.testing.assert_allclose(out[1:3], list(fl.fit(model, data).params.values()), rtol=1e-6)
    assert engine.evaluate(*head, 40, truth.ctypes.data, *results, None) == 0
    assert out[0] == pytest.approx(fl.likelihood(model, with_columns(data, before=None)).value(truth))
    before[0] = data.time[0] / 2
    assert engine.evaluate_truncated(*head, before.ctypes.data, 40, truth.ctypes.data, *results, None) == -2
