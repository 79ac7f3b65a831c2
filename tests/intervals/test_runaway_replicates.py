"""Bootstrap replicates without a maximum count as what they tend to, or are left out with a warning."""

import math

import numpy as np
import pytest
from support.cases import arrhenius

import fastlife as fl


@pytest.fixture(scope="module")
def boot():
    """In 37 % of the replicates nothing fails at 150, and the activation energy runs to infinity."""
    data = fl.LifeData(
        [410, 530, 610, 790, 880, 1000, 950, 1000],
        [1] * 5 + [0, 1, 0],
        count=[1] * 5 + [5, 1, 19],
        stress={"temp": [190] * 6 + [150] * 2},
    )
    plan = fl.Plan([fl.Group(10, fl.TypeI(1000), {"temp": 190}), fl.Group(20, fl.TypeI(1000), {"temp": 150})])
    return fl.bootstrap(fl.fit(arrhenius(), data), 400, plan=plan, rng=1)


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_each_question_runs_to_its_own_end(boot):
    assert boot.quantile(0.1).high == boot.mean_life().high == boot.acceleration_factor({"temp": 190}).high == np.inf
    assert boot.reliability(1e5).high == 1
    assert boot.hazard(1e5).low == boot.quantile(0.1, {"temp": 200}).low == 0
    assert boot.derive(lambda x: math.log(x["scale"])).high == np.inf
    assert boot.derive(lambda x: 1 / x["temp_ea"]).low == 0
    assert boot.derive(lambda x: x["scale"] / math.exp(x["temp_ea"])).high == np.inf


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_what_has_settled_keeps_its_value(boot):
    _, low, high = boot.quantile(0.5, {"temp": 190})
    assert 500 < low < high < 3000


def test_a_method_that_cannot_use_them_says_so(boot):
    with pytest.warns(fl.FitWarning, match="replicates .* are left out"):
        boot.quantile(0.1, method="t")


def exponential_boot(units, rng=1):
    data = fl.LifeData([20, 50, 90, 100], [1, 1, 1, 0], count=[1, 1, 1, units - 3])
    return fl.bootstrap(fl.fit(fl.Exponential(), data), 2000, plan=fl.Group(units, fl.TypeI(100)), rng=rng)


def test_a_replicate_without_failures_outlives_all_others():
    boot = exponential_boot(50)
    assert boot.counts["no failures"] > 0.025 * 2000
    assert boot.interval()["scale"].high == boot.mean_life().high == boot.derive(lambda x: x["scale"]).high == np.inf
    assert boot.reliability(100).high == 1


def test_even_a_few_lost_replicates_are_announced():
    data = fl.LifeData([10, 20, 35, 50, 70, 90, 100], [1] * 6 + [0], count=[1] * 6 + [44])
    boot = fl.bootstrap(fl.fit(fl.Weibull(), data), 4000, plan=fl.Group(50, fl.TypeI(100)), rng=1)
    assert 0 < boot.counts["no failures"] < 20
    with pytest.warns(fl.FitWarning, match=f"{boot.counts['no failures']} of 4000 replicates"):
        boot.interval()


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
def test_a_mode_that_vanishes():
    model = fl.series(fl.Weibull("common"), fl.Weibull("rare"))
    data = fl.LifeData(np.arange(1.0, 21), cause=["common"] * 9 + ["rare"] + ["common"] * 5 + ["rare"] + ["common"] * 4)
    boot = fl.bootstrap(fl.fit(model, data), 400, plan=fl.Group(20), rng=1)
    assert boot.counts["boundary"] > 20
    assert boot.quantile(0.1, component="rare").high == np.inf
    assert boot.quantile(0.1).high < 10
    assert boot.shares()["rare"].low == 0
