"""What a study leaves out, ignores or doubts."""

import zipfile

import numpy as np
import pytest

import fastlife as fl

P = fl.priors
SETTING = fl.Weibull(), [1, 2], fl.Group(10), 5


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_a_sample_without_a_posterior_is_left_out(sampler):
    """The priors expect far less scatter than there is, so that the likelihood of a long life underflows."""
    priors = {"scale": P.Uniform(0.5, 2), "shape": P.Uniform(200, 300)}
    study = fl.study(fl.Weibull(), [1, 0.2], fl.Group(2), 40, priors=priors, draws=100, sampler=sampler, rng=1)
    missing = np.isnan(study.bayes()["shape"])
    assert 0 < missing.sum() < 40
    assert set(study.table().select("left_out", estimator="mean")["left_out"]) == {missing.sum()}
    for k in np.flatnonzero(missing):
        with pytest.raises(fl.InputError, match="the data are impossible"):
            fl.posterior(fl.Weibull(), study.sample(k), priors)


@pytest.mark.parametrize(
    "options",
    [
        {"estimators": ["nonsense"]},
        {"estimators": "median"},
        {"draws": 500},
        {"sampler": "nonsense"},
        {"bootstrap": 99},
        {"level": 0.9, "intervals": []},
    ],
    ids=str,
)
def test_an_option_without_effect(options):
    with pytest.warns(fl.MismatchWarning, match=f"{next(iter(options))}=.*ignored") as caught:
        study = fl.study(*SETTING, rng=1, **options)
    assert [warning.filename for warning in caught] == [__file__]
    assert study.table().rows == fl.study(*SETTING, rng=1).table().rows


def test_an_unknown_estimator_with_priors_is_refused():
    with pytest.raises(fl.InputError, match="nonsense"):
        fl.study(*SETTING, priors=dict.fromkeys(["scale", "shape"], P.Gamma(1, rate=1)), estimators="nonsense")


def test_linex_against_a_lognormal_tail():
    """E exp(x / 2) is infinite under a lognormal prior, which the likelihood damps only by a power."""
    options = {"priors": {"scale": P.Lognormal(0, 1)}, "estimators": ["mean", "linex(0.5)", "linex(-0.5)"], "rng": 1}
    with pytest.warns(fl.BayesWarning, match=r"linex\(-0.5\) of scale may not exist") as caught:
        studies = fl.study(fl.Exponential(), [1], [fl.Group(20), fl.Group(30)], 3, draws=200, **options)
    assert len(caught) == 1
    assert str(caught[0].message) in studies.summary()


FLAT = {"priors": {"scale": P.LogUniform(1e-3, 1e300)}, "draws": 500, "rng": 1}


@pytest.mark.parametrize("keep", [True, False])
def test_a_mean_that_exists_only_on_two_failures_or_more(keep):
    """The scale's posterior is inverse gamma, of the order of the failures."""
    with pytest.warns(fl.BayesWarning, match="mean of scale, B10 may not exist") as caught:
        fl.study(
            fl.Exponential(), [1], fl.Group(1), 10, estimators=["mean", "median"], quantiles=[0.1], keep=keep, **FLAT
        )
    assert len(caught) == 1
    assert "Warning" not in fl.study(fl.Exponential(), [1], fl.Group(4), 50, keep=keep, **FLAT).summary()


def test_a_checkpoint_without_the_tails_resumes(tmp_path):
    setting = fl.Exponential(), [1], fl.Group(8), 3
    first = fl.study(*setting, checkpoint=tmp_path / "new", **FLAT)
    with zipfile.ZipFile(tmp_path / "new") as new, zipfile.ZipFile(tmp_path / "old", "w") as old:
        assert "0/records/heavy:mean" in new.namelist()
        for name in set(new.namelist()) - {"0/records/heavy:mean"}:
            old.writestr(name, new.read(name))
    assert fl.study(*setting, checkpoint=tmp_path / "old", **FLAT).table().rows == first.table().rows
