"""Derivatives by central differences."""

from functools import cache

import mpmath as mp
import numpy as np

import fastlife as fl

# One row whose log-likelihood is that function at t.
ROWS = {
    "logpdf": lambda t: fl.LifeData([t]),
    "logsf": lambda t: fl.LifeData([t], 0),
    "logcdf": lambda t: fl.LifeData([0], upper=[t]),
}


def five_point(function, x, step):
    """The derivatives by each entry of x, with steps of that share of it."""
    steps = step * np.diag(x)
    near = np.array([function(x + h) - function(x - h) for h in steps])
    far = np.array([function(x + 2 * h) - function(x - 2 * h) for h in steps])
    return ((8 * near - far).T / (12 * step * x)).T


def assert_derivatives(surface, x, step, tolerance):
    """A likelihood's gradient and Hessian are the differences of its value and gradient."""
    for exact, function in ((surface.gradient, surface.value), (surface.hessian, surface.gradient)):
        want = five_point(function, x, step)
        np.testing.assert_allclose(exact(x), want, rtol=0, atol=tolerance * (1 + np.abs(want).max()))


def relative_derivatives(functions, params, kinds):
    """Each kind's gradient and Hessian by the parameters over their values. `functions` gives all kinds at once."""
    step, places = mp.mpf("1e-12"), range(len(params))

    @cache
    def at(*moves):
        factors = [1 + step * sum(sign for place, sign in moves if place == k) for k in places]
        return functions({name: params[name] * factor for name, factor in zip(params, factors, strict=True)})

    def first(kind, a):
        return (at((a, 1))[kind] - at((a, -1))[kind]) / (2 * step)

    def second(kind, a, b):
        def along(*which):
            ends = (at(*((place, sign) for place in which))[kind] for sign in (1, -1))
            return (mp.fsum(ends) - 2 * at()[kind]) / step**2

        return along(a) if a == b else (along(min(a, b), max(a, b)) - along(a) - along(b)) / 2

    return {
        kind: (
            np.array([first(kind, a) for a in places], float),
            np.array([[second(kind, a, b) for b in places] for a in places], float),
        )
        for kind in kinds
    }
