"""A plan that cannot have given the data draws a warning, and one that did give them never does."""

import io
import warnings

import numpy as np
import pytest
from support.cases import arrhenius

import fastlife as fl
from fastlife._app.tables import data_table
from fastlife._estimators.plan_check import check_plan_against
from fastlife._values.data import stress_per_row, with_columns

SYSTEM = fl.series(fl.Weibull("a", shape=1.5), fl.Weibull("b", shape=1), fl.Weibull("c", shape=3))
MASKINGS = [
    0,
    0.3,
    1,
    fl.Masking(innocent=0.4),
    fl.Masking(hidden=0.2, innocent=1),
    fl.Masking(sets={("a", "b"): 0.5, ("b", "c"): 0.5}),
]


def random_scheme(rng, n, unit):
    m, stop = int(rng.integers(2, n + 1)), unit * rng.uniform(0.2, 1.5)
    removals = rng.multinomial(n - m, rng.dirichlet(np.full(m, 0.3)))
    times = stop * np.cumsum(rng.uniform(0.1, 0.4, 4))
    hybrids = ({}, {"rule": "later"}, {"rule": "adaptive"}, {"min_failures": int(rng.integers(1, m + 1))})
    withdrawals = ({}, {"fractions": rng.uniform(0, 0.5, 3)}, {"removals": rng.integers(0, n // 3 + 1, 3)})
    schemes = [fl.Complete(), fl.TypeI(stop), fl.TypeII(m), fl.Progressive(removals)]
    schemes += [fl.BinomialRemovals(m, rng.choice([0, 0.05, 0.5, 1])), fl.Progressive("even", failures=m)]
    schemes += [fl.Progressive(removals, stop, **options) for options in hybrids]
    schemes += [kind(times, **options) for kind in (fl.ProgressiveTypeI, fl.Inspections) for options in withdrawals]
    return schemes[rng.integers(len(schemes))]


def random_stress(rng, scheme, unit):
    level = float(rng.choice([0, 0.5, 1]))
    settings = [
        level,
        level,
        level,
        level,
        fl.Steps([unit * rng.uniform(0.1, 2)], [level, 2]),
        fl.Ramp([0, unit], [level, 2]),
        fl.Cycle(fl.Steps([0.1 * unit], [level, 2]), 0.3 * unit),
    ]
    if not isinstance(scheme, fl.Inspections):
        settings += [
            fl.Steps(after_failures=[1, 2], levels=[level, 1.5, 2]),
            fl.Steps(after_failures=[2], levels=[0, 2]),
        ]
    return settings[rng.integers(len(settings))]


def random_test(rng):
    """A model, a plan, the data that it gave by `simulate` or by `censor`, and the scale of their times."""
    unit = 10 ** rng.uniform(-1, 4)
    is_system = rng.random() < 0.4
    model = fl.Model(SYSTEM if is_system else fl.Weibull(shape=1.5), fl.LogLinear("x", slope=0.5))
    truth = [unit * (1 + is_system)] * len(model.parameters)
    groups = []
    for _ in range(rng.integers(1, 4)):
        n = int(rng.integers(3, 60))
        scheme = random_scheme(rng, n, unit)
        groups.append(fl.Group(n, scheme, {"x": random_stress(rng, scheme, unit)}))
    plan = fl.Plan(groups, MASKINGS[rng.integers(len(MASKINGS))] if is_system else 0)
    if len(groups) > 1 or rng.random() < 0.5:
        return model, plan, fl.simulate(model, truth, plan, rng), unit
    whole = fl.simulate(model, truth, fl.Group(plan.units, None, {"x": 0}), rng)
    if is_system and len(set(whole.cause)) < 3:
        return random_test(rng)
    tied = with_columns(whole, time=np.ceil(whole.time / unit * 20) * unit / 20, stress=None)
    return model, plan, fl.censor(tied, plan, rng), unit


def one_row_each(data):
    """With a row for each unit, so that removals are survivors' rows."""
    rows = np.repeat(np.arange(len(data)), data.count.astype(int))
    singles = with_columns(data[rows], count=None, removed=None)
    removed = np.repeat(np.arange(len(data)), (data.count * data.removed).astype(int))
    if not len(removed):
        return singles
    return fl.LifeData.join(singles, with_columns(data[removed], event=0, count=None, removed=None, upper=None))


def merged(data):
    keys = zip(data.time, data.event, np.nan_to_num(data.upper), data.cause, stress_per_row(data, "x"), strict=True)
    first = {}
    rows, counts = np.unique([first.setdefault(key, row) for row, key in enumerate(keys)], return_counts=True)
    return with_columns(data[rows], count=counts)


def roundings(unit):
    place = 10 ** np.floor(np.log10(unit / 20))

    def to_digits(digits):
        return np.vectorize(lambda t: float(f"{t:.{digits}g}"))

    return [
        to_digits(2),
        to_digits(3),
        to_digits(6),
        lambda t: t.astype(np.float32).astype(float),
        lambda t: np.where(t > 0, np.maximum(np.round(t / min(place, 1)), 1) * min(place, 1), t),
        lambda t: np.ceil(t / min(place, 1)) * min(place, 1),
    ]


def through_csv(data):
    """A file holds no profiles, so the stress is put back by hand."""
    file = io.StringIO()
    table = data_table(with_columns(data, stress=None))
    file.write("\n".join(",".join("" if c != c else str(c) for c in row) for row in [table.columns, *table.rows]))
    file.seek(0)
    with warnings.catch_warnings(action="ignore"):
        return with_columns(fl.read(file), stress=data.stress)


def variants(data, unit, rng):
    yield data[:]
    singles = one_row_each(data)
    yield singles[rng.permutation(len(singles))]
    for rounded in roundings(unit):
        time, upper = rounded(singles.time), rounded(np.nan_to_num(singles.upper))
        if ((upper > time) | np.isnan(singles.upper)).all():
            coarse = with_columns(singles, time=time, upper=np.where(upper > 0, upper, np.nan))
            yield merged(coarse)
    yield through_csv(coarse)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_plan_never_alarms_on_its_own_data(seed, tmp_path):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        model, plan, data, unit = random_test(rng)
        fl.save(data, tmp_path / "data.json")
        with warnings.catch_warnings(record=True, action="always") as caught:
            for each in [data, fl.load(tmp_path / "data.json"), *variants(data, unit, rng)]:
                check_plan_against(plan, model, each)
        assert not caught, (plan, caught[0].message)


def test_another_scheme_is_nearly_always_noticed():
    """Not always: two schemes can give the same data, as when all units fail before either stops."""
    rng, noticed = np.random.default_rng(5), 0
    for _ in range(200):
        one, other = (fl.Plan(fl.Group(30, random_scheme(rng, 30, 100))) for _ in range(2))
        with warnings.catch_warnings(record=True, action="always") as caught:
            check_plan_against(other, fl.Model(fl.Weibull()), fl.simulate(fl.Weibull(), [100, 1.5], one, rng))
        noticed += bool(caught)
    assert noticed > 190


def test_failure_times_read_to_a_coarse_grid_may_pass_the_stop():
    plan = fl.Plan(fl.Group(200, fl.TypeI(1000)))
    data = fl.simulate(fl.Weibull(), [900, 2], plan, rng=1)
    read = with_columns(data, time=np.where(data.event, 48 * np.ceil(data.time / 48), data.time))
    assert read.time.max() > 1000
    assert fl.bootstrap(fl.fit(fl.Weibull(), read), 5, plan=plan, rng=1).plan == plan


def motorette_plan(temps=(150, 170, 190, 220), units=(10,) * 4, stops=(8064, 5448, 1680, 528)):
    return fl.Plan([fl.Group(n, fl.TypeI(stop), {"temp": t}) for t, n, stop in zip(temps, units, stops, strict=True)])


@pytest.mark.parametrize("verb", [fl.bootstrap, fl.goodness_of_fit])
@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (motorette_plan(temps=(150, 175, 190, 220)), "units at temp = 170, but the plan has temp = 150, temp = 175"),
        (motorette_plan(units=(5, 15, 10, 10)), "at temp = 150, the plan has 5 units, but the data have 10"),
        (motorette_plan(stops=(8064, 5000, 1680, 528)), "ends by 5000, but the data go on to 5448"),
        (motorette_plan(stops=(8064, 5448, 1680, 600)), "at temp = 220, units leave unfailed at 528"),
        (motorette_plan(temps=(fl.Steps([1000], [150, 170]), 170, 190, 220)), "units at temp = 150, but"),
        (fl.Plan([fl.Group(10, None, {"temp": t}) for t in (150, 170, 190, 220)]), "gives 10 failures, but the data"),
    ],
)
def test_the_warning_names_the_difference_and_the_users_line(verb, plan, words):
    fit = fl.fit(arrhenius(), fl.datasets.motorettes())
    verb(fit, 9, plan=motorette_plan(), rng=1)
    with pytest.warns(fl.MismatchWarning, match=words) as caught:
        verb(fit, 9, plan=plan, rng=1)
    assert caught[0].filename == __file__


def test_another_number_of_units_is_an_error_only_for_the_bootstrap():
    fit = fl.fit(fl.Weibull(), fl.datasets.air_conditioner())
    with pytest.raises(fl.InputError, match="has 40 units"):
        fl.bootstrap(fit, 9, plan=fl.Group(40))
    with pytest.warns(fl.MismatchWarning, match="has 40 units"):
        fl.goodness_of_fit(fit, 9, plan=fl.Group(40), rng=1)


def triggered(count):
    return fl.Plan(fl.Group(40, None, {"x": fl.Steps(after_failures=[count], levels=[0, 1])}))


def of(scheme=None, masking=0, x=0):
    return fl.Plan(fl.Group(40, scheme, {"x": x}), masking)


@pytest.mark.parametrize(
    ("run", "given", "words"),
    [
        (of(fl.Progressive("first", failures=20)), of(fl.Progressive("last", failures=20)), "the plan removes at"),
        (of(fl.Progressive("first", failures=20)), of(fl.TypeII(20)), "before the last failure"),
        (of(fl.TypeII(20)), of(fl.BinomialRemovals(20, 0.5)), "keep units far longer"),
        (of(fl.ProgressiveTypeI([20, 50], [3])), of(fl.ProgressiveTypeI([20, 50], [5])), "by 20 the plan removes 5"),
        (of(fl.Inspections([20, 40, 60])), of(fl.Inspections([20, 30, 60])), "not successive inspections"),
        (of(fl.Inspections([20, 40, 60])), of(fl.TypeI(60)), "the data have intervals"),
        (of(fl.TypeI(60)), of(fl.Inspections([20, 40, 60])), "exact failure times"),
        (triggered(10), triggered(20), "but the plan has x = Steps"),
        (of(x=fl.Steps([20], [0, 1])), of(x=fl.Steps([30], [0, 1])), "but the plan has x = Steps"),
        (of(x=fl.Ramp([0, 50], [0, 1])), of(x=fl.Ramp([0, 50], [0, 2])), "but the plan has x = Ramp"),
        (of(masking=0.3), of(), "no known cause"),
        (of(masking=0.3), of(masking=1), "the cause [abc], which"),
        (of(masking=fl.Masking(innocent=0.3)), of(masking=0.3), "the cause . or ., which"),
        (of(), of(masking=0.6), "masks about 60 % of the causes, but the data mask 0 of 40"),
    ],
)
def test_each_kind_of_difference(run, given, words):
    model = fl.Model(SYSTEM, fl.LogLinear("x", slope=0.5))
    with pytest.warns(fl.MismatchWarning, match=words):
        check_plan_against(given, model, fl.simulate(model, [100] * 3, run, rng=1))


def test_no_plan_has_late_entry():
    with pytest.warns(fl.MismatchWarning, match="entered late"):
        check_plan_against(fl.Plan(fl.Group(3)), fl.Model(fl.Weibull()), fl.LifeData([5, 7, 9], entry=[0, 2, 0]))
