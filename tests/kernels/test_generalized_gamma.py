"""Prentice's generalized gamma: through the lognormal, far into both tails, and at the edges where lam runs away."""

import math
import warnings
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats
from support import oracle

import fastlife as fl

LAMS = [0, *(sign * size for size in (1e-12, 1e-6, 1e-3, 0.1, 0.299, 0.301, 1, 5) for sign in (1, -1))]
STENCIL = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)]
STEP = mp.mpf("1e-14")
NODES, WEIGHTS = np.polynomial.legendre.leggauss(14)
PANELS = np.array([0, 2, 5, 10, 20, 45])


def log_density(w, lam):
    """Of w."""
    if not lam:
        return -(w**2) / 2 - mp.log(2 * mp.pi) / 2
    shape = lam**-2
    return mp.log(abs(lam)) + shape * (mp.log(shape) + lam * w - mp.exp(lam * w)) - mp.loggamma(shape)


def log_near_tail(w, lam, side):
    """By quadrature where the shape is too large for mpmath's series."""
    if abs(lam) > 0.05:
        upper = oracle.gamma(mp.exp(lam * w) / lam**2, 1, lam**-2)
        return -upper if side * lam > 0 else -oracle.other_tail(upper)
    slope = mp.expm1(lam * w) / lam if lam else w
    reach, growth = side / mp.sqrt(4 + slope**2), mp.exp(lam * w) / lam**2 if lam else None

    def fall(s):
        return slope * s + (growth * (mp.exp(lam * s) - 1 - lam * s) if lam else s**2 / 2)

    halves = np.diff(PANELS)[:, None] / 2
    nodes, weights = (PANELS[:-1, None] + halves * (1 + NODES)).ravel(), (halves * WEIGHTS).ravel()
    area = mp.fdot(weights, [mp.exp(-fall(reach * s)) for s in nodes])
    return log_density(w, lam) + mp.log(area * abs(reach))


def jet(function):
    """The value, gradient and Hessian of a function of two moves."""
    at = {(i, j): function(i, j) for i, j in STENCIL}
    first = [(at[1, 0] - at[-1, 0]) / (2 * STEP), (at[0, 1] - at[0, -1]) / (2 * STEP)]
    second = [(at[1, 0] - 2 * at[0, 0] + at[-1, 0]) / STEP**2, (at[0, 1] - 2 * at[0, 0] + at[0, -1]) / STEP**2]
    mixed = ((at[1, 1] - 2 * at[0, 0] + at[-1, -1]) / STEP**2 - sum(second)) / 2
    return np.array([at[0, 0], *first, second[0], mixed, mixed, second[1]], float)


def deviates(lam):
    """In the middle, in both tails, and on both sides of each change of method."""
    found = [-30, -0.7, 0, 2.5, 30]
    if abs(lam) > 1e-9:
        found += [u / lam for u in (-8, -1.01, -0.99, 0.99, 1.01, 4)]
    if abs(lam) > 0.3:
        found += [math.log1p(2 * lam**2) / lam + shift for shift in (-0.01, 0.01)]
    return found


@pytest.mark.slow
@pytest.mark.parametrize("lam", [lam for lam in LAMS if lam >= 0])
def test_values_and_derivatives(lam):
    """Minus w has the law of w at minus lam, so one reference serves both signs."""
    family = fl.GeneralizedGamma(sigma=1)
    rows = {0: fl.LifeData([1]), 1: fl.LifeData([1], 0), -1: fl.LifeData([0], upper=1)}
    surfaces = {kind: fl.likelihood(family, data) for kind, data in rows.items()}
    for w in deviates(lam):
        side = 1 if w >= 0 else -1
        with mp.workdps(100):
            points = {(i, j): (w - i * STEP, lam + j * STEP) for i, j in STENCIL}  # at time 1, w is -mu
            near = {move: log_near_tail(*point, side) for move, point in points.items()}
            wanted = {
                0: jet(lambda *move, points=points: log_density(*points[move])),
                side: jet(lambda *move, near=near: near[move]),
                -side: jet(lambda *move, near=near: -oracle.other_tail(-near[move]) if near[move] > -800 else 0),
            }
        for (kind, want), sign in product(wanted.items(), (1, -1)):
            surface, at = surfaces[sign * kind], [-sign * w, sign * lam]
            got = [surface.value(at), *sign * surface.gradient(at), *surface.hessian(at).ravel()]
            floor = 1e-12 * (np.abs(want).max() if kind else 1 + np.abs(want).max()) + 1e-290
            np.testing.assert_allclose(got, want, rtol=1e-10, atol=floor, err_msg=f"tail {kind}, w = {w}, sign {sign}")
            assert got[0] == pytest.approx(want[0], rel=1e-11, abs=1e-290)


@pytest.mark.parametrize("lam", [*LAMS, 40, -40])
def test_quantiles_invert_both_tails(lam):
    life = fl.GeneralizedGamma(mu=1, sigma=0.02 / (1 + abs(lam)), lam=lam)
    p = np.array([1e-200, 1e-12, 0.01, 0.5, 0.9, 1 - 1e-12])
    np.testing.assert_allclose(life.logsf(life.ppf(p)), np.log1p(-p), rtol=1e-7)


