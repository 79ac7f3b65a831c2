"""Levels whose levels are text."""

import numpy as np
import pytest
from support.designs import HEAT, NAMES, TRUTH, fit_of, model_of, plan_of

import fastlife as fl
from fastlife._values.data import Names

NUMBERS = (0, 1, 2)
FIT = fit_of(NAMES)
DATA = FIT.data
BY_LOT = fl.Model(fl.Exponential(), fl.Levels("lot", use="12"))


def values(mapping):
    return list(mapping.values())


@pytest.mark.parametrize("on", ["time", "hazard"])
def test_the_fit_is_that_of_indicator_columns(on):
    indicators = {f"is_{k}": DATA.stress["design"] == NAMES[k] for k in (1, 2)}
    data = fl.LifeData(DATA.time, DATA.event, removed=DATA.removed, stress=indicators | {"temp": DATA.stress["temp"]})
    expected = fl.fit(fl.Model(fl.Lognormal(), [*(fl.Partial(name, on=on) for name in indicators), HEAT]), data)
    fit = fl.fit(model_of(NAMES, fl.Lognormal(), on), DATA)
    assert list(fit.params) == ["mu", "sigma", f"design_factor_{NAMES[1]}", f"design_factor_{NAMES[2]}", "temp_ea"]
    assert values(fit.params) == pytest.approx(values(expected.params))
    assert values(fit.se) == pytest.approx(values(expected.se))
    assert tuple(fit.quantile(0.1, {"design": NAMES[2]})) == pytest.approx(tuple(expected.quantile(0.1, {"is_2": 1})))


def test_exponential_lives_are_each_levels_time_on_test_per_failure():
    data = fl.LifeData([1, 3, 10, 20, 30], [1, 1, 1, 1, 0], stress={"design": ["Old", "Old", "New", "New", "New"]})
    fit = fl.fit(fl.Model(fl.Exponential(), fl.Levels("design", use="Old")), data)
    assert fit.mean_life().value == pytest.approx(2)
    assert fit.mean_life({"design": "New"}).value == pytest.approx(30)
    assert fit.acceleration_factor({"design": "New"}).value == pytest.approx(2 / 30)


def system_fit(levels, shared):
    factors = [f"design_factor_{level}" for level in levels[1:]]
    system = fl.series(fl.Exponential("a"), fl.Exponential("b"))
    common = model_of(levels, system, shared=[*factors, "temp_ea"])
    data = fl.simulate(common, [1e4, 2e4, 0.5, 2, 0.4], fl.Plan(plan_of(levels).groups, masking=0.2), rng=2)
    fit = fl.fit(common if shared else model_of(levels, system), data)
    return [*values(fit.params), fit.shares({"design": levels[1]})["a"].value, *fit.probable_causes()["probability"]]


def with_late_entry(levels):
    data = fit_of(levels).data
    late = fl.LifeData(data.time, data.event, removed=data.removed, entry=data.time / 9, stress=data.stress)
    return fl.fit(model_of(levels), late)


def posterior_of(levels):
    fit = fit_of(levels)
    priors = {name: fl.priors.Gamma(shape=2, scale=value / 2) for name, value in fit.params.items()}
    return fl.posterior(fit.model, fit.data, priors, draws=500, chains=2, rng=1)


def with_a_factor_fixed(levels):
    return fl.fit(model_of(levels, fixed={f"design_factor_{levels[1]}": 0.5}), fit_of(levels).data)


def on_a_ramp(levels):
    mission = {"design": levels[1], "temp": fl.Cycle(fl.Ramp([0, 5], [50, 90]), 10)}
    return fit_of(levels).mean_life(mission)


def against_pooling(levels):
    fit = fit_of(levels)
    restricted = fl.fit(model_of(levels, fixed={f"design_factor_{level}": 1 for level in levels[1:]}), fit.data)
    return fl.likelihood_ratio(restricted, fit).p_value


USES = {
    "simulate": lambda levels: fit_of(levels).data.time,
    "shared factors": lambda levels: system_fit(levels, shared=True),
    "own factors": lambda levels: system_fit(levels, shared=False),
    "profile": lambda levels: tuple(fit_of(levels).reliability(900, {"design": levels[2]}, method="profile")),
    "mission": lambda levels: tuple(on_a_ramp(levels)),
    "bootstrap": lambda levels: tuple(fl.bootstrap(fit_of(levels), 99, rng=1).quantile(0.1, {"design": levels[1]})),
    "weights": lambda levels: values(fl.bootstrap(fit_of(levels), 99, kind="weights", rng=1).interval()),
    "posterior": lambda levels: tuple(posterior_of(levels).acceleration_factor({"design": levels[2]})),
    "study": lambda levels: values(fl.study(model_of(levels), TRUTH, plan_of(levels), 20, rng=1).estimates),
    "information": lambda levels: fl.information(model_of(levels), TRUTH, plan_of(levels)).matrix,
    "shape test": lambda levels: fl.shape_test(with_a_factor_fixed(levels), replicates=0).statistic,
    "relation test": lambda levels: fl.relation_test(with_late_entry(levels), replicates=5).statistic,
    "tests of fit": lambda levels: fl.goodness_of_fit(with_late_entry(levels), 9, rng=1).ad_p,
    "residuals": lambda levels: fl.residuals(fit_of(levels)).time,
    "likelihood ratio": against_pooling,
}


