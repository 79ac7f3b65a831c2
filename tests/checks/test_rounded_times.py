"""Tests of fit on times that were rounded."""

import warnings

import numpy as np
import pytest

import fastlife as fl
from fastlife._estimators.rounding import grid_of

ROUNDINGS = {
    "to the nearest, in steps of 48": lambda t: 48 * np.maximum(np.round(t / 48), 1),
    "up, in steps of 48": lambda t: 48 * np.ceil(t / 48),
    "in steps of 50": lambda t: 50 * np.floor(t / 50) + 25,
    "in steps of 14.28": lambda t: np.round(np.ceil(t * 0.07) / 0.07, 3),
    "in 1 significant digit": np.vectorize(lambda t: float(f"{t:.1g}")),
}


def lives(seed, size=400):
    return 300 * np.random.default_rng(seed).weibull(2, size)


def quiet_test(data, replicates, rng, family=fl.Weibull):
    with warnings.catch_warnings(action="ignore", category=fl.MismatchWarning):
        return fl.goodness_of_fit(fl.fit(family(), data), replicates, rng=rng)


def rounded_sample(seed, rounded, censoring):
    life = lives(seed)
    if censoring == "at a time off the grid":
        return fl.LifeData(np.where(life < 350, rounded(life), 350), life < 350)
    end = np.sort(life)[250] if censoring == "at a failure" else np.inf
    return fl.LifeData(rounded(np.minimum(life, end)), life <= end)


@pytest.mark.slow
@pytest.mark.parametrize("censoring", ["none", "at a time off the grid", "at a failure"])
@pytest.mark.parametrize("words", ROUNDINGS)
def test_a_true_model_is_not_rejected(words, censoring):
    """Unrounded replicates would all be nearer to their fits than the data are, and every p-value 0.1."""
    results = [quiet_test(rounded_sample(seed, ROUNDINGS[words], censoring), 9, seed) for seed in range(8)]
    assert any(words in result.note for result in results)
    assert 0.3 < np.mean([[result.ks_p, result.ad_p] for result in results]) < 0.85


def test_a_wrong_model_still_is():
    result = quiet_test(fl.LifeData(48 * np.ceil(lives(1) / 48)), 99, 1, fl.InverseWeibull)
    assert max(result.ks_p, result.ad_p) == 0.01


def test_ties_on_no_grid_draw_a_warning():
    readouts = np.array([37, 101, 168, 250, 333, 500, 777, 1500])
    fit = fl.fit(fl.Weibull(), fl.LifeData(readouts[np.searchsorted(readouts, lives(1))]))
    with pytest.warns(fl.MismatchWarning, match="as the interval in which it lies") as caught:
        assert fl.goodness_of_fit(fit, 39, rng=1).ks_p < 0.05
    assert caught[0].filename == __file__


@pytest.mark.parametrize("replicates", [0, 39])
def test_so_does_a_plain_p_value_that_the_ties_make_small(replicates):
    fit = fl.fit(fl.Weibull(), fl.LifeData(48 * np.maximum(np.round(lives(0) / 48), 1)))
    with pytest.warns(fl.MismatchWarning, match="the plain p-value"):
        assert fl.goodness_of_fit(fit, replicates, rng=1).plain_ks_p < 0.05


def test_fine_rounding_and_unrounded_times_are_left_alone():
    assert not quiet_test(fl.LifeData(np.round(lives(1), 1)), 9, 1).note
    assert [grid_of(lives(seed, size)) for seed in range(50) for size in (4, 6, 30)] == [None] * 150
