"""Applying a plan to an observed, complete sample."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

import fastlife as fl


def test_censoring_an_observed_sample():
    complete = fl.datasets.air_conditioner()
    data = fl.censor(complete, fl.Group(30, fl.TypeI(90), {"high": fl.Steps(after_failures=[4], levels=[0, 1])}))
    assert list(data.time[data.event]) == list(complete.time[complete.time <= 90])
    assert (data.units, data.stress["high"], data.plan.units) == (30, fl.Steps([7], [0, 1]), 30)


def test_removals_from_an_observed_sample_are_at_random_despite_ties():
    rng, plan = np.random.default_rng(1), fl.Group(5, fl.Progressive([1, 0, 0, 0]))
    lost = Counter(13 - fl.censor([1, 1, 2, 4, 5], plan, rng).time.sum() for _ in range(1200))
    assert stats.chisquare([lost[time] for time in (1, 2, 4, 5)]).pvalue > 1e-3


def test_groups_take_their_rows_and_keep_their_causes():
    complete = fl.datasets.motor_insulation_modes()
    data = fl.censor(complete, fl.Plan([fl.Group(10, stress={"temp": t}) for t in (240, 220)]), rng=1)
    rows = [Counter(zip(d.time, d.cause, d.stress["temp"], strict=True)) for d in (data, complete)]
    assert rows[0] == rows[1]
    with pytest.raises(fl.InputError, match="must set it"):
        fl.censor(complete, fl.Group(20))
    with pytest.raises(fl.InputError, match="only a complete sample"):
        fl.censor(fl.datasets.motorettes(), fl.Group(40))
