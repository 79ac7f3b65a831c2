"""Adaptive rejection and truncated gamma draws, against exact distributions."""

import math

import numpy as np
import pytest
from scipy import stats

import fastlife as fl
from fastlife._kernels import engine

INF = math.inf


def normal(mean, sd):
    return lambda x: -0.5 * ((x - mean) / sd) ** 2, lambda x: (mean - x) / sd**2


DENSITIES = {
    "normal": (*normal(0, 1), (-INF, INF), stats.norm()),
    "gamma": (lambda x: 1.5 * math.log(x) - x, lambda x: 1.5 / x - 1, (0, INF), stats.gamma(2.5)),
    "truncated": (*normal(0, 1), (40, INF), stats.truncnorm(40, INF)),
    "exponential": (lambda x: 3 * x + 1e4, lambda x: 3, (-INF, 0), stats.weibull_max(1, scale=1 / 3)),
    "flat": (lambda x: 0, lambda x: 0, (2, 5), stats.uniform(2, 3)),
    "nearly flat": (*normal(0, 1e9), (-1, 1), stats.uniform(-1, 2)),
    "very wide": (*normal(0, 1e9), (-INF, INF), stats.norm(0, 1e9)),
    "very sharp": (*normal(1234.5, 1e-7), (-INF, INF), stats.norm(1234.5, 1e-7)),
    "kinked": (lambda x: -abs(x - 0.3), lambda x: -math.copysign(1, x - 0.3), (-INF, INF), stats.laplace(0.3)),
    "overflowing": (lambda x: x - math.exp(x), lambda x: 1 - math.exp(x), (-INF, INF), stats.gumbel_l()),
}


@pytest.mark.parametrize("name", DENSITIES)
def test_first_draws_from_fresh_envelopes(name):
    log_density, derivative, bounds, exact = DENSITIES[name]
    rng = np.random.default_rng(1)
    public = [fl.adaptive_rejection(log_density, derivative, bounds=bounds, rng=rng)[0] for _ in range(1500)]
    # Without the probes, the envelope is as coarse as in a Gibbs step.
    start = float(exact.ppf(0.2))
    coarse = [
        engine.sample_log_concave(lambda x: (log_density(x), derivative(x)), *bounds, start, [], 1, rng.bit_generator)[
            1
        ][0]
        for _ in range(3000)
    ]
    adapted = fl.adaptive_rejection(log_density, derivative, 20_000, bounds=bounds, rng=rng)
    for draws in (public, coarse, adapted):
        assert stats.kstest(draws, exact.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("log_density", "derivative", "message"),
    [
        (lambda x: -math.log1p(x * x), lambda x: -2 * x / (1 + x * x), "not log-concave"),
        (lambda x: -min(x**2, (x - 50) ** 2), lambda x: -2 * (x if x < 25 else x - 50), "not log-concave"),
        (lambda x: -(x**2), lambda x: -x, "not the derivative"),
        (lambda x: x, lambda x: 1, "cannot be normalized"),
        (np.log, lambda x: 1 / x, "start"),
    ],
)
def test_a_density_that_does_not_qualify_raises(log_density, derivative, message):
    with pytest.raises(fl.InputError, match=message):
        fl.adaptive_rejection(log_density, derivative, rng=1)


def test_the_users_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        fl.adaptive_rejection(lambda x: 1 / 0, lambda x: 0)


@pytest.mark.parametrize(
    ("shape", "low", "high"), [(3, 0, INF), (3, 600, INF), (50, 0, 1e-3), (0.01, 0, INF), (2, 5, 5.001)]
)
def test_truncated_gamma_draws_far_into_the_tail(shape, low, high):
    generator, exact = np.random.PCG64(1), stats.gamma(shape)
    with np.errstate(divide="ignore"):
        draws = np.exp([engine.sample_log_gamma(shape, 1, *np.log([low, high]), generator) for _ in range(4000)])
    tail = exact.sf if low else exact.cdf
    assert stats.kstest((tail(draws) - tail(low)) / (tail(high) - tail(low)), "uniform").pvalue > 1e-3
