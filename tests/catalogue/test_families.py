"""One battery for every family, against mpmath, far into both tails."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from support import oracle
from support.differences import ROWS, relative_derivatives

import fastlife as fl

every_family = pytest.mark.parametrize("name", oracle.FAMILIES)
PROBABILITIES = np.array([1e-250, 1e-40, 1e-9, 0.01, 0.3, 0.8, 1 - 1e-6, 1 - 1e-15])


def distribution(name):
    return getattr(fl, name)(**oracle.FAMILIES[name][1])


def times_of(name):
    """From F = 1e-250 to well past S = 1e-15, and powers of ten where nothing overflows."""
    times = distribution(name).ppf(PROBABILITIES)
    times = np.r_[times, times[-1] * 10, 1e-9, 1e-3, 1e3, 1e9]
    return times[(times > 1e-300) & (np.abs(distribution(name).logpdf(times)) < 1e100)]


def exact_logs(name, t, params):
    def cumulative(u):
        return oracle.FAMILIES[name][0](u, **params)

    value = cumulative(mp.mpf(t))
    log_hazard = mp.log(value * oracle.slope(lambda u: mp.log(cumulative(u)), mp.mpf(t)))
    return {"logsf": -value, "logcdf": -oracle.other_tail(value), "logpdf": log_hazard - value, "loghazard": log_hazard}


@every_family
def test_functions(name):
    for t in times_of(name):
        for function, want in exact_logs(name, t, oracle.FAMILIES[name][1]).items():
            floor = 1e-13 if function in ("logpdf", "loghazard") else 1e-305
            assert getattr(distribution(name), function)(t) == pytest.approx(float(want), rel=2e-12, abs=floor), (
                function
            )


@every_family
def test_derivatives(name):
    params = oracle.FAMILIES[name][1]
    size = np.array(list(params.values()))
    for t in times_of(name):
        with mp.workdps(90):
            exact = relative_derivatives(lambda values, t=t: exact_logs(name, t, values), params, ROWS)
        for kind, (gradient, hessian) in exact.items():
            surface = fl.likelihood(getattr(fl, name)(), ROWS[kind](t))
            tolerance = 1e-10 * (max(np.abs(gradient).max(), np.abs(hessian).max()) + (kind == "logpdf")) + 1e-300
            np.testing.assert_allclose(surface.gradient(params) * size, gradient, rtol=0, atol=tolerance)
            np.testing.assert_allclose(surface.hessian(params) * np.outer(size, size), hessian, rtol=0, atol=tolerance)


@every_family
def test_quantiles_invert_the_exact_distribution(name):
    formula, params = oracle.FAMILIES[name]
    for p, t in zip(PROBABILITIES, distribution(name).ppf(PROBABILITIES), strict=True):
        if t > 1e-300:
            assert float(formula(mp.mpf(t), **params)) == pytest.approx(-np.log1p(-p), rel=1e-10, abs=0)


@every_family
def test_the_ends_of_the_range(name):
    life = distribution(name)
    assert list(life.ppf([0, 1])) == [0, np.inf]
    at_zero = 0 if name in oracle.FROM_ZERO else pytest.approx(life.cdf(1e-30), rel=1e-12, abs=0)
    assert list(life.cdf([-1, 0, np.inf])) == [0, at_zero, 1]
    assert list(life.pdf([-1, np.inf])) == [0, 0]
    assert life.pdf(0) >= 0
    assert life.sf(np.ones((2, 3))).shape == (2, 3)


@every_family
def test_random_lives(name):
    life = distribution(name)
    simulated = fl.simulate(life, {}, fl.Group(3000), rng=3).time
    np.testing.assert_allclose(life.ppf(life.cdf(simulated)), simulated, rtol=1e-9)
    for sample in (life.rvs(3000, rng=2), simulated):
        assert stats.kstest(sample, life.cdf).pvalue > 1e-3


@every_family
def test_the_simulator_inverts_to_full_precision(name):
    """One seed gives every family the same cumulative hazards."""
    cumulative = fl.simulate(fl.Exponential(scale=1), {}, fl.Group(500), rng=4).time
    times = fl.simulate(distribution(name), {}, fl.Group(500), rng=4).time
    np.testing.assert_allclose(-distribution(name).logsf(times), cumulative, rtol=1e-11)


@pytest.mark.slow
@every_family
def test_a_large_sample_recovers_the_parameters(name):
    fit = fl.fit(getattr(fl, name)(), fl.LifeData(distribution(name).rvs(20_000, rng=5)))
    for key, (low, high) in fit.interval(level=0.9999).items():
        assert low < oracle.FAMILIES[name][1][key] < high


IN_SCIPY = {
    "Exponential": lambda scale: stats.expon(scale=scale),
    "Weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "Lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "LogLogistic": lambda scale, shape: stats.fisk(shape, scale=scale),
    "InverseExponential": lambda scale: stats.invweibull(1, scale=scale),
    "InverseWeibull": lambda scale, shape: stats.invweibull(shape, scale=scale),
    "GeneralizedInvertedExponential": None,
    "PowerLinearHazard": None,
    "ToppLeoneInvertedKumaraswamy": None,
    "Rayleigh": lambda scale: stats.rayleigh(scale=scale),
    "Lomax": lambda scale, shape: stats.lomax(shape, scale=scale),
    "BurrXII": lambda scale, shape, power: stats.burr12(shape, power, scale=scale),
    "Gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "GeneralizedGamma": lambda mu, sigma, lam: stats.gengamma(
        lam**-2, lam / sigma, scale=np.exp(mu) * (lam**2) ** (sigma / lam)
    ),
    "Gompertz": lambda scale, shape: stats.gompertz(shape, scale=scale),
    "ExponentiatedExponential": lambda scale, power: stats.exponweib(power, 1, scale=scale),
    "ExponentiatedWeibull": lambda scale, shape, power: stats.exponweib(power, shape, scale=scale),
    "NadarajahHaghighi": None,
    "Lindley": None,
    "BirnbaumSaunders": lambda scale, shape: stats.fatiguelife(shape, scale=scale),
    "Normal": lambda mu, sigma: stats.norm(mu, sigma),
    "SmallestExtremeValue": lambda mu, sigma: stats.gumbel_l(mu, sigma),
}


@pytest.mark.parametrize("name", [name for name in oracle.FAMILIES if IN_SCIPY[name]])
def test_the_manuals_map_to_scipy(name):
    theirs = IN_SCIPY[name](**oracle.FAMILIES[name][1])
    np.testing.assert_allclose(distribution(name).ppf([0.1, 0.5, 0.9]), theirs.ppf([0.1, 0.5, 0.9]), rtol=1e-10)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_normal_is_not_truncated(unit):
    times = unit * np.array([1.0, 2, 4, 9])
    fit = fl.fit(fl.Normal(), fl.LifeData(times))
    assert list(fit.params.values()) == pytest.approx([times.mean(), times.std()])
    assert fit.quantile(0.01).value == 0
    assert fl.simulate(fit.model, fit.params, fl.Group(1000), rng=1).time.min() > 0
