"""Fits with relations, interactions and terms on parameters, and what is done with them."""

import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import fastlife as fl
from fastlife._app.cli import main
from fastlife._compile.graph import graph_of

ANY = (-math.inf, math.inf)
LEVELS = [80.0, 85.0, 100.0, 120.0, 150.0]
PLAN = fl.Plan([fl.Group(20, fl.TypeI(3000), {"ksi": level}) for level in LEVELS])
TRUTH = {"mu": 4.0, "sigma": 0.3, "b": 2.0, "limit": 70.0, "spread_exponent": -1.0}


def fatigue(limit=(0, 80)):
    relation = fl.Relation("b * log(ksi - limit)", use={"ksi": 100}, parameters={"b": ANY, "limit": limit})
    return fl.Model(fl.Lognormal(), [relation, fl.InversePower("ksi", use=100, on="sigma", name="spread")])


@pytest.fixture(scope="module")
def fit():
    return fl.fit(fatigue(), fl.simulate(fatigue(), TRUTH, PLAN, rng=1))


def loglik_by_scipy(data, mu, sigma, b, limit, exponent):
    ksi = data.stress["ksi"]
    life = stats.lognorm(sigma * (ksi / 100) ** exponent, scale=math.exp(mu) * ((ksi - limit) / (100 - limit)) ** -b)
    return np.sum(data.count * np.where(data.event, life.logpdf(data.time), life.logsf(data.time)))


def test_the_maximum_and_a_profile_limit_agree_with_scipy(fit):
    best = optimize.minimize(lambda x: -loglik_by_scipy(fit.data, *x), list(TRUTH.values()), method="BFGS")
    assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-4)
    low = fit.interval("profile")["limit"].low
    held = optimize.minimize(lambda x: -loglik_by_scipy(fit.data, *x[:3], low, x[3]), np.delete(best.x, 3))
    assert 2 * (held.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@pytest.mark.parametrize("limit", [ANY, (0, math.inf), (-math.inf, 80), (0, 1000)])
def test_the_range_need_not_keep_to_the_domain(fit, limit):
    assert dict(fl.fit(fatigue(limit), fit.data).params) == pytest.approx(dict(fit.params), rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "truth", "levels"),
    [
        ("a * s^n", {"a": 2e-7, "n": 3.0}, [100, 150, 200, 250]),
        ("a * s^n", {"a": -3e4, "n": -2.0}, [100, 150, 200, 250]),
        ("a * exp(-q / s)", {"a": 900.0, "q": 2500.0}, [330, 370, 410, 450]),
        ("log1p((s / knee)^n)", {"knee": 4e-4, "n": 3.0}, [1e-4, 3e-4, 6e-4, 2e-3]),
        ("a * (s^lam - 1) / lam", {"a": 1.0, "lam": 0.4}, [1, 3, 8, 20]),
    ],
)
def test_no_start_is_needed_whatever_the_sizes(formula, truth, levels):
    model = fl.Model(fl.Weibull(), fl.Relation(formula, {"s": levels[0]}, dict.fromkeys(truth, ANY)))
    truth = {"scale": 1000, "shape": 3} | truth
    data = fl.simulate(model, truth, fl.Plan([fl.Group(30, None, {"s": level}) for level in levels]), rng=2)
    found = fl.fit(model, data)
    assert found.status == "converged"
    assert found.loglik == pytest.approx(fl.fit(model, data, start=truth).loglik, abs=1e-6)
    assert found.loglik > fl.likelihood(model, data).value(truth)


def test_a_linear_formula_takes_the_fast_paths(fit):
    relation = fl.Relation("-(a * log(ksi) - log(ksi)^2 * b / 2) + ksi / 100", {"ksi": 100}, {"a": ANY, "b": ANY})
    assert all(graph_of(fl.Model(fl.Weibull(), relation)).traits)
    power = fl.InversePower("ksi", use=100)
    terms = [power, fl.Interaction(power, power), fl.LogLinear("ksi", 100, slope=0.01)]
    by_formula, by_terms = (fl.fit(fl.Model(fl.Weibull(), each), fit.data) for each in (relation, terms))
    assert by_formula.loglik == pytest.approx(by_terms.loglik)
    assert by_formula.params["b"] == pytest.approx(2 * by_terms.params["ksi_ksi_slope"])


