"""Bootstrap intervals, against exact ones and SciPy's."""

import math

import numpy as np
import pytest
from scipy import stats
from support.cases import b10, masked_study

import fastlife as fl


def exponential_test(m=8):
    data = fl.simulate(fl.Exponential(), [10], fl.Group(20, fl.Progressive("even", failures=m)), rng=3)
    fit = fl.fit(fl.Exponential(), data)
    return fit, 2 * m * fit.params["scale"] / stats.chi2.ppf([0.975, 0.025], 2 * m)


@pytest.mark.parametrize(("method", "tolerance"), [("t", 0.006), ("t-plain", 0.006), ("bca", 0.02)])
def test_the_bootstrap_gives_the_exact_chi_square_interval(method, tolerance):
    fit, exact = exponential_test()
    result = fl.bootstrap(fit, 400_000, rng=1)
    assert result.kind == "parametric"
    assert result.interval(method)["scale"] == pytest.approx(exact, rel=tolerance)


def test_percentile_and_normal_intervals():
    fit, _ = exponential_test()
    result, scale = fl.bootstrap(fit, 200_000, rng=1), fit.params["scale"]
    assert result.interval("percentile")["scale"] == pytest.approx(
        scale * stats.chi2.ppf([0.025, 0.975], 16) / 16, rel=0.01
    )
    assert result.interval("normal-plain")["scale"] == pytest.approx(
        stats.norm.interval(0.95, scale, scale / 8**0.5), rel=0.01
    )
    logs = np.log(result.replicates["scale"])
    assert result.interval("normal")["scale"] == pytest.approx(
        np.exp(stats.norm.interval(0.95, np.log(scale), logs.std(ddof=1)))
    )


def test_weights_are_dirichlet_over_units():
    """The exponential's estimate is the weighted time on test over the weight of the failures."""
    data = fl.LifeData([1, 2, 5], [1, 1, 0], count=[1, 2, 1], removed=[3, 0, 0])
    result = fl.bootstrap(fl.fit(fl.Exponential(), data), 5000, rng=1)
    weights = np.random.default_rng(2).exponential(size=(5000, 7))
    assert result.kind == "weights"
    assert (
        stats.ks_2samp(result.replicates["scale"], weights @ [1, 2, 2, 1, 1, 1, 5] / weights[:, :3].sum(1)).pvalue
        > 0.01
    )


def test_weighted_bca_agrees_with_scipys():
    times = np.random.default_rng(1).exponential(size=200)
    ours = fl.bootstrap(fl.fit(fl.Exponential(), fl.LifeData(times)), 200_000, rng=1).interval("bca")["scale"]
    theirs = stats.bootstrap((times,), np.mean, n_resamples=50_000, random_state=1).confidence_interval
    assert ours == pytest.approx(tuple(theirs), rel=0.008)


def test_heavy_censoring_loses_no_replicate_under_weights():
    fit = fl.fit(fl.Weibull(), fl.LifeData([3, 7, 10], [1, 1, 0], count=[1, 1, 998]))
    assert fl.bootstrap(fit, 1000, rng=1).counts["converged"] == 1000
    parametric = fl.bootstrap(fit, 4000, plan=fl.Group(1000, fl.TypeI(10)), rng=1)
    assert parametric.counts["no failures"] / 4000 == pytest.approx(math.exp(-2), abs=0.02)
    assert sum(parametric.counts.values()) == len(parametric.status) == 4000
    with pytest.warns(fl.FitWarning, match="no failures.*left out"):
        parametric.interval()


@pytest.mark.parametrize("method", ["percentile", "normal", "t", "bca"])
def test_bootstrap_of_a_function_equals_that_of_the_parameter(motorettes, method):
    result = fl.bootstrap(motorettes, 500, rng=1)
    derived = result.derive(lambda p: 1 / p["shape"], within=(0, math.inf), method=method)
    assert (1 / derived.high, 1 / derived.low) == pytest.approx(result.interval(method)["shape"], rel=1e-6)
    assert list(result.quantile(0.1, method=method)) == pytest.approx(
        list(result.derive(b10, within=(0, math.inf), method=method))
    )


def test_the_bootstrap_does_not_depend_on_the_workers():
    model, truth, plan = masked_study()
    fit = fl.fit(model, fl.simulate(model, truth, plan, rng=1))
    one, two = (fl.bootstrap(fit, 3000, rng=1, workers=workers).replicates for workers in (1, 2))
    np.testing.assert_array_equal(list(one.values()), list(two.values()))


def test_bootstrap_refusals(motorettes):
    with pytest.raises(fl.InputError, match="plan has 5 units, but the data have 40"):
        fl.bootstrap(motorettes, plan=fl.Group(5, stress={"temp": 150}))
    with pytest.raises(fl.InputError, match="needs the test's plan"):
        fl.bootstrap(motorettes, kind="parametric")
    with pytest.warns(fl.FitWarning, match="too few"):
        fl.bootstrap(motorettes, 10, rng=1).interval()
