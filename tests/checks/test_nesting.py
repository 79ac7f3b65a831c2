"""`likelihood_ratio` warns unless the larger model contains the smaller."""

import math

import pytest
from support.cases import arrhenius

import fastlife as fl

HEAT = fl.Arrhenius("temp", 130, "C")
HEAT_ON_HAZARD = fl.Arrhenius("temp", 130, "C", on="hazard")
POSITIVE = (0, math.inf)
RateWeibull = fl.define_family("RateWeibull", survival="exp(-a * t**b)", parameters={"a": POSITIVE, "b": POSITIVE})
Fisk = fl.define_family("Fisk", survival="1 / (1 + a * t**b)", parameters={"a": POSITIVE, "b": POSITIVE})

pytestmark = pytest.mark.filterwarnings("ignore:The likelihood is highest")


def modes(turn, ground, structure=fl.series, **options):
    return fl.Model(structure(turn("turn"), ground("ground")), HEAT, **options)


def stepped():
    plan = fl.Group(60, fl.TypeI(3000), {"temp": fl.Steps([1000, 2000], [150, 180, 210])})
    return fl.simulate(arrhenius(), [30_000, 2, 0.7], plan, rng=1)


LIVES, MOTORS, MODES = fl.datasets.repairable_item, fl.datasets.motorettes, fl.datasets.motor_insulation_modes
NESTED = [
    (fl.Exponential(), fl.Weibull(), LIVES),
    (fl.Rayleigh(), fl.Weibull(), LIVES),
    (fl.Exponential(), fl.Gamma(), LIVES),
    (fl.Weibull(), fl.ExponentiatedWeibull(), LIVES),
    (fl.Weibull(), fl.BurrXII(), LIVES),  # as a limit
    (fl.Weibull(), fl.PowerLinearHazard(), LIVES),  # on the edge
    (fl.Weibull(scale=2, shape=3), fl.Weibull(shape=3), LIVES),
    (fl.Normal(sigma=1), fl.Normal(), LIVES),
    (fl.Exponential(), RateWeibull(), LIVES),
    (fl.Model(fl.Weibull(), fl.Arrhenius("temp", 130, "C", ea=0)), arrhenius(), MOTORS),
    (arrhenius(), fl.Model(fl.Weibull(), [HEAT, fl.LogLinear("temp", 130)]), MOTORS),
    (arrhenius(), fl.Model(fl.Weibull(), fl.Levels("temp", 170, on="hazard")), MOTORS),
    (fl.Model(fl.Exponential(), HEAT_ON_HAZARD), arrhenius(fl.Gamma), MOTORS),
    (modes(fl.Weibull, fl.Weibull, shared=["shape", "temp_ea"]), modes(fl.Weibull, fl.Weibull), MODES),
    (modes(fl.Exponential, fl.Lognormal), modes(fl.Weibull, fl.Lognormal), MODES),
    (arrhenius(fl.Exponential), arrhenius(), stepped),
]
NOT_NESTED = [
    (fl.Exponential(), fl.Lognormal(), LIVES),
    (fl.Rayleigh(), fl.Gamma(), LIVES),
    (fl.Lognormal(), fl.ExponentiatedWeibull(), LIVES),
    (fl.Weibull(scale=2, shape=3), fl.Weibull(shape=2), LIVES),
    (fl.Exponential(), Fisk(), LIVES),
    (arrhenius(fl.Exponential), fl.Model(fl.Weibull(), fl.InversePower("temp", 130)), MOTORS),
    (fl.Model(fl.Lognormal(), HEAT_ON_HAZARD), fl.Model(fl.Lognormal(), fl.Levels("temp", 170)), MOTORS),
    (modes(fl.Exponential, fl.Exponential), modes(fl.Weibull, fl.Lognormal), MODES),
    (arrhenius(fl.Exponential), modes(fl.Weibull, fl.Weibull), MODES),  # only one counts the causes
    (arrhenius(fl.Exponential), arrhenius(fl.LogLogistic), stepped),
]


@pytest.mark.parametrize(("restricted", "general", "data"), NESTED)
def test_nested_models_stay_quiet(restricted, general, data):
    assert "not nested" not in fl.likelihood_ratio(fl.fit(restricted, data()), fl.fit(general, data())).note


@pytest.mark.parametrize(("restricted", "general", "data"), NOT_NESTED)
def test_others_draw_a_warning(restricted, general, data):
    fits = fl.fit(restricted, data()), fl.fit(general, data())
    with pytest.warns(fl.MismatchWarning, match="not nested") as caught:
        assert "not nested" in fl.likelihood_ratio(*fits).note
    assert caught[0].filename == __file__