def test_an_interaction_with_levels_gives_each_its_own_slope():
    design, volts = fl.Levels("design", use="Old"), fl.InversePower("volts", use=10)
    rng, names, levels = np.random.default_rng(3), np.repeat(["Old", "New", "Third"], 20), np.tile([10, 20], 30)
    data = fl.LifeData(rng.exponential(size=60) / levels, stress={"design": names, "volts": levels})
    whole = fl.fit(fl.Model(fl.Exponential(), [design, volts, fl.Interaction(design, volts)]), data).params
    alone = fl.fit(fl.Model(fl.Exponential(), volts), data[names == "New"]).params
    assert whole["volts_exponent"] + whole["design_volts_slope_New"] == pytest.approx(alone["volts_exponent"])


def test_a_term_bears_only_on_the_components_that_have_its_parameter():
    model = fl.Model(fl.series(fl.Weibull("a"), fl.Lognormal("b")), [fl.LogLinear("x", on="shape"), fl.Partial("y")])
    assert model.parameters == ("a.scale", "a.shape", "a.x_slope", "a.y_factor", "b.mu", "b.sigma", "b.y_factor")
    plan = fl.Plan([fl.Group(60, None, {"x": x, "y": y}) for x, y in ((1, 0), (2, 0), (1, 1))])
    data = fl.simulate(model, [1, 2, 0.3, 2, 0, 0.5, 3], plan, rng=1)
    of_b = fl.LifeData(data.time, [cause == {"b"} for cause in data.cause], stress={"y": data.stress["y"]})
    alone = fl.fit(fl.Model(fl.Lognormal(), fl.Partial("y")), of_b).quantile(0.1, {"y": 1}, method="profile")
    found = fl.fit(model, data).quantile(0.1, {"x": 2, "y": 1}, component="b", method="profile")
    assert tuple(found) == pytest.approx(tuple(alone), rel=1e-5)


def test_resampling_sampling_and_planning_agree_with_the_wald_errors(fit):
    want = fit.quantile(0.1, {"ksi": 90})
    assert fl.bootstrap(fit, 200, rng=1).quantile(0.1, {"ksi": 90}).se == pytest.approx(want.se, rel=0.25)
    priors = {name: fl.priors.Uniform(-5, 9) for name in TRUTH} | {"limit": fl.priors.Uniform(0, 80)}
    posterior = fl.posterior(fit.model, fit.data, priors, draws=1000, chains=2, rng=1)
    assert posterior.quantile(0.1, {"ksi": 90}).se == pytest.approx(want.se, rel=0.25)
    expected = np.linalg.inv(fl.information(fit.model, fit.params, PLAN).matrix)
    assert np.sqrt(np.diag(expected)) == pytest.approx(list(fit.se.values()), rel=0.25)


def test_a_stress_outside_the_domain_is_an_error(fit):
    with pytest.raises(fl.InputError, match="not defined at ksi = 60 with b = "):
        fit.quantile(0.1, {"ksi": 60})
    with pytest.raises(fl.InputError, match="not defined at ksi = 50"):
        fit.mean_life({"ksi": fl.Steps([9], [100, 50])})
    with pytest.warns(fl.FitWarning, match="relation is not defined at this stress"):
        assert math.isnan(fit.quantile(0.1, {"ksi": fit.params["limit"] + 0.1}, method="profile").high)
    with pytest.raises(fl.InputError, match="one of the replicates"):
        fl.bootstrap(fit, 50, rng=1).reliability(9, {"ksi": fit.params["limit"] + 0.1})
    with pytest.raises(fl.InputError, match="not defined at ksi = 65"):
        fl.simulate(fit.model, TRUTH, fl.Group(5, None, {"ksi": fl.Steps(after_failures=[1], levels=[90, 65])}))
    with pytest.raises(fl.InputError, match="not defined at ksi = 80 with b = 2, limit = 82"):
        fl.likelihood(fatigue(ANY), fit.data).value(TRUTH | {"limit": 82})
    with pytest.raises(fl.InputError, match="for any values"):
        fl.fit(fatigue((90, 95)), fit.data)
    with pytest.raises(fl.InputError, match="not defined there"):
        fl.fit(fl.Model(fl.Weibull(), fl.Relation("b * log(ksi - 82)", {"ksi": 100}, {"b": ANY})), fit.data)


