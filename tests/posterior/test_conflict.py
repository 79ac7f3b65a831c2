"""A prior that overrides the data draws a warning that names it. The suite makes any other warning an error."""

import pickle

import numpy as np
import pytest
from scipy import stats
from support.cases import arrhenius

import fastlife as fl
from fastlife._posterior.density import log_prior
from fastlife._values.parameters import Parameter
from fastlife._values.priors import density_of

P = fl.priors
VAGUE = P.Gamma(0.001, rate=0.001)
WIDE = {"scale": P.LogUniform(1e3, 1e7), "shape": P.Between(0.5, 10), "temp_ea": P.Uniform(0, 2)}
SURVIVORS = fl.LifeData(1500, event=0, count=20)


def blamed(model, data, priors):
    with pytest.warns(fl.BayesWarning, match="overrides? the data") as caught:
        result = fl.posterior(model, data, priors, 1500, 2, rng=1)
    (warning,) = [each for each in caught if "overrid" in str(each.message)]
    assert warning.filename == __file__
    assert str(warning.message) in pickle.loads(pickle.dumps(result)).warnings
    return [name for name, prior in priors.items() if f"{name} has the prior {prior!r}" in str(warning.message)]


@pytest.mark.filterwarnings("ignore:The (chains|effective)")
@pytest.mark.parametrize(
    ("changed", "names"),
    [
        ({"scale": VAGUE, "shape": VAGUE, "temp_ea": P.Normal(0, 100)}, ["scale"]),
        ({"scale": P.Normal(0, 1000)}, ["scale"]),
        ({"temp_ea": P.Uniform(0, 0.6)}, ["temp_ea"]),
        ({"shape": P.Normal(1, 0.05)}, ["shape"]),
        ({"scale": P.Lognormal(10.24, 0.01), "temp_ea": P.Normal(0.95, 0.002)}, ["scale", "temp_ea"]),  # only together
    ],
)
def test_the_prior_at_fault_is_named(changed, names):
    assert blamed(arrhenius(), fl.datasets.motorettes(), WIDE | changed) == names


@pytest.mark.filterwarnings("ignore:The (chains|effective)")
@pytest.mark.parametrize(
    ("data", "prior"),
    [(SURVIVORS, P.Uniform(0, 1000)), (fl.LifeData([20_000.0]), P.Gamma(1, rate=1))],
    ids=["no failure", "one failure"],
)
def test_a_conflict_where_the_likelihood_has_no_maximum(data, prior):
    assert blamed(fl.Weibull(), data, {"scale": prior, "shape": P.Between(1, 4)}) == ["scale"]


@pytest.mark.parametrize("family", [fl.Weibull, fl.Gamma, fl.LogLogistic])
@pytest.mark.parametrize("data", [SURVIVORS, fl.LifeData([20_000.0]), fl.LifeData([7000, 12_000, 21_000])], ids=len)
def test_an_informative_prior_on_weak_data_is_quiet(family, data):
    priors = {"scale": P.Between(1000, 100_000), "shape": P.Between(1, 4)}
    assert fl.posterior(family(), data, priors, 1500, 2, rng=1).warnings == ()


@pytest.mark.parametrize(("distance", "warned"), [(2.5, False), (3.5, True)])
def test_the_limit_is_three_standard_deviations_of_the_difference(distance, warned, recwarn):
    """The mean of 100 normal lives has the error 0.1, and the prior 0.02."""
    data = fl.LifeData(np.exp(stats.norm.ppf((np.arange(100) + 0.5) / 100)))
    fl.posterior(fl.Lognormal(sigma=1), data, {"mu": P.Normal(distance * np.hypot(0.1, 0.02), 0.02)}, 1500, 2, rng=1)
    assert bool(recwarn) == warned


@pytest.mark.parametrize(
    ("prior", "twin"),
    [
        (P.Triangular(0.2, 3, 1), stats.triang(2 / 7, 0.2, 2.8)),
        (P.Triangular(0, 3, 3), stats.triang(1, 0, 3)),
        (P.Triangular(0, 3, 0), stats.triang(0, 0, 3)),
        (P.Beta(0.7, 3, 0, 5), stats.beta(0.7, 3, 0, 5)),
        (P.Gamma(3, rate=2), stats.gamma(3, scale=0.5)),
        (P.Normal(1, 2), stats.norm(1, 2)),
        (P.Lognormal(0, 0.8), stats.lognorm(0.8)),
    ],
)
def test_log_priors_against_scipy(prior, twin):
    values = [0.3, 0.9, 2.5]
    ours = [log_prior(density_of(prior, Parameter("x")), value) for value in values]
    assert np.diff(ours) == pytest.approx(np.diff(twin.logpdf(values)))


def test_a_posterior_tells_of_slips():
    priors = {"scale": P.Between(100, 1e5), "shape": P.Between(0.5, 10)}
    with pytest.warns(fl.IgnoredStressWarning, match="temp"):
        fl.posterior(fl.Weibull(), fl.datasets.motorettes(), priors, 1500, 2, rng=1)
