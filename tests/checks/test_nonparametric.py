"""The estimates of Kaplan-Meier and Turnbull."""

import numpy as np
import pytest
from scipy import stats

import fastlife as fl


def test_kaplan_meier_equals_scipys():
    rng = np.random.default_rng(1)
    time, event = np.ceil(rng.exponential(5, 80)), rng.random(80) < 0.7
    ours, theirs = (
        fl.kaplan_meier(fl.LifeData(time, event)),
        stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf,
    )
    np.testing.assert_allclose(ours(np.arange(30)), theirs.evaluate(np.arange(30)))
    with np.errstate(all="ignore"), pytest.warns(RuntimeWarning):
        bounds = theirs.confidence_interval(method="log-log")
    np.testing.assert_allclose([ours.low[:-1], ours.high[:-1]], [bound.evaluate(ours.time[:-1]) for bound in bounds])


def test_turnbull_equals_kaplan_meier_with_late_entry_and_removals():
    rng = np.random.default_rng(2)
    time = np.ceil(rng.exponential(5, 60))
    data = fl.LifeData(
        time, rng.random(60) < 0.7, removed=rng.integers(2, size=60), entry=(time - 1) * (rng.random(60) < 0.3)
    )
    np.testing.assert_allclose(fl.turnbull(data)(time), fl.kaplan_meier(data)(time), atol=1e-7)


def test_turnbull_on_single_inspections_is_isotonic_regression():
    from scipy.optimize import isotonic_regression

    rng = np.random.default_rng(3)
    looked = np.sort(rng.uniform(0, 2, 200))
    failed = rng.exponential(size=200) < looked
    estimate = fl.turnbull(fl.LifeData(np.where(failed, 0, looked), failed, upper=np.where(failed, looked, np.nan)))
    np.testing.assert_allclose(1 - estimate(looked), isotonic_regression(failed.astype(float)).x, atol=1e-6)
