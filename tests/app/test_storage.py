"""What is saved comes back whole, and damaged files are refused."""

import json

import numpy as np
import pytest
from support import STORED
from support.cases import arrhenius, hybrid_study, masked_study, random_data, random_model

import fastlife as fl


def through_a_file(value, tmp_path):
    fl.save(value, path := tmp_path / "saved.json")
    json.loads(path.read_text(), parse_constant=pytest.fail)  # strict JSON
    return fl.load(path)


@pytest.mark.parametrize("seed", range(15))
def test_random_models_and_data(seed, tmp_path):
    rng = np.random.default_rng(seed)
    model, _, levels = random_model(rng)
    for value in (model, random_data(rng, model, levels, 9)):
        assert through_a_file(value, tmp_path) == value


def test_every_kind_of_plan(tmp_path):
    stress = {"type": fl.Cycle(fl.Ramp([0, 1], [2, 3]), 2), "b": fl.Steps([1], [0, 1])}
    schemes = [
        None,
        fl.TypeI(1),
        fl.TypeII(2),
        fl.Progressive("even", 2, rule="later", failures=3),
        fl.BinomialRemovals(2, 0.5),
        fl.Inspections([1, 2], [1]),
    ]
    plan = fl.Plan([fl.Group(9, scheme, stress) for scheme in schemes], fl.Masking(sets={("a", "b"): 0.5}))
    for value in (plan, fl.Eyring("t", 20, "C", power=None, ea=1), fl.priors.Lognormal(0, 1, lower=1)):
        assert through_a_file(value, tmp_path) == value


@pytest.mark.parametrize("setting", [masked_study, hybrid_study])
def test_a_fit_comes_back_whole(setting, tmp_path):
    fit = fl.fit(setting()[0], fl.simulate(*setting(), rng=1))
    again = through_a_file(fit, tmp_path)
    assert (again.params, again.se, again.data, again.data.plan) == (fit.params, fit.se, fit.data, fit.data.plan)
    assert list(again.quantile(0.1, method="profile")) == list(fit.quantile(0.1, method="profile"))


def test_a_fit_without_a_maximum_keeps_its_warning(tmp_path):
    with pytest.warns(fl.FitWarning):
        fit = fl.fit(fl.Weibull(), fl.LifeData([5, 5]))
    assert through_a_file(fit, tmp_path).summary() == fit.summary()


def test_files_of_format_version_1_still_open():
    fit = fl.load(STORED / "fit-v1.json")
    assert (fit.model, fit.data) == (arrhenius(), fl.datasets.motorettes())
    assert tuple(fit.quantile(0.1)) == pytest.approx((22796.950, 14063.698, 36953.364))
    assert (fl.load(STORED / "model-v1.json"), fl.load(STORED / "plan-v1.json")) == hybrid_study()[::2]


def test_a_checkpoint_of_format_version_1_still_resumes(tmp_path):
    (path := tmp_path / "copy").write_bytes((STORED / "study-v1.checkpoint").read_bytes())
    resumed, fresh = fl.study(*masked_study(), 20, rng=1, checkpoint=path), fl.study(*masked_study(), 20, rng=1)
    np.testing.assert_allclose(resumed.estimates["c1.scale"], fresh.estimates["c1.scale"], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": "fastlife", "version": 2}', "format version 2"),
        ('{"format": "fastlife", "version": 1, "value": {"type": "os.system"}}', "'os.system' is none of"),
        ('{"format": "fastlife", "version": 1, "value": {"type": "TypeI", "end": 1}}', "TypeI: .*'stop'"),
        ("[" * 100_000, "damaged"),
        ('{"format": "fastlife", "version": 1, "value": {"type": "TypeI", "stop": 1, "stop": 2}}', "given twice"),
        ('{"format": "fastlife", "version": 1, "value": {"type": "TypeI", "stop": true}}', "value.stop is true"),
    ],
    ids=range(6),
)
def test_bad_files(tmp_path, text, message):
    (path := tmp_path / "bad.json").write_text(text)
    with pytest.raises(fl.InputError, match=message):
        fl.load(path)


@pytest.mark.parametrize(
    "edit", [("1764.0", "176.0"), ("130.0", "120.0"), ("0.20742", "0.30742"), ("Weibull", "Gamma")]
)
def test_a_fit_that_was_edited_is_refused(tmp_path, edit):
    text = (STORED / "fit-v1.json").read_text()
    (path := tmp_path / "fit.json").write_text(text.replace(*edit))
    with pytest.raises(fl.InputError, match="do not belong to the model"):
        fl.load(path)


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
@pytest.mark.parametrize("seed", range(15))
def test_random_fits(seed, tmp_path):
    rng = np.random.default_rng(seed)
    model, _, levels = random_model(rng, 2)
    fit = fl.fit(model, random_data(rng, model, levels, 30, integrals=False))
    assert through_a_file(fit, tmp_path).summary() == fit.summary()


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (path := tmp_path / "model.json").write_text("old")
    with pytest.raises(fl.InputError, match="cannot be saved"):
        fl.save(fl.Transform("s", np.log, 1), path)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]
