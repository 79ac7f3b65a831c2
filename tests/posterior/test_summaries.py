"""Summaries and diagnostics of draws, against closed forms and ArviZ."""

import math

import numpy as np
import pytest
from scipy import stats
from support.cases import MASKED_PRIORS, reference

import fastlife as fl

P = fl.priors


@pytest.fixture(scope="module")
def masked():
    return fl.posterior(*reference("masked-series-posterior"), MASKED_PRIORS, 2000, rng=1)


def test_poor_chains_are_reported():
    model, data = reference("oil-all-rates")
    with pytest.warns(fl.FitWarning, match="R-hat|effective"):
        result = fl.posterior(
            model, data, dict.fromkeys(model.parameters, P.Lognormal(0, 10)), 100, sampler="slice", rng=1
        )
    assert "R-hat is above 1.01" in result.summary()


def test_summaries_of_a_gamma_posterior():
    data, model = fl.LifeData([1.0, 2.0, 3.0]), fl.PowerLinearHazard(linear=0, kappa=0)
    result, exact = fl.posterior(model, data, {"gamma": P.Gamma(2, rate=4)}, 100_000, rng=1), stats.gamma(5, scale=0.1)
    assert result.updates == {"gamma": "conjugate gamma"}
    assert result.median["gamma"] == pytest.approx(exact.median(), rel=0.005)
    assert result.linex(3)["gamma"] == pytest.approx(5 / 3 * math.log(1.3), rel=0.005)
    assert result.entropy(1)["gamma"] == pytest.approx(0.4, rel=0.005)
    assert result.interval()["gamma"] == pytest.approx(exact.interval(0.95), rel=0.01)
    low, high = result.interval("hpd")["gamma"]
    assert exact.cdf(high) - exact.cdf(low) == pytest.approx(0.95, abs=0.002)
    assert exact.pdf(low) == pytest.approx(exact.pdf(high), rel=0.15)
    assert result.derive(lambda p: 1 / p["gamma"]).mean == pytest.approx(2.5, rel=0.005)
    bound = result.quantile(0.5, side="lower")
    assert (bound.low, bound.high) == pytest.approx((math.log(2) / exact.ppf(0.95), math.inf), rel=0.01)
    np.testing.assert_allclose(bound.draws, math.log(2) / result.draws["gamma"])


def test_diagnostics_agree_with_arviz(masked):
    from arviz_stats.base import array_stats as arviz

    tree = masked.to_arviz()
    np.testing.assert_array_equal(tree.posterior["c1.scale"], masked.draws["c1.scale"])
    for ours, theirs, tolerance in (
        (masked.rhat, arviz.rhat, 1e-6),
        (masked.ess, arviz.ess, 0.01),
        (masked.ess_tail, lambda draws: arviz.ess(draws, method="tail", prob=[0.05, 0.95]), 0.01),
        (masked.mcse, arviz.mcse, 0.01),
    ):
        assert dict(ours) == pytest.approx(
            {name: float(theirs(tree.posterior[name].values)) for name in ours}, rel=tolerance
        )


def test_the_draws_do_not_depend_on_the_threads(masked):
    again = fl.posterior(masked.model, masked.data, MASKED_PRIORS, 2000, rng=1, workers=1)
    np.testing.assert_array_equal(again.draws["c2.scale"], masked.draws["c2.scale"])
