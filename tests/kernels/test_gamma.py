"""The incomplete gamma function and its derivatives in the shape, against mpmath."""

import mpmath as mp
import pytest
from scipy import stats
from support import oracle

import fastlife as fl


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
