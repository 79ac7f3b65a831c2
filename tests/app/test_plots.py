"""Every plot draws, on awkward data too, and shows the result's own numbers."""

import io

import matplotlib
import numpy as np
import pytest
from support.cases import arrhenius, masked_study, reference

import fastlife as fl

matplotlib.use("Agg")
from matplotlib import pyplot
from matplotlib.figure import Figure

OF_A_FIT = ["probability", "reliability", "hazard", "density", "pp", "qq", "profile", "life_stress"]


def drawn(plot, *arguments, **options):
    ax = Figure((4, 3)).subplots()
    assert plot(*arguments, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()
    assert not pyplot.get_fignums()
    return ax


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("name", OF_A_FIT)
def test_tiny_and_huge_times_and_awkward_names(name, unit):
    data, stress = fl.datasets.motorettes(), r"_$\bad{$"
    fit = fl.fit(
        fl.Model(fl.Weibull(), fl.Arrhenius(stress, 130, "C")),
        fl.LifeData(data.time * unit, data.event, stress={stress: data.stress["temp"]}),
    )
    assert drawn(getattr(fl.plot, name), fit).has_data()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["inspections-late-entry", "hybrid-step"])
@pytest.mark.parametrize("name", OF_A_FIT[:-1])
def test_intervals_systems_and_steps(name, case):
    assert drawn(getattr(fl.plot, name), fl.fit(*reference(case))).has_data()


def test_a_weibull_is_straight_on_its_paper():
    fit = fl.fit(arrhenius(), fl.datasets.motorettes())
    (line,) = (line for line in drawn(fl.plot.probability, fit).lines if line.get_label().startswith("use"))
    np.testing.assert_allclose(line.get_ydata(), fit.params["shape"] * np.log(line.get_xdata() / fit.params["scale"]))


def test_plots_of_uncertainty():
    fit = fl.fit(arrhenius(), fl.datasets.motorettes())
    boot = fl.bootstrap(fit, 300, rng=1)
    assert [line.get_xdata()[0] for line in drawn(fl.plot.bootstrap, boot, "shape").lines] == [
        fit.params["shape"],
        *boot.interval()["shape"],
    ]
    result = fl.posterior(
        fit.model, fit.data, {k: fl.priors.Between(v / 5, 5 * v) for k, v in fit.params.items()}, 1000, rng=1
    )
    assert drawn(fl.plot.posterior, result).lines[0].get_xdata()[0] == result.median["scale"]
    assert len(drawn(fl.plot.trace, result).lines) == 4
    model, truth, plan = masked_study()
    studies = fl.study(model, truth, {"a": plan, "$b{$": plan}, 200, rng=1)
    assert drawn(fl.plot.study, studies[0]).lines[0].get_xdata()[0] == 1
    assert list(drawn(fl.plot.study, studies, what="coverage").lines[0].get_ydata()) == list(
        studies.table("intervals").select(quantity="c1.scale")["coverage"]
    )