@pytest.mark.parametrize("use", USES)
def test_names_do_what_numbered_levels_do(use):
    np.testing.assert_allclose(USES[use](NAMES), USES[use](NUMBERS), rtol=1e-6)


def test_units_are_allocated_among_names():
    model = fl.Model(fl.Exponential(), fl.Levels("design", use="Old"))
    start = fl.Plan([fl.Group(30, stress={"design": "Old"}), fl.Group(10, stress={"design": "New"})])
    best = fl.optimize_plan(model, [1, 2], start, "allocation", "design_factor_New").plan
    assert [(group.units, group.stress["design"]) for group in best.groups] == [(20, "Old"), (20, "New")]


def test_a_plan_is_checked_by_name():
    other = fl.Plan([*plan_of(NAMES).groups[:-1], fl.Group(14, fl.TypeII(11), {"design": "Old", "temp": 150})])
    with pytest.warns(fl.MismatchWarning, match="the data have units at design = _"):
        fl.bootstrap(FIT, 20, plan=other, rng=1)


def test_censoring_takes_each_groups_rows_by_name():
    data = fl.LifeData([4, 3, 2, 1], stress={"design": ["a", "b", "a", "b"]})
    seen = fl.censor(data, fl.Plan([fl.Group(2, fl.TypeII(1), {"design": name}) for name in "ab"]))
    assert dict(zip(seen.stress["design"], seen.time, strict=True)) == {"a": 2, "b": 1}


def test_arviz_takes_a_name_with_a_slash():
    pytest.importorskip("arviz_base")
    result = posterior_of(NAMES)
    exported = result.to_arviz()["posterior"]["design_factor_=A\N{DIVISION SLASH}B 1.2"]
    np.testing.assert_array_equal(exported, result.draws["design_factor_=A/B 1.2"])


def test_a_level_without_failures_is_named():
    data = fl.LifeData([1, 2, 3, 4], [1, 1, 1, 0], stress={"design": ["Old", "Old", "Old", "New"]})
    with pytest.warns(fl.FitWarning, match="no failures at design = 'New'"):
        fl.fit(fl.Model(fl.Weibull(), fl.Levels("design", use="Old")), data)


@pytest.mark.parametrize("use", ["12", 12])
@pytest.mark.parametrize("asked", ["13", 13])
@pytest.mark.parametrize("lots", [["12", "13", "14"], ["12", "13", "14A"]])
def test_a_number_and_its_text_stand_for_each_other(use, asked, lots):
    fit = fl.fit(fl.Model(fl.Exponential(), fl.Levels("lot", use)), fl.LifeData([1, 5, 9], stress={"lot": lots}))
    assert fit.mean_life({"lot": asked}).value == pytest.approx(5)


def test_names_that_read_as_one_number_stay_apart():
    plan = fl.Plan([fl.Group(9, stress={"lot": lot}) for lot in ("12", "007", "7")])
    fit = fl.fit(BY_LOT, fl.simulate(BY_LOT, [1, 2, 3], plan, rng=1))
    assert list(fit.params) == ["scale", "lot_factor_007", "lot_factor_7"]
    assert fl.likelihood_ratio(fl.fit(fl.Exponential(), fit.data), fit).df == 2
    assert 0 < fl.goodness_of_fit(fl.fit(BY_LOT, fit.data[1:]), 9, rng=1).ad_p <= 1
    with pytest.raises(fl.InputError, match="knows only '12', '007', '7'"):
        fit.mean_life({"lot": 7})


def on_data(term):
    return fl.fit(fl.Model(fl.Weibull(), term), DATA)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.quantile(0.1, {"design": "new"}), "the level 'new': Levels knows only 'Old', '=A/B 1.2', "),
        (lambda: FIT.quantile(0.1, {"design": " "}), "stress 'design' must be a name"),
        (lambda: FIT.quantile(0.1, {"temp": "hot"}), "'hot': Arrhenius needs a number; only Levels takes text"),
        (lambda: on_data(fl.Levels("design", "old")), "use is 'old', but stress 'design' has the levels .*'Old'"),
        (lambda: on_data(fl.Levels("temp", "Old")), "use is 'Old', but stress 'temp' has the levels 100, 150"),
        (lambda: on_data(fl.Levels("design", "Old", ["New"])), "row 22 .* Levels knows only 'Old', 'New'"),
        (lambda: on_data(fl.Partial("design")), "row 0 .* is 'Old': Partial needs a number; only Levels"),
        (lambda: fl.weibayes(fl.Model(fl.Exponential(), fl.LogLinear("design", slope=1)), DATA[:5]), "only Levels"),
        (lambda: fl.fit(fl.Model(fl.Weibull(), HEAT), fl.LifeData([1, 2], stress={"temp": ["9", "n/a"]})), "row 1 "),
        (lambda: fl.simulate(fl.Model(fl.Weibull(), fl.LogLinear("design")), [1, 1, 1], DATA.plan), "only Levels"),
        (lambda: fl.Levels("design", "Old", ["New", 2]), "all text or all numbers"),
        (lambda: plan_of(["Old", 1]), "'Old' in group 0 and 1.0 in group 2"),
        (lambda: fl.Steps([1], ["Old", "New"]), "cannot have named levels; number them"),
        (lambda: fl.fit(BY_LOT, fl.LifeData([1] * 101, stress={"lot": Names(map(str, range(101)))})), "at most 100"),
    ],
)
def test_errors(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()
