"""Systems compiled to circuits."""

import numpy as np

import fastlife as fl


def test_a_large_gate_of_alike_components_is_binomial():
    from scipy.stats import binom

    system = fl.k_of_n(23, *[fl.Exponential(scale=1)] * 64)
    t = np.array([1e-6, 0.3, 1.0, 20.0])
    np.testing.assert_allclose(system.logsf(t)[2:], binom.logsf(22, 64, np.exp(-t[2:])), rtol=1e-11)
    np.testing.assert_allclose(system.logcdf(t)[:3], binom.logsf(41, 64, -np.expm1(-t[:3])), rtol=1e-11)
