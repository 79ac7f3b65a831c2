"""Fits of limited populations and mixtures, their answers, and what they warn of."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import optimize, stats
from support import populations
from support.differences import assert_derivatives
from support.random_problems import checked_fit

import fastlife as fl
from fastlife._app.cli import main

LIMITED = fl.limited(fl.Weibull())
BURN_IN = {"scale": 30, "shape": 0.8, "fraction": 0.05}
MIXTURE = fl.mixture(fl.Weibull("early"), fl.Weibull("late"))
TWO_KINDS = {"early.scale": 20, "early.shape": 1.5, "late.scale": 300, "late.shape": 4, "early.weight": 0.3}
UNLABELLED = fl.Plan(fl.Group(150, fl.TypeI(400)), masking=1)


def burn_in(stop=1000):
    return fl.simulate(LIMITED, BURN_IN, fl.Group(1000, fl.TypeI(stop)), rng=1)


def limited_loglik(data, scale, shape, fraction):
    life = stats.weibull_min(shape, scale=scale)
    terms = np.where(data.event, np.log(fraction) + life.logpdf(data.time), np.log1p(-fraction * life.cdf(data.time)))
    return data.count @ terms


@pytest.fixture(scope="module")
def limited():
    return fl.fit(LIMITED, burn_in())


@pytest.fixture(scope="module")
def mixed():
    return fl.fit(MIXTURE, fl.simulate(MIXTURE, TWO_KINDS, UNLABELLED, rng=1))


def test_once_all_have_failed_that_can_the_fraction_is_binomial(limited):
    data = limited.data
    share = data.failures / data.units
    assert limited.params["fraction"] == pytest.approx(share, rel=1e-5)
    assert limited.se["fraction"] == pytest.approx(np.sqrt(share * (1 - share) / data.units), rel=1e-4)
    assert limited.params["shape"] == pytest.approx(fl.fit(fl.Weibull(), data[data.event]).params["shape"], rel=1e-4)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_lives_past_the_fraction_are_infinite_with_bounds_to_match(limited, method):
    low, high = limited.interval(method)["fraction"]
    fraction = limited.params["fraction"]
    lives = limited.quantile([0.9 * low, 0.99 * fraction, 1.01 * fraction, 1.1 * high], method=method)
    assert np.isfinite(lives.value).tolist() == [True, True, False, False]
    assert np.isfinite(lives.low).tolist() == [True, True, True, False]
    assert np.isfinite(lives.high).tolist() == [True, False, False, False]
    assert tuple(limited.mean_life(method=method)) == (np.inf,) * 3
    assert tuple(limited.reliability(np.inf, method=method)) == pytest.approx(
        (1 - fraction, 1 - high, 1 - low), rel=1e-4
    )


def test_wald_bounds_on_a_life_are_where_those_of_reliability_reach_it(limited):
    p = 1.05 * limited.params["fraction"]
    assert limited.reliability(limited.quantile(p).low).low == pytest.approx(1 - p, rel=1e-9)
    assert limited.reliability(limited.quantile(0.02).high).high == pytest.approx(0.98, rel=1e-9)


def test_the_profile_limit_of_an_infinite_life_by_brute_force(limited):
    p = 1.05 * limited.params["fraction"]
    life = limited.quantile(p, method="profile").low

    def loss(x):
        shape, fraction = np.exp(x[0]), p + np.exp(x[1])
        return -limited_loglik(limited.data, life / (-np.log1p(-p / fraction)) ** (1 / shape), shape, fraction)

    best = optimize.minimize(loss, [0, -4], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    assert 2 * (limited.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


def test_a_fraction_is_not_told_from_a_long_life_before_the_failures_level_off():
    with pytest.warns(fl.FitWarning, match="levelled off"):
        fit = fl.fit(LIMITED, burn_in(stop=10))
    assert fit.interval("profile")["fraction"].high == 1
    with pytest.warns(fl.FitWarning, match="fraction -> 1"):
        fit = fl.fit(LIMITED, fl.datasets.air_conditioner())
    assert fit.status == "boundary"
    assert fit.loglik == pytest.approx(fl.fit(fl.Weibull(), fit.data).loglik, abs=1e-6)


def test_a_test_that_waits_for_failures_may_never_end():
    group = fl.Group(100, fl.TypeII(5))
    with pytest.raises(fl.InputError, match="did not reach its last failure"):
        fl.simulate(LIMITED, BURN_IN, fl.Group(100), rng=1)
    with pytest.warns(fl.ReplicateWarning, match="never ends"):
        study = fl.study(fl.limited(fl.Exponential(scale=1)), [0.05], group, 1000, rng=1)
    assert study.counts["failed"] / 1000 == pytest.approx(stats.binom.cdf(4, 100, 0.05), abs=0.05)


def test_a_limited_component_in_a_system_that_fails_in_the_end():
    system = fl.series(fl.limited(fl.Exponential("weak", scale=1), fraction=0.2), fl.Exponential("wear"))
    fit = fl.fit(system, fl.simulate(system, [10], fl.Group(50), rng=1))
    scale = fit.params["wear.scale"]
    assert fit.mean_life().value == pytest.approx(0.8 * scale + 0.2 / (1 + 1 / scale))
    assert fit.shares()["weak"].value == pytest.approx(0.2 / (1 + 1 / scale))
    assert fit.reliability(np.inf, component="weak").value == pytest.approx(0.8)
    assert fit.mean_life(without="wear").value == np.inf


def test_a_structure_keeps_its_parameter_when_modes_are_removed():
    model = fl.Model(fl.limited(fl.series(fl.Exponential("a"), fl.Exponential("b"))))
    fit = fl.fit(model, fl.simulate(model, [1, 2, 0.4], fl.Group(200, fl.TypeI(20)), rng=1))
    assert model.parameters == ("a.scale", "b.scale", "fraction")
    assert fit.reliability(np.inf, without="b").value == pytest.approx(1 - fit.params["fraction"])
    assert sum(share.value for share in fit.shares().values()) == pytest.approx(1)


def test_with_recorded_causes_a_mixture_is_separate_fits():
    data = fl.simulate(MIXTURE, TWO_KINDS | {"early.scale": 900}, fl.Group(80), rng=2)
    fit, is_early = fl.fit(MIXTURE, data), np.array([cause == {"early"} for cause in data.cause])
    assert fit.params["early.weight"] == pytest.approx(is_early.mean())
    assert fit.params["early.scale"] == pytest.approx(fl.fit(fl.Weibull(), data[is_early]).params["scale"])


def test_the_mean_and_the_shares_of_a_mixture(mixed):
    p = mixed.params
    early, late = (stats.weibull_min(p[f"{n}.shape"], scale=p[f"{n}.scale"]).mean() for n in ("early", "late"))
    assert mixed.mean_life().value == pytest.approx(p["early.weight"] * early + (1 - p["early.weight"]) * late)
    assert mixed.mean_life(component="late").value == pytest.approx(late)
    assert tuple(mixed.shares()["early"])[1:] == pytest.approx(tuple(mixed.interval()["early.weight"]), rel=1e-6)
    with pytest.raises(fl.InputError, match="component="):
        mixed.mean_life(without="early")


def is_in_order(values):
    early, late = (values[f"{n}.scale"] * np.log(2) ** (1 / values[f"{n}.shape"]) for n in ("early", "late"))
    return bool(np.all(~(early > late)))


def test_alike_parts_are_in_order_in_fits_replicates_and_draws():
    close = TWO_KINDS | {"early.scale": 330, "early.shape": 1.2}
    data = fl.simulate(MIXTURE, close, UNLABELLED, rng=3)
    swapped = [300, 4, 330, 1.2, 0.7]
    fit = fl.fit(MIXTURE, data, start=swapped)
    assert is_in_order(fit.params)
    assert fit.loglik == pytest.approx(fl.likelihood(MIXTURE, data).value(fit.params))
    boot = fl.bootstrap(fit, 200, rng=1)
    assert is_in_order({name: values[boot.status == "converged"] for name, values in boot.replicates.items()})
    typical = {
        "scale": fl.priors.LogUniform(50, 2000),
        "shape": fl.priors.Gamma(3, scale=1),
        "weight": fl.priors.Beta(2, 2),
    }
    priors = {name: typical[name.partition(".")[2]] for name in fit.params}
    with warnings.catch_warnings(action="ignore", category=fl.BayesWarning):  # so short a run mixes poorly
        assert is_in_order(fl.posterior(MIXTURE, data, priors, 200, 2, warmup=150, rng=1).draws)


def test_three_parts_are_put_in_order_with_their_weights():
    model = fl.mixture(*(fl.Lognormal(name, sigma=0.3) for name in "abc"))
    data = fl.simulate(model, [4, 0, 2, 0.5, 0.2], fl.Plan(fl.Group(600), masking=1), rng=1)
    fit = fl.fit(model, data, start=[4, 0, 2, 0.5, 0.2])
    assert list(fit.params.values()) == pytest.approx([0, 2, 4, 0.2, 0.3], abs=0.07)
    with pytest.raises(fl.InputError, match="add up to less than 1"):
        fl.likelihood(model, data).value([0, 2, 4, 0.6, 0.6])


def test_a_study_warns_of_true_values_that_are_out_of_order():
    with pytest.warns(fl.MismatchWarning, match="order of their median lives"):
        fl.study(MIXTURE, [300, 4, 20, 1.5, 0.7], UNLABELLED, 5, rng=1)


def test_a_cluster_of_failures_is_no_part(mixed):
    """Three failures almost at one time make a higher maximum than the true one."""
    data = fl.LifeData.join(mixed.data, fl.LifeData([150, 150.0000001, 150.0000002]))
    assert fl.fit(MIXTURE, data).params["late.scale"] == pytest.approx(300, rel=0.1)
    with pytest.warns(fl.FitWarning, match="fewer parts"):
        fl.fit(MIXTURE, fl.LifeData([*stats.weibull_min(2).ppf(np.arange(0.5, 20) / 20), 0.8, 0.8001, 0.8002]))


def test_the_number_of_parts_is_tested_by_simulation(mixed):
    test = fl.likelihood_ratio(fl.fit(fl.Weibull(), mixed.data), mixed, replicates=19)
    assert (test.p_value, test.replicates) == (0.05, 19)
    with pytest.warns(fl.MismatchWarning, match="chi-square law does not hold"):
        fl.likelihood_ratio(fl.fit(fl.Weibull(), mixed.data), mixed, replicates=0)


def test_the_expected_information_of_a_limited_population():
    found = fl.information(fl.limited(fl.Exponential(scale=1)), [0.3], fl.Group(100, fl.TypeI(50)))
    assert found.matrix[0, 0] == pytest.approx(100 / (0.3 * 0.7), rel=0.02)


def test_the_posterior_of_a_fraction_is_beta():
    data = fl.LifeData([1, 100], [1, 0], count=[6, 34])
    draws = fl.posterior(fl.limited(fl.Exponential(scale=1)), data, {"fraction": fl.priors.Beta(2, 3)}, rng=1).draws
    assert np.mean(draws["fraction"]) == pytest.approx(8 / 45, abs=0.003)


def test_they_are_distributions():
    life = fl.limited(fl.mixture(fl.Exponential(scale=1), fl.Exponential(scale=5), weights=[0.25]), fraction=0.4)
    assert life.cdf([2, np.inf]) == pytest.approx([0.4 * (1 - 0.25 * np.exp(-2) - 0.75 * np.exp(-0.4)), 0.4])
    assert life.cdf(life.ppf(0.39)) == pytest.approx(0.39)
    assert np.isinf(life.rvs(4000, rng=1)).mean() == pytest.approx(0.6, abs=0.03)


def test_they_are_saved_and_pickled(mixed, tmp_path):
    nested = fl.Model(fl.limited(fl.mixture(fl.Weibull(), fl.limited(fl.Gamma()), weights=[0.2]), fraction=0.5))
    for value in (nested, mixed.model):
        fl.save(value, tmp_path / "model.json")
        assert fl.load(tmp_path / "model.json") == pickle.loads(pickle.dumps(value)) == value
    fl.save(mixed, tmp_path / "fit.json")
    assert fl.load(tmp_path / "fit.json").params == mixed.params


@pytest.mark.slow
@pytest.mark.parametrize("flags, name", [(["--limited"], "fraction"), (["--mixture", "2"], "c1.weight")])
def test_the_command_fits_and_reports_them(limited, mixed, flags, name, tmp_path, capsys):
    data = limited.data if name == "fraction" else mixed.data
    fl.save(fl.LifeData(data.time, data.event, count=data.count), path := tmp_path / "data.json")
    assert main(["fit", str(path), *flags, "--b-life", "1", "--report", str(tmp_path / "report.html")]) == 0
    assert name in capsys.readouterr().out
    assert name in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: fl.mixture(fl.Weibull()), "from 2 to 7 parts"),
        (lambda: fl.mixture(fl.Weibull(), fl.Weibull(), weights=[0.5, 0.5]), "weights must be 1"),
        (lambda: fl.limited(fl.Weibull(), fraction=1.5), "fraction must be"),
        (lambda: fl.Model(fl.limited(fl.limited(fl.Weibull()))), "two parameters are called fraction"),
        (lambda: fl.Model(fl.mixture(*[fl.Weibull()] * 3), shared="weight"), "cannot share"),
    ],
)
def test_bad_structures(make, message):
    with pytest.raises(fl.InputError, match=message):
        make()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_problems_keep_the_promises_of_their_status(seed):
    model, data, truth = populations.problem(seed)
    data = data if len(model.components) == 1 else data[np.isnan(data.upper)]  # quadrature is slow
    if data.failures:
        fit = checked_fit(model, data)
        assert fit.status != "converged" or fit.loglik >= fl.likelihood(model, data).value(truth)


BY_DOSE = fl.Model(LIMITED, [fl.LogLinear("dose", 10, on="fraction", name="odds"), fl.LogLinear("dose", 10)])
DOSED = {**BURN_IN, "fraction": 0.2, "odds_slope": 0.8, "dose_slope": 0.3}


def dosed(units, **options):
    return fl.Plan([fl.Group(units, fl.TypeI(300), {"dose": dose}) for dose in (11, 12, 13)], **options)


def test_a_term_on_the_fraction_is_logistic_regression():
    data = fl.simulate(BY_DOSE, DOSED, dosed(400), rng=1)
    rise = data.stress["dose"] - 10

    def loss(x):
        fraction = 1 / (1 + np.exp(-x[2] - x[3] * rise))
        return -limited_loglik(data, np.exp(x[0] - x[4] * rise), np.exp(x[1]), fraction)

    fit, best = fl.fit(BY_DOSE, data), optimize.minimize(loss, [3, 0, -1, 1, 0])
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert fit.params["odds_slope"] == pytest.approx(best.x[3], rel=1e-4)
    assert all(abs(fit.params[name] - value) < 4 * fit.se[name] for name, value in DOSED.items())
    spared = 1 / (1 + np.exp(best.x[2] + 2 * best.x[3]))
    assert fit.reliability(1e9, stress={"dose": 12}).value == pytest.approx(spared, rel=1e-4)
    for method in ("wald", "profile"):
        assert fit.quantile(0.5, method=method).value == np.inf
        life = fit.quantile(0.3, stress={"dose": 12}, method=method)
        assert life.low < life.value < life.high < np.inf
        assert fit.reliability(life.value, stress={"dose": 12}).value == pytest.approx(0.7)


@pytest.mark.slow
def test_studies_and_plans_follow_a_term_on_the_fraction():
    study = fl.study(BY_DOSE, DOSED, dosed(300), replications=200, rng=1)
    expected = np.sqrt(np.diag(np.linalg.inv(fl.information(BY_DOSE, DOSED, dosed(300)).matrix)))
    np.testing.assert_allclose([np.std(study.estimates[name]) for name in BY_DOSE.parameters], expected, rtol=0.2)


def test_twins_take_a_term_on_their_weight_with_them():
    model = fl.Model(MIXTURE, fl.LogLinear("dose", 10, on="weight"))
    swapped = {"early.scale": 300, "early.shape": 4, "late.scale": 20, "late.shape": 1.5}
    truth = {**swapped, "early.weight": 0.7, "early.dose_slope": -0.6}
    fit = fl.fit(model, fl.simulate(model, truth, dosed(300, masking=1), rng=1))
    for name, value in {**TWO_KINDS, "early.dose_slope": 0.6}.items():
        assert abs(fit.params[name] - value) < 4 * fit.se[name]


@pytest.mark.parametrize("other", [1, fl.Steps([20], [1, 2])], ids=repr)
def test_a_nonlinear_relation_on_the_fraction(other):
    relation = fl.Relation("a * dose**b", {"dose": 1}, {"a": (-9, 9), "b": (0, 5)}, on="fraction")
    model = fl.Model(LIMITED, [relation, fl.LogLinear("x", 1, slope=0)])
    truth = {**BURN_IN, "fraction": 0.1, "a": 0.2, "b": 2}
    doses = np.array([1, 2, 3, 4])
    plan = fl.Plan([fl.Group(3000, fl.TypeI(1e5), {"dose": dose, "x": other}) for dose in doses])
    data = fl.simulate(model, truth, plan, rng=1)
    failed = [data[data.stress["dose"] == dose].failures / 3000 for dose in doses]
    assert failed == pytest.approx(1 / (1 + 9 * np.exp(-0.2 * (doses**2 - 1))), abs=0.025)
    assert_derivatives(fl.likelihood(model, data), np.array([truth[name] for name in model.parameters]), 3e-4, 1e-7)
    fit = fl.fit(model, data)
    assert all(abs(fit.params[name] - value) < 3.5 * fit.se[name] for name, value in truth.items())


def test_terms_that_a_kind_cannot_follow():
    with pytest.raises(fl.InputError, match="one kind for all its life"):
        fl.simulate(BY_DOSE, DOSED, fl.Group(5, fl.TypeI(9), {"dose": fl.Steps([1], [11, 12])}))
    with pytest.raises(fl.InputError, match="nest mixtures of two"):
        fl.Model(fl.mixture(*[fl.Weibull()] * 3), fl.LogLinear("dose", 10, on="weight"))
    with pytest.raises(fl.InputError, match="must be one of: time, hazard, scale, shape, fraction"):
        fl.Model(LIMITED, fl.LogLinear("dose", 10, on="weight"))
