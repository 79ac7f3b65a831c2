"""The incomplete gamma function and its derivatives in the shape, against mpmath."""

import math

import mpmath as mp
import pytest
from scipy import stats
from support import oracle

import fastlife as fl


@pytest.mark.slow
@pytest.mark.parametrize("shape", [1e-3, 0.4, 1, 3, 37.5, 2000, 1e5])
def test_the_gamma_at_any_shape(shape):
    life = fl.Gamma(scale=1, shape=shape)
    for t in [*stats.gamma(shape).ppf([0.6, 0.99, 1 - 1e-9]), shape + 1.99, shape + 2.01]:
        surface = fl.likelihood(fl.Gamma(scale=1), fl.LifeData([t], [0]))
        want = [
            -float(mp.diff(lambda a, t=t: oracle.gamma(mp.mpf(t), 1, a), shape, order, h=1e-12)) for order in range(3)
        ]
        got = life.logsf(t), surface.gradient([shape])[0], surface.hessian([shape])[0, 0]
        assert got == pytest.approx(want, rel=1e-9)


def log_tail(t, shape):
    """Of the nearer tail, by quadrature in u = log(t / shape), since mpmath's own series are too long here."""
    u = mp.log(t / shape)
    reach = mp.sign(u) / max(mp.sqrt(shape), shape * abs(mp.expm1(u)))

    def log_density(w):
        return shape * (w + mp.log(shape) - mp.exp(w))

    peak = log_density(u)
    area = mp.quad(lambda s: mp.exp(log_density(u + reach * s) - peak), [0, 3, 15, 100], method="gauss-legendre")
    return peak + mp.log(area * abs(reach)) - mp.loggamma(shape)


@pytest.mark.parametrize("shape", [1.01e5, 1e7, 1e10])
def test_the_gamma_at_a_huge_shape(shape):
    life = fl.Gamma(scale=1, shape=shape)
    for u in [-0.21, -0.19, -3 / shape**0.5, 0.5 / shape**0.5, 0.19, 0.21]:
        t = shape * math.exp(u)
        data = fl.LifeData([t], [0]) if u > 0 else fl.LifeData([0], upper=[t])
        surface = fl.likelihood(fl.Gamma(scale=1), data)
        with mp.workdps(40):
            step = mp.sqrt(shape) / 10**7
            below, value, above = (log_tail(mp.mpf(t), shape + k * step) for k in (-1, 0, 1))
            want = [value, (above - below) / (2 * step), (above - 2 * value + below) / step**2]
            density = (shape - 1) * mp.log(t) - t - mp.loggamma(shape)
        got = surface.value([shape]), surface.gradient([shape])[0], surface.hessian([shape])[0, 0]
        assert got == pytest.approx([float(each) for each in want], rel=1e-7, abs=0)
        assert life.logpdf(t) == pytest.approx(float(density), rel=1e-9)