SPECIAL_CASES = {
    "Lognormal": (fl.Lognormal(mu=0.3, sigma=0.5), 0),
    "Weibull": (fl.Weibull(scale=math.exp(0.3), shape=2), 1),
    "InverseWeibull": (fl.InverseWeibull(scale=math.exp(0.3), shape=2), -1),
    "Gamma": (fl.Gamma(scale=math.exp(0.3) / 4, shape=4), 0.5),
}


@pytest.mark.parametrize("name", SPECIAL_CASES)
def test_special_cases(name):
    other, lam = SPECIAL_CASES[name]
    life, times = fl.GeneralizedGamma(mu=0.3, sigma=0.5, lam=lam), np.geomspace(1e-100, 1e100, 81)
    for function in ("logsf", "logcdf", "loghazard"):
        np.testing.assert_allclose(getattr(life, function)(times), getattr(other, function)(times), rtol=1e-11)


@pytest.mark.parametrize("name", [*SPECIAL_CASES, "Exponential", "Rayleigh"])
def test_special_cases_are_nested(name):
    data = fl.LifeData(fl.Gamma(scale=30, shape=3).rvs(80, rng=1))
    with warnings.catch_warnings(action="error"):
        test = fl.likelihood_ratio(fl.fit(getattr(fl, name)(), data), fl.fit(fl.GeneralizedGamma(), data))
    assert not test.note


@pytest.mark.parametrize(
    ("sigma", "lam"), [(0.5, 2), (1.5, 0.05), (0.4, -0.3), (0.3, -3), (0.49, -2), (0.5, -2), (1, -2)]
)
def test_the_mean(sigma, lam):
    fit = fl.fit(fl.GeneralizedGamma(sigma=sigma, lam=lam), fl.LifeData([2, 3, 5]))
    shape, power = lam**-2, sigma / lam
    want = math.inf if sigma * lam <= -1 else math.exp(fit.params["mu"]) * special.poch(shape, power) / shape**power
    assert fit.mean_life().value == pytest.approx(want, rel=1e-8)


def test_the_fit_is_scipys():
    times = stats.gengamma(2, -1.5, scale=40).rvs(300, random_state=1)
    fit = fl.fit(fl.GeneralizedGamma(), fl.LifeData(times))
    shape, power, _, scale = stats.gengamma.fit(times, 2, -1.5, scale=40, floc=0)
    assert fit.loglik == pytest.approx(stats.gengamma.logpdf(times, shape, power, scale=scale).sum(), abs=1e-5)
    assert fit.params["lam"] == pytest.approx(-(shape**-0.5), rel=1e-3)


@pytest.mark.parametrize("size", [12, 2000])
@pytest.mark.parametrize("sign", [1, -1])
def test_lam_runs_away_toward_a_power_law(sign, size):
    logs = sign * np.log(np.arange(1, size + 1) / size) / 3
    with pytest.warns(fl.FitWarning, match="is highest on the boundary.*lam -> " + "-" * (sign < 0) + "inf"):
        fit = fl.fit(fl.GeneralizedGamma(), fl.LifeData(np.exp(logs)))
    supremum = -size * (math.log(np.abs(logs).mean()) + 1) - logs.sum()
    assert fit.status == "boundary"
    assert supremum - 1e-4 * size < fit.loglik < supremum


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_the_profile_comes_back_from_the_edge():
    data = fl.LifeData([2, 3, 6, 7, 8, 9, 9.5, 9.9])
    fit = fl.fit(fl.GeneralizedGamma(), data)
    limits = fit.interval("profile")
    assert (limits["lam"].high, limits["sigma"].low) == (math.inf, 0)
    at_limit = fl.fit(fl.GeneralizedGamma(lam=limits["lam"].low), data)
    assert 2 * (fit.loglik - at_limit.loglik) == pytest.approx(3.8415, abs=0.02)


def test_a_far_edge_beats_a_lower_maximum():
    rng = np.random.default_rng(872)
    size = int(np.exp(rng.uniform(np.log(10), np.log(200))))
    times = fl.GeneralizedGamma(mu=1, sigma=0.3, lam=rng.uniform(-4, 4)).rvs(size, rng=rng)
    with pytest.warns(fl.FitWarning, match="lam -> -inf"):
        fit = fl.fit(fl.GeneralizedGamma(), fl.LifeData(times))
    pareto = stats.pareto(1 / np.log(times / times.min()).mean(), scale=times.min())
    assert fit.loglik == pytest.approx(pareto.logpdf(times).sum(), abs=0.02)


def test_a_system_under_steps_against_the_oracle():
    system = fl.parallel(fl.GeneralizedGamma("a"), fl.GeneralizedGamma("b", lam=1.7))
    model = fl.Model(system, [fl.Partial("high"), fl.LogLinear("rh", use=0, on="hazard")], shared=["sigma"])
    params = dict(zip(model.parameters, np.linspace(0.5, 1.3, len(model.parameters)), strict=True)) | {"a.lam": -0.6}
    stress = {"high": fl.Steps([0.9], [0, 1]), "rh": [0, 1, 0.5]}
    data = fl.LifeData([0.6, 1.4, 2], [1, 1, 0], upper=[None, 1.9, None], cause=["a", None, None], stress=stress)
    assert fl.likelihood(model, data).value(params) == pytest.approx(float(oracle.loglik(model, data, params)))


def test_a_saved_fit_opens(tmp_path):
    fit = fl.fit(fl.GeneralizedGamma(lam=-0.2), fl.datasets.repairable_item())
    fl.save(fit, tmp_path / "fit.json")
    assert fl.load(tmp_path / "fit.json").params == fit.params
