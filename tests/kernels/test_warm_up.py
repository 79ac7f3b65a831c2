"""Above 40,000 rows, a fit first climbs on every so many blocks of them. That may change its start and nothing else.

Times are rounded, so the same data fit into a few thousand rows with counts, which take no warm-up.
"""

import numpy as np
import pytest
from scipy import stats

import fastlife as fl

ROWS = 50_021  # the last block is not full
BLOCK = 64
THINNING = 5  # rows // 10,000, made odd
IN_WARM_UP = np.arange(ROWS) // BLOCK % THINNING == 0  # where every row is an exact failure or a survivor
FAMILIES = [fl.Weibull, fl.Lognormal, fl.Gamma]


def lives(rows=ROWS):
    return np.ceil(100 * np.random.default_rng(1).weibull(1.5, rows))


def table(time, event=1, upper=0, load=0):
    """One row per unit. An upper end of zero stands for none."""
    return np.column_stack(np.broadcast_arrays(time, event, upper, load)).astype(float)


def life_data(rows, count=None):
    time, event, upper, load = rows.T
    return fl.LifeData(time, event, upper=np.where(upper > 0, upper, np.nan), count=count, stress={"load": load})


def censored(time, stop=120):
    return table(np.minimum(time, stop), event=time <= stop)


def inspected(time, every=20):
    lower = (time - 1) // every * every
    return table(lower, upper=lower + every)


def by_time(rows):
    return rows[np.argsort(rows[:, 0], kind="stable")]


def easily_missed():
    """Rows of the second block, or the third if each takes two places as an interval does. Thinning skips both."""
    return (np.arange(ROWS) >= BLOCK) & (np.arange(ROWS) < BLOCK + BLOCK // 2)


SAMPLES = {
    "points": lambda: censored(lives()),
    "points, one past the threshold": lambda: censored(lives(40_001)),
    "points, sorted": lambda: by_time(censored(lives())),
    "intervals": lambda: inspected(lives()),
    "intervals, sorted": lambda: by_time(inspected(lives())),
    "points and intervals": lambda: np.r_[censored(lives()[:30_000]), inspected(lives()[30_000:])],
    "a few intervals among points": lambda: np.r_[censored(lives()), inspected(lives(3))],
    "the warm-up sees far shorter lives": lambda: table(np.where(IN_WARM_UP, 1e-6, 1) * lives()),
    "the warm-up sees almost no spread": lambda: table(np.where(IN_WARM_UP, 1 + 1e-6 * (lives() % 3), lives())),
    "the warm-up sees equal times": lambda: table(np.where(IN_WARM_UP, 50, lives())),
    "the warm-up sees no failure": lambda: table(lives(), event=easily_missed()),
    "the warm-up sees one interval": lambda: inspected(np.where(easily_missed(), lives(), 50)),
}


def assert_fits_as_with_counts(model, rows):
    distinct, count = np.unique(rows, axis=0, return_counts=True)
    assert len(distinct) < 10_000 and len(rows) > 40_000
    got = fl.fit(model, life_data(rows))
    want = fl.fit(model, life_data(distinct, count))
    assert got.status == want.status == "converged"
    assert got.loglik == pytest.approx(want.loglik, rel=1e-10)
    for name, se in want.se.items():
        assert got.params[name] == pytest.approx(want.params[name], abs=1e-4 * se)
        assert got.se[name] == pytest.approx(se, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_maximum_is_that_of_all_rows(sample, family):
    assert_fits_as_with_counts(family(), SAMPLES[sample]())


@pytest.mark.parametrize("effect", ["none", "the opposite"])
def test_the_effect_of_a_stress_that_the_warm_up_misjudges(effect):
    load = np.arange(ROWS) % 2
    if effect == "none":
        load[IN_WARM_UP] = 0
    rows = table(lives() * np.where(IN_WARM_UP, 8, 0.25) ** load, load=load)
    assert_fits_as_with_counts(fl.Model(fl.Weibull(), fl.LogLinear("load")), rows)


def test_the_maximum_equals_scipys():
    rows = SAMPLES["points and intervals"]()
    time, event, upper, _ = rows.T
    theirs = stats.CensoredData(
        uncensored=time[(event == 1) & (upper == 0)], right=time[event == 0], interval=rows[upper > 0][:, [0, 2]]
    )
    shape, _, scale = stats.weibull_min.fit(theirs, 1.5, floc=0, scale=100)
    assert dict(fl.fit(fl.Weibull(), life_data(rows)).params) == pytest.approx({"scale": scale, "shape": shape}, 1e-4)


def test_data_without_a_maximum_are_still_diagnosed():
    with pytest.warns(fl.FitWarning, match="All failure times are equal"):
        assert fl.fit(fl.Weibull(), fl.LifeData(np.full(ROWS, 5.0))).status == "boundary"


def test_each_replication_of_a_study_is_fitted_to_all_its_rows():
    """They share one workspace. The exponential's estimate is the mean."""
    study = fl.study(fl.Exponential(), [2], fl.Group(ROWS), 3, rng=1)
    means = [study.sample(k).time.mean() for k in range(3)]
    np.testing.assert_allclose(study.estimates["scale"], means, rtol=1e-7)
    np.testing.assert_allclose(study.loglik, -ROWS * (np.log(means) + 1), rtol=1e-10)
