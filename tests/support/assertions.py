"""Comparisons with a stored reference case."""

import numpy as np
import pytest

import fastlife as fl


def check_fit(fit, want):
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(want["loglik"], abs=1e-6)
    for name, se in want["se"].items():
        assert fit.params[name] == pytest.approx(want["params"][name], abs=1e-4 * se)
        assert fit.se[name] == pytest.approx(se, rel=1e-3)


def check_probe(model, data, probe):
    surface, params = fl.likelihood(model, data), probe["params"]
    order, size = [model.parameters.index(key) for key in params], np.abs(list(params.values()))
    assert surface.value(params) == pytest.approx(probe["loglik"], abs=1e-10 * (10 + abs(probe["loglik"])))
    for got, want, unit in (
        (surface.gradient(params)[order], probe["gradient"], size),
        (surface.hessian(params)[np.ix_(order, order)], probe["hessian"], np.outer(size, size)),
    ):
        np.testing.assert_allclose(unit * got, unit * want, rtol=0, atol=1e-8 * (1 + np.abs(unit * want).max()))
