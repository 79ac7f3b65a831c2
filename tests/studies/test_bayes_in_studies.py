"""Posteriors within the replications of a study."""

import numpy as np
import pytest
from support.cases import MASKED_PRIORS, masked_study

import fastlife as fl


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_bayes_runs_in_a_study_on_the_same_samples(sampler):
    options = {
        "priors": MASKED_PRIORS,
        "estimators": ["mean", "linex(2)"],
        "intervals": ["wald", "hpd"],
        "sampler": sampler,
    }
    both, plain = fl.study(*masked_study(), 30, rng=1, **options), fl.study(*masked_study(), 30, rng=1)
    np.testing.assert_array_equal(both.estimates["c1.scale"], plain.estimates["c1.scale"])
    alone = fl.posterior(both.model, both.sample(7), MASKED_PRIORS, rng=2)
    for name, sd in alone.sd.items():
        assert both.bayes()[name][7] == pytest.approx(alone.mean[name], abs=0.15 * sd)
        assert both.bayes("linex(2)")[name][7] == pytest.approx(alone.linex(2)[name], abs=0.15 * sd)
        assert both.interval("hpd")[name][:, 7] == pytest.approx(alone.interval("hpd")[name], abs=0.4 * sd)
    assert set(both.table()["estimator"]) == {"mle", "mean", "linex(2)"}
    assert both.table("status")["unmixed"] == [0]


def test_a_study_counts_the_samples_whose_posterior_has_no_mode():
    priors = {"scale": fl.priors.Lognormal(0, 1), "shape": fl.priors.Gamma(1e308, rate=1)}
    study = fl.study(fl.Weibull(), [2, 1.5], fl.Group(8), 2, intervals="hpd", draws=100, rng=1, priors=priors)
    assert list(study.table("intervals")["left_out"]) == [2, 2]
