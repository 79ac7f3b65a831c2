"""Right answers from 120-digit arithmetic, in support/reference/cases.json."""

import pytest
from support.assertions import check_fit, check_probe
from support.cases import REFERENCE, reference

import fastlife as fl


def having(part):
    return [name for name, case in REFERENCE.items() if part in case]


@pytest.mark.parametrize("name", having("probe"))
def test_likelihood_and_derivatives(name):
    check_probe(*reference(name), REFERENCE[name]["probe"])


@pytest.mark.parametrize("name", having("fit"))
def test_maximum(name):
    check_fit(fl.fit(*reference(name)), REFERENCE[name]["fit"])


@pytest.mark.parametrize("method", ["BFGS", "L-BFGS-B", "Nelder-Mead", "trust-exact", "Newton-CG", "SLSQP"])
@pytest.mark.parametrize("name", ["masked-series", "two-stresses"])
def test_scipy_reaches_the_same_maximum(name, method):
    fit = fl.fit(*reference(name), method=method)
    check_fit(fit, REFERENCE[name]["fit"])
    assert fit.method == method
