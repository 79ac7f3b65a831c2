"""Likely slips draw one warning of their own class, and ordinary use draws none."""

import pickle
import warnings

import numpy as np
import pytest

import fastlife as fl
from fastlife._answers.slips import slips, slips_of_draws
from fastlife._base.errors import category_of

HEAT = fl.Arrhenius("temp", 130, "C")
MOTORETTES = fl.datasets.motorettes()
FLUID = fl.datasets.insulating_fluid()
TIMES = [300, 420, 510, 640, 700, 900, 1100, 1500]
BACKWARD = fl.LifeData(TIMES, stress={"temp": [150] * 4 + [190] * 4})


def classes(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    assert all(each.filename == __file__ for each in caught)
    return [each.category for each in caught]


def of_fit(terms, data):
    return classes(lambda: fl.fit(fl.Model(fl.Weibull(), terms), data))


def of_question(terms, data, setting):
    with warnings.catch_warnings(action="ignore"):
        fit = fl.fit(fl.Model(fl.Weibull(), terms), data)
    stress = {fit.model.stresses[0]: setting}
    return [each for each in classes(lambda: fit.hazard(1.0, stress)) if each is not fl.FitWarning]


@pytest.mark.parametrize(
    ("stress", "count", "varies"),
    [
        ([1, 1, 2, 1], None, True),
        (7, None, False),
        ([1, 1, 2, 1], [1, 1, 0, 1], False),
        (fl.Steps([5], [0, 1]), None, True),
        (fl.Steps([9], [0, 1]), None, False),
        (fl.Ramp([0, 100], [0, 1]), None, True),
        (fl.Cycle(fl.Steps([1e-9], [0, 1]), 2e-9), None, True),
        ([0, 0, 0, fl.Steps([5], [0, 1])], None, True),
        ([0, 0, 0, fl.Steps([5], [0, 1])], [1, 1, 1, 0], False),
        ([fl.Steps([5], [0, 1]), 0, 0, 0], None, False),
    ],
)
def test_an_ignored_stress_counts_only_if_units_met_several_levels(stress, count, varies):
    data = fl.LifeData([2, 4, 7, 9], count=count, stress={"load": stress})
    assert of_fit((), data) == [fl.IgnoredStressWarning] * varies


def test_a_stress_named_by_its_header_is_not_ignored():
    assert of_fit(fl.Arrhenius("Temp (°C)", 130, "C"), MOTORETTES) == []


@pytest.mark.parametrize(
    ("terms", "data", "harsher"),
    [
        (fl.Arrhenius("temp", 403.15, "K"), MOTORETTES, True),
        (fl.Arrhenius("temp", 403.15, "C", on="hazard"), MOTORETTES, True),
        (fl.Arrhenius("temp", 266, "C", ea=0.7), MOTORETTES, True),
        (fl.Eyring("temp", 266, "C"), MOTORETTES, True),
        (fl.LogLinear("temp", 266), MOTORETTES, True),
        (fl.Transform("temp", "1 / s", 266), MOTORETTES, True),
        (fl.InversePower("kv", 20_000), FLUID, True),
        (fl.LogLinear("temp", 100), BACKWARD, True),
        (fl.Geometric("temp"), BACKWARD, True),
        (fl.Arrhenius("temp", 25, "C", ea=-0.2), BACKWARD, True),
        (fl.Arrhenius("temp", 266, "C", ea=-0.2), BACKWARD, False),
        (fl.LogLinear("temp", 266), BACKWARD, False),
        (fl.InversePower("temp", 266), BACKWARD, False),
        (fl.Geometric("eta"), fl.LifeData(TIMES, stress={"eta": [1] * 4 + [2] * 4}), False),
        (fl.Arrhenius("temp", 220, "C"), MOTORETTES, False),
        (fl.Arrhenius("temp", 180, "C"), MOTORETTES, False),
        (fl.Transform("temp", "1 / s", 130), MOTORETTES, False),
        (fl.Geometric("temp"), MOTORETTES, False),
    ],
)
def test_a_use_level_harsher_than_every_test(terms, data, harsher):
    assert of_fit(terms, data) == [fl.UseLevelWarning] * harsher


def test_without_a_clear_sign_only_physics_tells_the_harsh_side():
    data = fl.LifeData(TIMES, stress={"x": [150, 190] * 4})
    assert of_fit(fl.Arrhenius("x", 400, "C"), data) == of_fit(fl.InversePower("x", 400), data) == [fl.UseLevelWarning]
    assert of_fit(fl.Arrhenius("x", 25, "C"), data) == []
    assert of_fit(fl.LogLinear("x", 400), data) == of_fit(fl.LogLinear("x", 25), data) == []


def test_levels_that_no_unit_met_are_no_tests():
    term = fl.Arrhenius("temp", 200, "C", ea=0.7)
    empty_row = fl.LifeData([5, 6, 9], count=[0, 1, 1], stress={"temp": [250, 150, 150]})
    assert of_fit(term, empty_row) == [fl.UseLevelWarning]
    assert of_fit(term, fl.LifeData(TIMES, stress={"temp": fl.Steps([2000], [150, 250])})) == [fl.UseLevelWarning]
    assert of_fit(term, fl.LifeData(TIMES, stress={"temp": fl.Steps([1000], [150, 250])})) == []


@pytest.mark.parametrize("term", [HEAT, fl.Eyring("temp", 130, "C"), fl.Arrhenius("temp", 130, "C", on="hazard")])
def test_life_that_grows_with_heat(term):
    assert of_fit(term, BACKWARD) == [fl.ReversedEffectWarning]


def test_the_component_whose_life_grows_with_heat_is_named():
    model = fl.Model(fl.series(fl.Weibull("seal"), fl.Weibull("coil")), HEAT)
    plan = fl.Plan([fl.Group(100, None, {"temp": level}) for level in (130, 150)])
    with pytest.warns(fl.ReversedEffectWarning, match="The life of coil grows"):
        fl.fit(model, fl.simulate(model, [100, 2, 0.3, 70, 2, -0.5], plan, rng=1))


def test_a_true_activation_energy_of_zero_seldom_looks_reversed():
    model = fl.Model(fl.Weibull(), HEAT)
    plan = fl.Plan([fl.Group(15, None, {"temp": level}) for level in (150, 190)])
    alarms = sum(len(of_fit(HEAT, fl.simulate(model, [100, 2, 0], plan, rng=seed))) for seed in range(400))
    assert alarms <= 10


def test_a_negative_energy_that_a_free_power_outweighs_is_quiet():
    model = fl.Model(fl.Weibull(), fl.Eyring("temp", 300, "K", power=None))
    plan = fl.Plan([fl.Group(200, None, {"temp": level}) for level in (400, 550, 700)])
    fit = fl.fit(model, fl.simulate(model, [100, 5, -0.3, 10], plan, rng=1))
    assert fit.interval()["temp_ea"].high < 0
    assert not fit.warnings


def test_draws_and_fixed_coefficients_show_slips_too():
    model = fl.Model(fl.Weibull(), HEAT)
    noise = np.random.default_rng(1).normal(0, 0.1, (2, 500, 3))
    assert [each.category for each in slips_of_draws(model, BACKWARD, noise - 0.4)] == [fl.ReversedEffectWarning]
    assert slips_of_draws(model, BACKWARD, noise - 0.1) == []
    known = fl.Model(fl.Weibull(shape=2), fl.LogLinear("temp", 400, slope=0.01))
    assert [each.category for each in slips(known, BACKWARD)] == [fl.UseLevelWarning]


TERMS = [
    HEAT,
    fl.Eyring("temp", 130, "C"),
    fl.Arrhenius("temp", 130, "C", on="hazard"),
    fl.Arrhenius("temp", 130, "C", ea=0.8),
    fl.InversePower("temp", 130),
    fl.LogLinear("temp", 130),
    fl.Geometric("temp"),
    fl.Transform("temp", "1 / s", 130),
    fl.Transform("temp", np.sqrt, 130),
    [HEAT, fl.LogLinear("temp", 130)],
]


@pytest.mark.parametrize("terms", TERMS)
def test_a_question_far_on_the_harsh_side(terms):
    for setting in (423.15, 403, np.float32(1e6), fl.Cycle(fl.Steps([20], [130, 423.15]), 24)):
        assert of_question(terms, MOTORETTES, setting) == [fl.ExtrapolationWarning]
    for setting in (1, 25, 105, 130, 220, 240, fl.Ramp([0, 10], [0, 230])):
        assert of_question(terms, MOTORETTES, setting) == []


def test_the_harsh_side_of_a_question_may_be_the_low_one():
    term = fl.LogLinear("temp", 200)
    assert of_question(term, BACKWARD, 20) == [fl.ExtrapolationWarning]
    assert of_question(term, BACKWARD, 2000) == []


def test_a_weak_fitted_sign_leaves_the_side_away_from_use_harsh():
    data = fl.LifeData(TIMES, stress={"rh": [60, 85] * 4})
    assert of_question(fl.LogLinear("rh", 60), data, 8500) == [fl.ExtrapolationWarning]
    assert of_question(fl.LogLinear("rh", 60), data, 5) == []


def test_a_question_after_a_test_at_one_level():
    term, data = fl.Arrhenius("temp", 55, "C", ea=0.7), fl.LifeData(TIMES, stress={"temp": 85})
    assert of_question(term, data, 358.15) == [fl.ExtrapolationWarning]
    assert of_question(term, data, 110) == []


def test_a_question_under_the_tests_own_ramp_is_quiet():
    ramp = fl.Ramp([0, 1e5], [0, 1e4])
    term, data = fl.InversePower("kv", 20, exponent=2), fl.LifeData(TIMES, stress={"kv": ramp})
    assert of_question(term, data, ramp) == []
    assert of_question(term, data, 2e4) == [fl.ExtrapolationWarning]


def test_a_fit_keeps_its_slips_with_their_classes_after_why_it_has_no_maximum(tmp_path):
    data = fl.LifeData(TIMES, stress={"temp": 150, "rh": [60, 85] * 4})
    with warnings.catch_warnings(action="ignore"):
        fit = fl.fit(fl.Model(fl.Weibull(), fl.Arrhenius("temp", 400, "C")), data)
    fl.save(fit, tmp_path / "fit.json")
    for each in (fit, pickle.loads(pickle.dumps(fit)), fl.load(tmp_path / "fit.json")):
        assert list(map(category_of, each.warnings)) == [fl.FitWarning, fl.IgnoredStressWarning, fl.UseLevelWarning]


def test_checks_do_not_repeat_a_slip():
    with pytest.warns(fl.UseLevelWarning):
        fit = fl.fit(fl.Model(fl.Weibull(), fl.Arrhenius("temp", 403.15, "C")), MOTORETTES)
    results = [fl.shape_test(fit), fl.relation_test(fit)]
    results.append(fl.bootstrap(fit, 100, rng=1).quantile(0.1))
    assert not any(word in repr(results) for word in ("harsher", "no term"))


def test_a_comparison_tells_of_its_best_models_slips():
    assert classes(lambda: fl.compare([fl.Weibull(), fl.Lognormal()], MOTORETTES)) == [fl.IgnoredStressWarning]
    assert classes(lambda: fl.compare([fl.Weibull(), fl.Model(fl.Weibull(), HEAT)], MOTORETTES)) == []
