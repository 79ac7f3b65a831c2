"""Fits with a threshold, their answers, and what they warn of."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import optimize, stats
from support import populations
from support.random_problems import checked_fit

import fastlife as fl
from fastlife._app.cli import main

WEIBULL, EXPONENTIAL = fl.shifted(fl.Weibull()), fl.shifted(fl.Exponential())
TRUTH = {"scale": 100, "shape": 3, "threshold": 200}
pytestmark = pytest.mark.filterwarnings("ignore:The Wald bounds of threshold reach")


def sample(units=200, **changes):
    return fl.simulate(WEIBULL, TRUTH | changes, fl.Group(units, fl.TypeII(units)), rng=1)


@pytest.fixture(scope="module")
def fit():
    return fl.fit(WEIBULL, sample())


def test_it_is_a_distribution():
    life, peer = fl.shifted(fl.Gamma(scale=2, shape=1.5), threshold=3), stats.gamma(1.5, loc=3, scale=2)
    times, chances = [0, 1, 2.999, 3.001, 4, 30], [1e-6, 0.5, 0.999]
    for name in ("sf", "cdf", "pdf"):
        np.testing.assert_allclose(getattr(life, name)(times), getattr(peer, name)(times), rtol=1e-10)
    np.testing.assert_allclose(life.ppf(chances), peer.ppf(chances), rtol=1e-10)
    assert life.logpdf(1) == life.logcdf(1) == -np.inf
    assert stats.kstest(life.rvs(2000, rng=1), peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize("shape", [0.1, 0.4, 1, 1.3, 5])
def test_the_mean_is_the_threshold_plus_that_of_the_part(shape):
    fixed = fl.fit(fl.shifted(fl.Weibull(scale=100, shape=shape), threshold=50), fl.LifeData([100]))
    assert fixed.mean_life().value == pytest.approx(50 + 100 * math.gamma(1 + 1 / shape), rel=1e-8)


@pytest.mark.parametrize("threshold", [200, 1e6])
def test_the_interior_maximum_is_that_of_scipy(threshold):
    data = sample(threshold=threshold)
    fit = fl.fit(WEIBULL, data)
    shape, location, scale = stats.weibull_min.fit(data.time - threshold, 3, loc=0, scale=100)
    assert fit.status == "converged"
    assert fit.loglik >= stats.weibull_min.logpdf(data.time - threshold, shape, location, scale).sum() - 1e-7
    assert fit.params["threshold"] - threshold == pytest.approx(location, abs=0.01)


def test_errors_of_the_mean_and_profile_limits_against_their_definitions(fit):
    def mean(p):
        return p["threshold"] + p["scale"] * math.gamma(1 + 1 / p["shape"])

    assert fit.mean_life().se == pytest.approx(fit.derive(mean).se, rel=1e-5)
    for limit in fit.interval("profile")["threshold"]:
        held = fl.fit(fl.Weibull(), fl.LifeData(fit.data.time - limit))
        assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_it_warns_where_wald_bounds_do_not_hold(fit):
    with pytest.warns(fl.FitWarning, match="to the power 1.[3-7]"):
        assert fl.fit(WEIBULL, sample(shape=1.5)).status == "converged"
    with pytest.warns(fl.FitWarning, match="reach past the first failure"):
        fl.fit(WEIBULL, sample(40, threshold=50))
    with pytest.warns(fl.FitWarning, match="before the estimated threshold"):
        assert fit.reliability(100).value == 1


def test_without_an_interior_maximum_nothing_poses_as_an_estimate():
    with pytest.warns(fl.FitWarning, match="grows without limit as threshold nears the first failure. Fix"):
        fit = fl.fit(WEIBULL, sample(shape=0.7))
    assert (fit.status, fit.loglik) == ("boundary", np.inf)
    assert np.isnan(list(fit.params.values())).all()


def test_data_without_a_threshold_put_it_at_zero():
    data = fl.LifeData(stats.gumbel_l(100, 10).ppf((np.arange(30) + 0.5) / 30))
    with pytest.warns(fl.FitWarning, match="threshold = 0"):
        fit = fl.fit(WEIBULL, data)
    assert fit.params == pytest.approx({**fl.fit(fl.Weibull(), data).params, "threshold": 0}, rel=1e-4)


@pytest.mark.parametrize("units", [2, 30, 5000])
@pytest.mark.parametrize("threshold", [0, 1, 1e4])
def test_the_first_failure_is_the_estimate_of_an_exponential(units, threshold):
    data = sample(units, shape=1, threshold=threshold)
    with pytest.warns(fl.FitWarning, match="meets the first failure. That is the estimate"):
        fit = fl.fit(EXPONENTIAL, data)
    first, scale = data.time.min(), data.time.mean() - data.time.min()
    assert fit.params == pytest.approx({"scale": scale, "threshold": first}, rel=1e-7)
    assert fit.se == pytest.approx({"scale": scale / math.sqrt(units), "threshold": math.nan}, nan_ok=True, rel=1e-4)
    with pytest.warns(fl.FitWarning, match="no bounds"):
        assert tuple(fit.quantile(0.5)) == pytest.approx((first + scale * math.log(2), np.nan, np.nan), nan_ok=True)


def test_under_acceleration_two_failures_may_hold_the_threshold():
    model = fl.Model(EXPONENTIAL, fl.LogLinear("x", 0))
    plan = fl.Plan([fl.Group(20, fl.TypeII(20), {"x": x}) for x in (4, 5, 6)])
    data = fl.simulate(model, {"scale": 100, "x_slope": 0.7, "threshold": 80}, plan, rng=1)

    def profile(slope):
        ages = data.time * np.exp(slope * data.stress["x"])
        return np.sum(slope * data.stress["x"] - np.log(ages.mean() - ages.min()) - 1)

    best = optimize.minimize_scalar(lambda slope: -profile(slope), (0.6, 0.8), method="golden", tol=1e-12)
    fit = checked_fit(model, data)
    assert (fit.loglik, fit.params["x_slope"]) == pytest.approx((-best.fun, best.x), abs=1e-6)


def test_a_study_counts_the_first_failure_as_an_estimate():
    study = fl.study(EXPONENTIAL, {"scale": 100, "threshold": 50}, fl.Group(20, fl.TypeII(10)), 2000, rng=1)
    assert np.mean(study.estimates["threshold"]) == pytest.approx(50 + 100 / 20, abs=0.45)
    assert study.table()["used"].tolist() == [2000, 2000]


def test_a_component_keeps_the_threshold_of_its_system():
    system = fl.shifted(fl.series(fl.Weibull("a"), fl.Weibull("b")))
    truth = {"a.scale": 100, "a.shape": 3, "b.scale": 120, "b.shape": 4, "threshold": 200}
    fit = fl.fit(system, fl.simulate(system, truth, fl.Group(300, fl.TypeII(300)), rng=1))
    median = fit.params["threshold"] + fit.params["a.scale"] * math.log(2) ** (1 / fit.params["a.shape"])
    assert fit.quantile(0.5, component="a").value == pytest.approx(median)
    assert fit.quantile(0.5, without="b").value == pytest.approx(median)
    assert fit.shares()["a"].value == pytest.approx(np.mean([c == {"a"} for c in fit.data.cause]), abs=0.02)


def test_planning_agrees_with_a_study():
    expected = fl.information(
        WEIBULL, TRUTH | {"shape": 5}, fl.Group(2000, fl.TypeII(2000)), replications=200, rng=1
    ).se
    study = fl.study(WEIBULL, TRUTH | {"shape": 5}, fl.Group(2000, fl.TypeII(2000)), 200, rng=1)
    assert expected == pytest.approx({name: np.std(study.estimates[name]) for name in TRUTH}, rel=0.2)


def test_the_posterior_agrees_with_the_fit(fit):
    priors = {name: fl.priors.Uniform(1, 9 if name == "shape" else 400) for name in TRUTH}
    with warnings.catch_warnings(action="ignore"):
        draws = fl.posterior(WEIBULL, fit.data, priors, draws=300, rng=1).draws["threshold"]
    assert draws.max() < fit.data.time.min()
    assert abs(np.median(draws) - fit.params["threshold"]) < fit.se["threshold"]


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_a_profile_that_stays_high_up_to_the_first_failure_ends_there():
    closed = 0
    for seed in range(20):
        fit = fl.fit(WEIBULL, fl.simulate(WEIBULL, TRUTH | {"shape": 1.6}, fl.Group(25), rng=seed))
        if fit.status == "converged":
            high, first = fit.interval("profile")["threshold"][1], fit.data.time.min()
            assert fit.params["threshold"] < high <= first * (1 + 1e-12)
            closed += high == pytest.approx(first, rel=1e-12)
    assert closed


def test_what_has_no_meaning_or_cannot_be_computed():
    with pytest.raises(fl.InputError, match="no beginning to shift"):
        fl.shifted(fl.Normal())
    with pytest.raises(fl.InputError, match="information on a threshold is infinite"):
        fl.information(WEIBULL, TRUTH | {"shape": 2}, fl.Group(20, fl.TypeII(20)))
    with pytest.raises(fl.InputError, match="cannot follow the ramp"):
        ramp = fl.LifeData([1, 2], stress={"x": fl.Ramp([0, 3], [1, 2])})
        fl.fit(fl.Model(WEIBULL, fl.LogLinear("x", 0, on="hazard")), ramp)
    with pytest.warns(fl.FitWarning, match="before the fixed threshold"):
        assert fl.fit(fl.shifted(fl.Weibull(), threshold=250), sample()).status == "failed"


def test_it_is_saved_and_reported(fit, tmp_path, capsys):
    nested = fl.Model(fl.limited(fl.shifted(fl.Weibull(), threshold=0)))
    fl.save(nested, tmp_path / "model.json")
    assert fl.load(tmp_path / "model.json") == pickle.loads(pickle.dumps(nested)) == nested
    for each in (fit, checked_fit(EXPONENTIAL, fit.data)):
        fl.save(each, tmp_path / "fit.json")
        assert fl.load(tmp_path / "fit.json").summary() == each.summary()
    fl.save(fl.LifeData(fit.data.time), path := tmp_path / "data.json")
    assert main(["fit", str(path), "--shifted", "--b-life", "1", "--report", str(tmp_path / "report.html")]) == 0
    assert "threshold" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_problems_keep_the_promises_of_their_status(seed):
    model, data, truth = populations.problem(seed, populations.random_shifts)
    if len(model.parameters) > 8 or (len(model.components) > 1 and np.isfinite(data.upper).any()):
        model, data, truth = WEIBULL, sample(5 + seed), TRUTH
    fit = checked_fit(model, data)
    assert fit.status != "converged" or fit.loglik >= fl.likelihood(model, data).value(truth) - 1e-6
