"""One battery for the families of the literature, as they are printed."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from support.differences import ROWS, relative_derivatives
from support.literature import FAMILIES, exact_cdf, exact_logs, family

import fastlife as fl
from fastlife._compile.curves import Curves

every_family = pytest.mark.parametrize("name", FAMILIES)
TAILS = np.array([1e-100, 1e-30, 1e-9, 1e-4, 0.05])
OUTPUTS = ("logsf", "logcdf", "logpdf", "loghazard")
AT_A_WALL = {"Pareto", "Pareto density"}  # the estimate is the first failure
IRREGULAR = {*AT_A_WALL, "power"}


def life_of(name):
    return family(name)(**FAMILIES[name].truth)


def logs_at(life, times):
    """What the methods of OUTPUTS give, in one pass."""
    return Curves(fl.Model(life)).logs(np.empty((1, 0)), np.array(times))[0]


def times_of(name):
    """Out to 1e-100 in both tails, or as near to an end of the support as leaves a time nine digits of its own."""
    life = life_of(name)
    levels = np.log(np.r_[-np.log1p(-TAILS), np.log(2), -np.log(TAILS[::-1])])
    times = np.exp(Curves(fl.Model(life)).log_times(np.empty((1, 0)), levels)[0])
    low, high = life.ppf([0, 1])
    return np.unique(np.clip(times, max(low * (1 + 1e-5), 1e-300), min(high * (1 - 1e-5), 1e300)))


def digits_for(name, t):
    life = life_of(name)
    return int(110 + 3 * abs(np.log10(t)) - min(2 * life.logsf(t), life.logcdf(t)) / np.log(10))


@every_family
def test_both_tails(name):
    printed, life, times = FAMILIES[name], life_of(name), times_of(name)
    for t, together in zip(times, logs_at(life, times).T, strict=True):
        with mp.workdps(digits_for(name, t)):
            exact = exact_logs(printed, t, printed.truth)
        for function, alone, among in zip(OUTPUTS, logs_at(life, [t])[:, 0], together, strict=True):
            floor = 2e-10 if function in ("logpdf", "loghazard") else 0
            assert [alone, among] == pytest.approx([float(exact[function])] * 2, rel=2e-10, abs=floor), (function, t)
    low, high = life.ppf([0, 1])
    assert low > 0 or times[0] == 1e-300 or life.logcdf(times[0]) == pytest.approx(np.log(TAILS[0]))
    assert high < np.inf or times[-1] == 1e300 or life.logsf(times[-1]) == pytest.approx(np.log(TAILS[0]))


@pytest.mark.slow
@every_family
def test_derivatives(name):
    printed = FAMILIES[name]
    size = np.array(list(printed.truth.values()))
    for t in times_of(name)[[0, 2, 4, -3, -1]]:
        with mp.workdps(digits_for(name, t)):
            exact = relative_derivatives(lambda values, t=t: exact_logs(printed, t, values), printed.truth, ROWS)
        for kind, (gradient, hessian) in exact.items():
            surface = fl.likelihood(family(name)(), ROWS[kind](t))
            scale = max(np.abs(gradient).max(), np.abs(hessian).max()) + (kind == "logpdf")
            np.testing.assert_allclose(surface.gradient(printed.truth) * size, gradient, rtol=0, atol=1e-8 * scale)
            found = surface.hessian(printed.truth) * np.outer(size, size)
            np.testing.assert_allclose(found, hessian, rtol=0, atol=1e-6 * scale, err_msg=f"{kind} at {t}")


@every_family
def test_no_time_gives_nan(name):
    life, times = life_of(name), np.r_[0, 10.0 ** np.array([-300, -100, -20, -3, 0, 3, 6, 20, 100, 300]), np.inf]
    log_sf, log_cdf, log_pdf, log_hazard = logs_at(life, times)
    assert not np.isnan(log_pdf).any() and not np.isnan(log_hazard[log_sf > -np.inf]).any()
    assert (log_cdf[:-1] <= log_cdf[1:]).all() and (log_sf[:-1] >= log_sf[1:]).all()
    np.testing.assert_allclose(np.exp(log_cdf) + np.exp(log_sf), 1, rtol=1e-14)


@pytest.mark.slow
@every_family
def test_simulation_fit_profile_and_posterior(name):
    printed, model = FAMILIES[name], family(name)()
    data = fl.simulate(model, printed.truth, fl.Group(500, fl.Progressive("even", failures=400)), rng=1)
    with mp.workdps(30):
        exact = -np.log1p(-np.array([float(exact_cdf(printed, t, printed.truth)) for t in data.time[::4]]))
    at_risk = np.cumsum((1 + data.removed)[::-1])[::-1]
    spacings = np.diff(-life_of(name).logsf(data.time), prepend=0) * at_risk
    np.testing.assert_allclose(-life_of(name).logsf(data.time[::4]), exact, rtol=1e-9)
    assert stats.kstest(spacings, "expon").pvalue > 1e-3

    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = fl.fit(model, data)
        median = fit.quantile(0.5, method="profile", level=0.999)
        ranges = {
            key: sorted([value / 1.5, min(1.5 * value, 0.99) if key in "pq" else max(1.5 * value, -0.99)])
            for key, value in printed.truth.items()
        }
        priors = {key: fl.priors.Uniform(*ends) for key, ends in ranges.items()}
        sampler = "slice" if name in AT_A_WALL else "nuts"
        draws = fl.posterior(model, data, priors, 100, 1, warmup=100, sampler=sampler, rng=1).quantile(0.5, level=0.999)
    assert all(issubclass(each.category, fl.FitWarning) for each in caught)
    assert -1e-6 < fit.loglik - fl.likelihood(model, data).value(printed.truth) < 9
    truth = life_of(name).ppf(0.5)
    assert (median.value, draws.value) == pytest.approx((truth, truth), rel=0.15)
    if name in AT_A_WALL:
        assert "meets a failure. That is the estimate" in fit.warnings[0]
    else:
        assert fit.status == "converged" and median.low < truth < median.high


@pytest.mark.slow
@every_family
def test_information_and_mean(name):
    printed, group = FAMILIES[name], fl.Group(30, fl.Progressive("first", failures=20))
    life = life_of(name)
    # The mean is the integral of the quantiles, here by the tanh-sinh rule.
    u = np.arange(-4.5, 4.55, 0.1)
    left = 1 / (1 + np.exp(np.pi * np.sinh(u)))
    levels = np.log(np.logaddexp(0, np.pi * np.sinh(u)))
    terms = np.exp(Curves(fl.Model(life)).log_times(np.empty((1, 0)), levels)[0]) * left * left[::-1] * np.cosh(u)
    mean = fl.fit(life, fl.LifeData([life.ppf(0.5)])).mean_life().value
    assert mean == (pytest.approx(0.1 * np.pi * terms.sum(), rel=1e-6) if terms[-1] < 1e-9 else np.inf)

    if name in IRREGULAR:
        with pytest.raises(fl.InputError, match="infinite, as is that on an end of a support"):
            fl.information(family(name)(), printed.truth, group)
        return
    found = fl.information(family(name)(), printed.truth, group, replications=400, rng=1)
    simulated = fl.information(family(name)(), printed.truth, group, method="simulation", replications=400, rng=2)
    noise = 5 * np.hypot(found.error, simulated.error)
    assert (np.abs(found.matrix - simulated.matrix) < noise + 0.02 * np.abs(found.matrix)).all()
    assert np.linalg.eigvalsh(found.matrix)[0] > 0 and not np.isnan(found.duration)