def test_too_few_levels_leave_a_relation_unidentified(fit):
    with pytest.warns(fl.FitWarning, match="too many parameters for 2 stress levels"):
        assert fl.fit(fatigue(), fit.data[fit.data.stress["ksi"] > 110]).status == "unidentified"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fl.Model(fl.Exponential(), fl.Partial("x", on="shape")), "one of: time, hazard, scale"),
        (lambda: fl.Model(fl.PowerLinearHazard(linear=0), fl.Partial("x", on="linear")), "no term on it can move"),
        (lambda: fl.Relation("b * s", {"s": 1, "z": 1}, {"b": ANY}), "does not use z"),
        (lambda: fl.Relation("b * s * c", {"s": 1}, {"b": ANY}), "unknown name 'c'"),
        (lambda: fl.Relation("s.real * b", {"s": 1}, {"b": ANY}), "may not contain"),
        (lambda: fl.Relation("s", {"s": 1}, {"s": ANY}), "two things"),
        (lambda: fl.Relation("b * log(s)", {"s": 0}, {"b": ANY}), "not defined at the use level"),
        (lambda: fl.Interaction(fatigue().acceleration[0], fl.Partial("x")), "no covariates"),
        (lambda: fl.Interaction(fl.Partial("x", on="hazard"), fl.Partial("y")), "needs on="),
        (lambda: fl.Interaction(fl.LogLinear("x", 1), fl.LogLinear("x", 2)), "differ in the use level"),
    ],
)
def test_what_has_no_meaning_is_refused(make, message):
    with pytest.raises(fl.InputError, match=message):
        make()


def test_the_tests_by_level(fit):
    separate = [fl.fit(fl.Lognormal(), fit.data[fit.data.stress["ksi"] == level]).loglik for level in LEVELS]
    test = fl.relation_test(fit, replicates=0)
    assert (test.statistic, test.df) == pytest.approx((2 * (sum(separate) - fit.loglik), 5))
    lone = fl.LifeData.join(fit.data, fl.LifeData([30.0], stress={"ksi": 110}))
    with pytest.raises(fl.InputError, match="ksi = 110 cannot be fitted alone"):
        fl.relation_test(fl.fit(fit.model, lone))
    with pytest.raises(fl.InputError, match="lets sigma vary"):
        fl.shape_test(fit)
    common = fl.fit(fl.Model(fl.Lognormal(), fl.InversePower("ksi", use=100, on="mu")), fit.data)
    assert "InversePower('ksi', use=100.0, on='sigma', name='ksi_sigma')" in fl.shape_test(common).note


def test_slips_are_still_noticed(fit):
    with pytest.warns(fl.ExtrapolationWarning):
        fit.quantile(0.1, {"ksi": 700})
    relation = fl.Relation("b * log(ksi - limit)", {"ksi": 690}, {"b": ANY, "limit": (0, 80)})
    with pytest.warns(fl.UseLevelWarning):
        fl.fit(fl.Model(fl.Lognormal(), relation), fit.data)


@pytest.mark.slow
def test_files_and_flags_give_the_same_models(fit, tmp_path):
    design = fl.Levels("design", use="Old", on="mu")
    crossed = fl.Model(fl.Normal(), [design, fl.Interaction(design, fl.Partial("x"), on="sigma", name="both")])
    for model in (fit.model, crossed):
        fl.save(model, tmp_path / "model.json")
        assert fl.load(tmp_path / "model.json") == model == pickle.loads(pickle.dumps(model))
    fl.save(fit.data, data := str(tmp_path / "data.json"))
    flags = ["--relation", "b * log(ksi - limit)", "--use", "ksi=100", "--within", "limit=0,80"]
    flags += ["--inverse-power", "ksi=100@sigma", "--family", "lognormal", "--report", str(tmp_path / "report.html")]
    assert main(["fit", data, *flags, "--save", str(tmp_path / "fit.json")]) == 0
    assert fl.load(tmp_path / "fit.json").loglik == pytest.approx(fit.loglik)
    assert "No plot" not in (tmp_path / "report.html").read_text()


def test_a_climb_that_the_domain_stops_is_no_estimate_and_no_spike(fit):
    runouts = fl.LifeData([3000.0], [0], count=10, stress={"ksi": 60})
    with pytest.warns(fl.FitWarning, match="ranges to where its formula is defined"):
        assert fl.fit(fatigue(ANY), fl.LifeData.join(fit.data, runouts)).status == "failed"


def test_a_relation_on_a_normal_mean_in_large_units():
    relation = fl.Relation("a * exp(-s / c)", {"s": 100}, {"a": ANY, "c": (0, math.inf)}, on="mu")
    s = np.repeat([70, 90, 100, 120, 150], 10)
    time = 5 + 400 * np.exp(-s / 20) + np.random.default_rng(1).normal(0, 0.2, 50)
    (_, a, c), _ = optimize.curve_fit(lambda s, base, a, c: base + a * np.exp(-s / c), s, time, [5, 400, 20])
    found = fl.fit(fl.Model(fl.Normal(), relation), fl.LifeData(1e6 * time, stress={"s": s})).params
    assert (found["a"], found["c"]) == pytest.approx((1e6 * a, c), rel=1e-5)
