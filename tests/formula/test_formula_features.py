"""Formulas beyond their values: supports, singular points, units of time, and their place in larger models."""

import pickle
import warnings
from math import inf

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats
from support.differences import assert_derivatives
from support.literature import FAMILIES, Printed, exact_logs, family

import fastlife as fl
from fastlife._catalogue.defined import definition_of

quietly = pytest.mark.filterwarnings("ignore::fastlife.FitWarning")


def positive(*names):
    return dict.fromkeys(names, (0, inf))


def sample(name, units=60, seed=1):
    group = fl.Group(units, fl.Progressive("even", failures=3 * units // 4))
    return fl.simulate(family(name)(), FAMILIES[name].truth, group, rng=seed)


@pytest.mark.parametrize(
    ("name", "singular", "limit"),
    [
        ("alpha power", {"a": 1, "lam": 2}, stats.expon(scale=0.5)),
        ("hypoexponential", {"a": 2, "b": 2}, stats.gamma(2, scale=0.5)),
        ("generalized Pareto", {"xi": 0, "s": 3}, stats.expon(scale=3)),
    ],
)
def test_a_removable_singularity_gives_its_limit(name, singular, limit):
    times, key = np.array([1e-30, 0.3, 2, 90]), next(iter(singular))
    for nudge in (0, 1e-15, 1e-13):
        life = family(name)(**singular | {key: singular[key] + nudge})
        np.testing.assert_allclose(
            [life.logsf(times), life.logpdf(times)], [limit.logsf(times), limit.logpdf(times)], 1e-9
        )
    surface, x = fl.likelihood(family(name)(), fl.LifeData(times[1:3], [0, 1])), np.array([*singular.values()], float)
    beside = [surface.hessian(x + np.array([step, 0])) for step in (-1e-4, 1e-4)]
    np.testing.assert_allclose(surface.hessian(x), np.mean(beside, 0), rtol=1e-5, atol=1e-7)


def test_a_tail_beyond_any_number_of_digits_comes_from_the_density():
    life, times = family("alpha power")(a=2, lam=1), np.array([44, 700, 1400, 1600, 1e4, 1e9])
    np.testing.assert_allclose(life.logsf(times), np.log(2 * np.log(2)) - times, rtol=1e-9)
    np.testing.assert_allclose(life.hazard(times), 1, rtol=1e-6)


def test_a_tail_that_cancels_in_the_gamma_function_does_too():
    odd = fl.define_family("Odd", cdf="(1 - exp(-t)) * a * gamma(a) / gamma(a + 1)", parameters=positive("a"))
    times = np.array([5, 10, 15, 30, 230])
    np.testing.assert_allclose(odd(a=1.5).logsf(times), -times, rtol=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_the_incomplete_functions_at_any_shapes(seed):
    beta = fl.define_family("Beta", cdf="betainc(a, b, t)", support=(0, 1), parameters=positive("a", "b"))
    gamma = fl.define_family("Gamma", cdf="gammainc(a, t)", parameters=positive("a"))
    for a, b in 10 ** np.random.default_rng(seed).uniform(-1.3, 3.5, (12, 2)):
        chances = np.array([1e-12, 1e-3, 0.2, 0.5, 0.9, 1 - 1e-6])
        for life, peer in ((beta(a=a, b=b), stats.beta(a, b)), (gamma(a=a), stats.gamma(a))):
            times = np.minimum(peer.ppf(chances), peer.support()[1] - 1e-6)
            for function in ("cdf", "sf", "pdf"):
                np.testing.assert_allclose(getattr(life, function)(times), getattr(peer, function)(times), rtol=2e-10)


def test_every_function_serves_a_relation_and_a_transform():
    formula = "sin(s) + acos(s / 9) + tanh(s) + erf(s) + gammaln(s) + betainc(2, s, 0.4) + beta(s, 2) + gammainc(s, 2)"

    def exact(s):
        plain = np.sin(s) + np.arccos(s / 9) + np.tanh(s) + special.erf(s) + special.gammaln(s)
        return plain + special.betainc(2, s, 0.4) + special.beta(s, 2) + special.gammainc(s, 2)

    data = fl.LifeData([0.5, 1.2, 0.3], stress={"x": [1, 2, 3]})
    relation = fl.Relation(formula.replace("(s", "(b * x").replace(" s,", " b * x,"), {"x": 1}, {"b": (0, 2)})
    for term, value, scale in ((fl.Transform("x", formula, 1), 1.0, 1), (relation, 0.7, 0.7)):
        surface = fl.likelihood(fl.Model(fl.Exponential(scale=1), term), data)
        log_speed = exact(scale * data.stress["x"]) - exact(scale)
        assert surface.value([value]) == pytest.approx(np.sum(log_speed - data.time * np.exp(log_speed)), rel=1e-12)
        assert_derivatives(surface, np.array([value]), 1e-3, 1e-8)


def test_a_parameter_may_have_a_functions_name():
    mine = fl.define_family(
        "Mine", cumulative_hazard="gamma * t**beta * gamma(e)", parameters=positive("gamma", "beta", "e")
    )
    assert mine(gamma=2, beta=3, e=4).logsf(2) == pytest.approx(-2 * 8 * 6)


def test_ten_parameters_and_a_generator_over_named_parts():
    where = {
        "K": "1 - (1 - M**a)**b",
        "M": "G / (c + (1 - c) * G)",
        "G": "p * (1 - exp(-(t/s)**k)) + (1 - p) * (1 + (t/u)**(-m))**(-n)",
    }
    truth = {"a": 1.3, "b": 0.8, "c": 2, "d": 1.4, "p": 0.4, "s": 1, "k": 2, "u": 3, "m": 2.5, "n": 1.2}
    mine = fl.define_family("Ten", cdf="K**d", where=where, parameters=positive(*truth) | {"p": (0, 1)})
    printed = Printed("cdf", "K**d", truth, dict(reversed(where.items())))
    for t in (1e-20, 0.8, 1e30):
        with mp.workdps(300):
            assert mine(**truth).logpdf(t) == pytest.approx(float(exact_logs(printed, t, truth)["logpdf"]), rel=1e-11)
    data = fl.simulate(mine(), truth, fl.Group(20, fl.TypeII(15)), rng=1)
    assert_derivatives(fl.likelihood(mine(), data), np.array([*truth.values()], float), 1e-3, 1e-7)
    assert len(fl.Model(fl.shifted(mine())).parameters) == 11


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": {"G": "H", "H": "G"}}, "G is defined by itself"),
        ({"where": {"G": "1 - exp(-z)"}}, "in G, the formula has the unknown name 'z'"),
        ({"where": {"a": "t"}}, "a subexpression cannot be called 'a'"),
        ({"where": {"G": 3}}, "where must map"),
        ({"where": {"G": "G0", "G15": "t"} | {f"G{k}": f"G{k + 1} * G{k + 1}" for k in range(15)}}, "5,000 terms"),
        ({"support": (1, 0.5)}, "upper end of the support"),
        ({"support": (-1, 1)}, "lower end of the support"),
        ({"support": 1}, "support must be"),
        ({"support": (0, "t")}, "cannot depend on t"),
        ({"support": (0, "z")}, "in the support, the formula has the unknown name"),
        ({"support": (0, 0.9)}, "a share of 0.11 is left at t = 0.9"),
        ({"support": (0.5, 1)}, "a share of 0.465 has failed already at t = 0.5"),
        ({"support": (0, 2)}, "it exceeds 1 at t"),
        ({"support": ("a", 1)}, "is no interval"),
    ],
)
def test_bad_parts_and_supports_are_named(arguments, message):
    with pytest.raises(fl.InputError, match=message):
        fl.define_family("Bad", cdf="G**a", parameters=positive("a"), **{"where": {"G": "t"}} | arguments)


def test_data_outside_a_set_support_are_named():
    with pytest.raises(fl.InputError, match=r"time.*1\.3.*within the family's support"):
        fl.fit(family("Kumaraswamy")(), fl.LifeData([0.2, 1.3, 0.5]))
    assert fl.likelihood(family("Kumaraswamy")(), fl.LifeData([0.2, 1.3])).value([1, 1]) == -inf


@quietly
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_an_end_of_the_support_is_estimated_by_the_nearest_failure(unit):
    times = unit * sample("Pareto").time
    for name in ("Pareto", "Pareto density"):
        fit = fl.fit(family(name)(), fl.LifeData(times))
        shape = len(times) / np.log(times / times.min()).sum()
        assert [*fit.params.values(), fit.se["a"]] == pytest.approx([times.min(), shape, shape / np.sqrt(len(times))])
    fit = fl.fit(family("power")(), fl.LifeData(times))
    assert fit.status == "boundary" and np.isnan(fit.se["s"])
    assert list(fit.params.values()) == pytest.approx([times.max(), len(times) / np.log(times.max() / times).sum()])


@quietly
@pytest.mark.parametrize("xi", [-0.4, -0.05, 0.3])
def test_the_generalized_pareto_agrees_with_scipy(xi):
    times = 1000 * stats.genpareto(xi).rvs(200, random_state=1)
    fit = fl.fit(family("generalized Pareto")(), fl.LifeData(times))
    shape, _, scale = stats.genpareto.fit(times, floc=0)
    assert fit.status == "converged" and list(fit.params.values()) == pytest.approx([shape, scale], rel=5e-3)
    assert fit.loglik >= stats.genpareto(shape, 0, scale).logpdf(times).sum() - 1e-9


@quietly
@pytest.mark.parametrize(
    "name", ["alpha power inverse Weibull", "modified Weibull", "truncated normal", "bathtub hazard"]
)
@pytest.mark.slow
def test_the_search_does_not_depend_on_the_unit_of_time(name):
    for seed in range(2):
        data, units = sample(name, seed=seed), np.array([1e-5, 1, 1e7])
        fits = [fl.fit(family(name)(), fl.LifeData(unit * data.time, removed=data.removed)) for unit in units]
        assert len({fit.status for fit in fits}) == 1
        assert np.ptp([fit.loglik for fit in fits] + data.failures * np.log(units)) < 1e-5
        if fits[0].status == "converged":
            for method in ("wald", "profile"):
                lives = np.array([list(fit.quantile(0.1, method=method)) for fit in fits]) / units[:, None]
                np.testing.assert_allclose(lives, lives[[1, 1, 1]], rtol=1e-4)


def test_errors_and_profiles_of_parameters_that_have_a_dimension():
    """The Weibull's factor has that of time to minus its shape."""
    data = fl.simulate(fl.Weibull(), [5000, 2], fl.Group(40, fl.TypeII(30)), rng=1)
    mine = fl.define_family("Factor", survival="exp(-lam * t**k)", parameters=positive("lam", "k"))
    fit, plain = fl.fit(mine(), data), fl.fit(fl.Weibull(), data)
    for method in ("wald", "profile"):
        factor = plain.derive(lambda p: p["scale"] ** -p["shape"], within=(0, inf), method=method)
        assert fit.interval(method)["lam"] == pytest.approx((factor.low, factor.high), rel=1e-4)
    located = family("truncated normal")()
    near, far = (
        fl.fit(located, fl.LifeData(unit * data.time, data.event, count=data.count, removed=data.removed))
        for unit in (1e-3, 1)
    )
    for method in ("wald", "profile"):
        assert far.interval(method)["mu"] == pytest.approx(1e3 * np.array(near.interval(method)["mu"]), rel=1e-5)


BY_DENSITY = fl.define_family(
    "W", pdf="shape/scale*(t/scale)**(shape-1)*exp(-(t/scale)**shape)", parameters=positive("scale", "shape")
)
BY_HAZARD = fl.define_family("W", hazard="shape/scale*(t/scale)**(shape-1)", parameters=positive("scale", "shape"))
CANCELLING = fl.define_family("W", cdf="(3 - 3*exp(-(t/scale)**shape))/3", parameters=positive("scale", "shape"))


@pytest.mark.parametrize("weibull", [BY_DENSITY, BY_HAZARD, CANCELLING])
@pytest.mark.parametrize("stress", [1.0, fl.Steps([0.4], [0.5, 1.5])], ids=repr)
def test_an_integrated_family_is_the_built_in_one_within_a_large_model(weibull, stress):
    def model_of(kind):
        system = fl.series(fl.shifted(kind("a")), fl.limited(fl.parallel(kind("b"), kind("c", scale=1, shape=3))))
        terms = [fl.LogLinear("x", 0), fl.LogLinear("x", 0, on="shape", name="tilt"), fl.Partial("y", on="hazard")]
        return fl.Model(system, terms, shared=["x_slope", "tilt_slope", "y_factor"])

    truth = np.array([3, 2.5, 0.8, 1.2, 0.05, 0.6, 0.4, 0.1, 1.5])
    groups = [
        fl.Group(40, fl.TypeI(1.5), {"x": stress, "y": 0}),
        fl.Group(9, fl.Inspections([0.3, 2]), {"x": 0, "y": 1}),
    ]
    data, own = (fl.simulate(model_of(kind), truth, fl.Plan(groups, 0.5), rng=1) for kind in (fl.Weibull, weibull))
    np.testing.assert_allclose(own.time, data.time, rtol=1e-9)
    ours, theirs = (fl.likelihood(model_of(kind), data) for kind in (weibull, fl.Weibull))
    assert ours.value(truth) == pytest.approx(theirs.value(truth), rel=1e-10)
    np.testing.assert_allclose(ours.hessian(truth), theirs.hessian(truth), rtol=1e-4, atol=1e-3)


def test_a_density_of_two_distant_narrow_modes():
    part = "exp(-log(t/{0})**2 / (2*s**2)) / (t*s*sqrt(2*pi))"
    mine = fl.define_family("Two", pdf=f"0.3*{part.format(1)} + 0.7*{part.format('m')}", parameters=positive("m", "s"))
    times = np.array([0.9, 1, 3, 19, 20, 25])
    want = 0.3 * stats.lognorm(0.05).cdf(times) + 0.7 * stats.lognorm(0.05, scale=20).cdf(times)
    life = mine(m=20, s=0.05)
    np.testing.assert_allclose([life.cdf(times), [life.cdf(t) for t in times]], [want, want], rtol=1e-9)


@quietly
def test_a_support_under_acceleration_in_a_system():
    system = fl.series(family("Kumaraswamy")("a", b=4), fl.Exponential("b"))
    model, truth = fl.Model(system, fl.Partial("high"), shared=["high_factor"]), np.array([2, 1, 1.6])
    plan = fl.Plan(
        [fl.Group(300, fl.TypeII(280), {"high": 1}), fl.Group(300, fl.Inspections([0.3, 2]), {"high": 0})], 0.2
    )
    fit = fl.fit(model, fl.simulate(model, truth, plan, rng=1))
    assert (np.abs([*fit.params.values()] - truth) < 3.5 * np.array([*fit.se.values()])).all()
    assert_derivatives(fl.likelihood(model, fit.data), truth, 1e-3, 1e-5)


def test_a_term_on_a_shape_leaves_a_set_support_where_it_is():
    model, truth = fl.Model(family("Kumaraswamy")(), fl.LogLinear("x", 0, on="b")), np.array([2, 1.2, 0.4])
    plan = fl.Plan([fl.Group(200, None, {"x": x}) for x in (0, 1)])
    fit = fl.fit(model, fl.simulate(model, truth, plan, rng=1))
    assert fit.status == "converged" and not fit.warnings
    expected = fl.information(model, fit.params, plan, replications=200, rng=1).se
    assert list(fit.se.values()) == pytest.approx(list(expected.values()), rel=0.1)


def test_supports_and_parts_are_saved(tmp_path):
    for name in ("generalized Pareto", "Pareto density", "sine Weibull", "finite-range hazard"):
        model = fl.Model(family(name)())
        fl.save(model, tmp_path / "model.json")
        assert fl.load(tmp_path / "model.json") == pickle.loads(pickle.dumps(model)) == model


def test_checkpoints_of_the_first_release_still_know_their_formula():
    want = "Definition(name='Printed', kind='cdf', formula='tanh(t/(2*s))', parameters=(('s', 0.0, inf),))"
    assert repr(definition_of(family("half-logistic")())) == want


@pytest.mark.parametrize("name", ["Maxwell", "Kumaraswamy", "Weibull density", "Levy"])
@pytest.mark.slow
def test_plans_can_be_optimized(name):
    group = fl.Group(8, fl.TypeII(6))
    with warnings.catch_warnings(action="ignore", category=fl.FitWarning):
        design = fl.optimize_plan(family(name)(), FAMILIES[name].truth, group, "removals", "B10", replications=200)
    assert 0 < design.value <= fl.information(family(name)(), FAMILIES[name].truth, group).criterion("B10") * 1.2
