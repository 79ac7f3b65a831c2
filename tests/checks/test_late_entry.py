"""Estimates, plots and the plain K-S test where units enter late."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import fastlife as fl
from fastlife._checks.from_new import FromNew

GAP = fl.LifeData([50, 400, 520, 610, 700], [1, 1, 0, 1, 0], entry=[0, 100, 100, 150, 200])


def entered_late(size=4000, inspected=False):
    """Weibull lives of scale 100 and shape 2, of which two fifths end before they could be seen."""
    rng = np.random.default_rng(2)
    life, entry = 100 * rng.weibull(2, size), rng.choice([60, 70, 80], size) if inspected else rng.uniform(60, 90, size)
    life, entry = life[life > entry], entry[life > entry]
    if inspected:
        return fl.LifeData(life // 10 * 10, upper=life // 10 * 10 + 10, entry=entry)
    return fl.LifeData(life, entry=entry)


def drawn(name, fit):
    return getattr(fl.plot, name)(fit, ax=Figure().subplots())


@pytest.mark.parametrize("estimate", [fl.kaplan_meier, fl.turnbull])
@pytest.mark.parametrize(
    ("data", "words"),
    [
        (GAP, "from 50 to 100,"),
        (fl.LifeData([50, 400, 900], [0, 1, 1], entry=[0, 100, 500]), "from 50 to 100, from 400 to 500,"),
        (fl.LifeData([100, 400], entry=[0, 100]), "from 100 to 100,"),  # the estimate has fallen to 0
        (fl.LifeData([50, 300, 400], count=[1, 0, 1], entry=[0, 0, 100]), "from 50 to 100,"),
    ],
)
def test_an_empty_risk_set_is_named(estimate, data, words):
    with pytest.warns(fl.MismatchWarning, match=words) as caught:
        estimate(data)
    assert caught[0].filename == __file__


def test_a_unit_found_failed_does_not_span_a_gap():
    with pytest.warns(fl.MismatchWarning, match="from 10 to 15,"):
        fl.turnbull(fl.LifeData([10, 20], upper=[20, 30], entry=[0, 15]))


@pytest.mark.parametrize("estimate", [fl.kaplan_meier, fl.turnbull])
def test_late_entry_without_a_gap_is_quiet(estimate):
    data = fl.LifeData([100, 400, 500], [0, 1, 0], entry=[20, 100, 100])
    assert estimate(data)(450) == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["probability", "density", "qq", "reliability"])
def test_plots_name_the_gap_too(name):
    fit = fl.fit(fl.Weibull(), GAP)
    with pytest.warns(fl.MismatchWarning, match="from 50 to 100,") as caught:
        drawn(name, fit)
    assert caught[0].filename == __file__


def test_the_fit_supplies_only_the_ages_that_nobody_saw():
    data = fl.LifeData([20, 30, 70, 80], [1, 0, 1, 0], count=[10, 30, 10, 10], entry=[10, 10, 50, 50])
    expected = [np.exp(-0.1), np.exp(-0.1) * 0.75, np.exp(-0.3) * 0.75, np.exp(-0.3) * 0.75 * 0.5]
    np.testing.assert_allclose(FromNew(data, lambda t: t / 100)(np.array([15, 25, 60, 75])), expected)


@pytest.mark.parametrize("inspected", [False, True])
def test_plots_show_the_true_distribution(inspected):
    fit, truth = fl.fit(fl.Weibull(), entered_late(inspected=inspected)), stats.weibull_min(2, scale=100)
    time, height = drawn("probability", fit).lines[0].get_data()
    np.testing.assert_allclose(np.exp(-np.exp(height)), truth.sf(time), atol=0.05)
    np.testing.assert_allclose(*drawn("pp", fit).lines[1].get_data(), atol=0.1 if inspected else 0.03)
    np.testing.assert_allclose(*map(truth.cdf, drawn("qq", fit).lines[1].get_data()), atol=0.05)
    time, reliability = drawn("reliability", fit).lines[1].get_data()
    np.testing.assert_allclose(reliability, truth.sf(time), atol=0.05)
    heights, edges, _ = drawn("density", fit).patches[0].get_data()
    np.testing.assert_allclose(np.cumsum(heights * np.diff(edges)), truth.cdf(edges[1:]) - truth.cdf(60), atol=0.05)


def test_the_plain_p_value_is_that_of_the_lives_since_entry():
    data, truth = entered_late(400), stats.weibull_min(2, scale=100)
    exact = stats.kstest(truth.sf(data.time) / truth.sf(data.entry), "uniform", method="asymp").pvalue
    assert fl.goodness_of_fit(fl.fit(fl.Weibull(scale=100, shape=2), data), 0).plain_ks_p == pytest.approx(exact)
