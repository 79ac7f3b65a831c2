"""Simulation-based calibration (Talts et al. 2018): a truth drawn from the prior ranks uniformly among the draws."""

import warnings

import numpy as np
from scipy import stats

import fastlife as fl
from support.cases import hybrid_study, masked_study

P = fl.priors


def multiple_stress():
    model = fl.Model(fl.GeneralizedInvertedExponential(), fl.Geometric("eta"))
    plan = fl.Plan([fl.Group(12, fl.Progressive("first", 2.0, failures=8), {"eta": eta}) for eta in (0.5, 1, 1.5)])
    shapes_and_rates = {"scale": (4, 8), "shape": (3, 3), "eta_ratio": (8, 10)}
    return model, plan, {k: (P.Gamma(a, rate=r), stats.gamma(a, scale=1 / r)) for k, (a, r) in shapes_and_rates.items()}


def masked_series():
    model, _, plan = masked_study()
    ends = {"c1.scale": (0.5, 2.5), "c2.scale": (0.2, 2), "c3.scale": (0, 1.2)}
    priors = {k: (P.Triangular(a, b), stats.triang(0.5, a, b - a)) for k, (a, b) in ends.items()}
    factor = stats.truncate(stats.make_distribution(stats.gamma)(a=2) * 0.27, lb=1)
    factor.ppf = factor.icdf
    return model, plan, priors | {"high_factor": (P.Gamma(2, scale=0.27, lower=1), factor)}


def stepped_hybrid():
    model, _, plan = hybrid_study()
    return (
        model,
        plan,
        {
            "gamma": (P.Lognormal(0, 0.5), stats.lognorm(0.5)),
            "kappa": (P.Normal(1, 0.5, lower=0), stats.truncnorm(-2, np.inf, 1, 0.5)),
            "high_factor": (P.Uniform(1, 3), stats.uniform(1, 2)),
        },
    )


SETTINGS = {setting.__name__: setting for setting in (multiple_stress, masked_series, stepped_hybrid)}


def p_values(name, sampler, replications, thinning=10):
    """Per parameter, and for the log-likelihood, a chi-square test of the ranks among 39 thinned draws."""
    model, plan, pairs = SETTINGS[name]()
    rng, ranks = np.random.default_rng(1), []
    priors = {key: pair[0] for key, pair in pairs.items()}
    for truth in np.array([pairs[key][1].ppf(rng.random(replications)) for key in model.parameters]).T:
        data = fl.simulate(model, truth, plan, rng)
        with warnings.catch_warnings(action="ignore", category=fl.FitWarning):
            result = fl.posterior(model, data, priors, 39 * thinning, 1, warmup=150, sampler=sampler, rng=rng)
        draws, loglik = np.array(list(result.draws.values()))[:, 0, ::thinning].T, fl.likelihood(model, data).value
        ranks.append([*(draws < truth).sum(0), np.sum(np.array(list(map(loglik, draws))) < loglik(truth))])
    bins = [np.bincount(column // 4, minlength=10) for column in np.array(ranks).T]
    return dict(zip([*model.parameters, "loglik"], stats.chisquare(bins, axis=1).pvalue, strict=True))
