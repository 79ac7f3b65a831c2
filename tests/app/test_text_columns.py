"""Named levels in plots, pages and files; and text that the model does not use, which changes nothing."""

import html
import io
import re

import numpy as np
import pytest
from support.designs import NAMES, fit_of, model_of, plan_of

import fastlife as fl
from fastlife._app.storage import load_settings

Figure = pytest.importorskip("matplotlib.figure").Figure

FIT = fit_of(NAMES)
MOTORS = fl.datasets.motorettes()
LABELLED = fl.LifeData(MOTORS.time, MOTORS.event, stress={"rig": ["north", "south"] * 20, **MOTORS.stress})
ARRHENIUS = fl.Model(fl.Weibull(), fl.Arrhenius("temp", 130, "C"))


def drawn(plot, *arguments):
    """Drawing fails if a name is taken for mathematics, since \\new is none."""
    ax = plot(*arguments, ax=Figure((4, 3)).subplots())
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def as_shown(texts):
    return [text.get_text().replace("\\$", "$").replace("\u200b", "") for text in texts]


def test_names_stand_side_by_side_with_their_lives_and_units():
    fit = fl.fit(fl.Model(fl.Weibull(), fl.Levels("design", "Old")), FIT.data[FIT.data.stress["temp"] == 100])
    ax = drawn(fl.plot.life_stress, fit)
    lines = {line.get_label(): line for line in ax.lines}
    assert as_shown(ax.get_xticklabels()) == ["Old (use)", *NAMES[1:]]
    assert lines["B50"].get_ydata() == pytest.approx([fit.quantile(0.5, {"design": name}).value for name in NAMES])
    assert [NAMES[k] for k in lines["failed"].get_xdata()] == list(fit.data.stress["design"])


@pytest.mark.parametrize("plot", ["probability", "density"])
def test_legends_show_each_name(plot):
    labels = as_shown(drawn(getattr(fl.plot, plot), FIT).get_legend().get_texts())
    assert {f"design = {name}, temp = 100" for name in NAMES} <= set(labels)


@pytest.mark.slow
def test_the_report_keeps_names_as_text(tmp_path):
    fl.report(FIT, tmp_path / "page.html", stress={"design": NAMES[2]})
    page = (tmp_path / "page.html").read_text("utf-8")
    assert f"Life at design = {html.escape(NAMES[2])}, temp = 50" in page
    assert "<b>" not in page
    assert "No plot" not in page


def test_saved_fits_and_plans_keep_their_names(tmp_path):
    fl.save(FIT, tmp_path / "fit.json")
    loaded = fl.load(tmp_path / "fit.json")
    assert (loaded.model, loaded.params, loaded.data) == (FIT.model, FIT.params, FIT.data)
    assert loaded.data.plan == plan_of(NAMES)


def test_settings_take_names(tmp_path):
    (tmp_path / "settings.toml").write_text(
        """
        [model]
        system = {type = "Weibull"}
        acceleration = [
            {type = "Levels", stress = "design", use = "Old"},
            {type = "Arrhenius", stress = "temp", use = 50, unit = "C"},
        ]
        [truth]
        "design_factor_Rev 1.2" = 2
        [[plan.groups]]
        units = 5
        stress = {design = "Rev 1.2"}
        """
    )
    assert load_settings(tmp_path / "settings.toml") == {
        "model": model_of(NAMES),
        "truth": {"design_factor_Rev 1.2": 2},
        "plan": fl.Plan(fl.Group(5, stress={"design": "Rev 1.2"})),
    }


def plan_with(**more):
    stops = {150: 8064, 170: 5448, 190: 1680, 220: 528}
    return fl.Plan([fl.Group(10, fl.TypeI(stop), {"temp": temp, **more}) for temp, stop in stops.items()])


def report_without_data(fit, folder):
    fl.report(fit, folder / "page.html")
    return re.sub("<h2>Data as read.*", "", (folder / "page.html").read_text("utf-8"), flags=re.DOTALL)


PRIORS = {name: fl.priors.Gamma(2, scale=scale) for name, scale in {"scale": 2e4, "shape": 2, "temp_ea": 1}.items()}
USES = {
    "fit": lambda fit: fit,
    "bootstrap": lambda fit: fl.bootstrap(fit, 50, plan=plan_with(rig=1), rng=1),
    "posterior": lambda fit: fl.posterior(fit.model, fit.data, PRIORS, draws=1000, chains=2, rng=1),
    "compare": lambda fit: fl.compare([fit.model, fl.Model(fl.Lognormal(), fit.model.acceleration)], fit.data),
    "Kaplan-Meier": lambda fit: fl.kaplan_meier(fit.data),
    "residuals": lambda fit: fl.residuals(fit).time,
    "likelihood ratio": lambda fit: fl.likelihood_ratio(
        fl.fit(fl.Model(fl.Exponential(), fit.model.acceleration), MOTORS), fit
    ),
    "censor": lambda fit: fl.censor(fit.data[10:17], fl.Group(7, fl.TypeII(3), {"temp": 170}), rng=1).time,
    "join": lambda fit: fl.fit(fit.model, fl.LifeData.join(fit.data, MOTORS)),
}


@pytest.mark.parametrize("use", USES)
def test_unused_text_changes_no_result(use):
    assert repr(USES[use](fl.fit(ARRHENIUS, LABELLED))) == repr(USES[use](fl.fit(ARRHENIUS, MOTORS)))


@pytest.mark.slow
def test_unused_text_changes_no_check_or_plot(tmp_path):
    plain = fl.LifeData(MOTORS.time, MOTORS.event, stress=MOTORS.stress)
    pages = [report_without_data(fl.fit(ARRHENIUS, data), tmp_path) for data in (LABELLED, plain)]
    assert pages[0] == pages[1]


def test_a_join_says_which_text_it_left_out():
    joined = fl.LifeData.join(MOTORS, LABELLED)
    np.testing.assert_array_equal(joined.stress["temp"], np.tile(MOTORS.stress["temp"], 2))
    with pytest.raises(fl.InputError, match="ignored the text column 'rig', which only some parts have"):
        fl.fit(fl.Model(fl.Weibull(), fl.Levels("rig", "north")), joined)
