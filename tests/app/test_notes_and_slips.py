"""What a summary, the command and the report add for few failures and for likely slips."""

import json
import warnings

import pytest

import fastlife as fl
from fastlife._app.cli import main
from fastlife._base.table import figure

FEW = fl.LifeData([410, 530, 790, 880, 1000], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 16])
FEW_CSV = "hours,status,count\n410,F,1\n530,F,1\n790,F,1\n880,F,1\n1000,S,16\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "few.csv").write_text(FEW_CSV)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


@pytest.mark.parametrize(("family", "most"), [(fl.Exponential(), 5), (fl.Weibull(), 9)])
def test_how_many_failures_are_few(family, most):
    few, enough = (fl.fit(family, fl.LifeData(range(1, failures + 1))) for failures in (most, most + 1))
    assert f"Few failures: {most} failures" in few.summary()
    assert "profile" not in enough.summary()


def test_a_summary_shows_the_profile_limits_once():
    fit = fl.fit(fl.Weibull(), FEW)
    assert not fit.warnings
    assert all(figure(limit) in fit.summary(level=0.9) for limit in fit.interval("profile", 0.9)["scale"])
    assert fit.summary("profile").count("profile") == 1


def test_failures_are_counted_by_component():
    system = fl.series(fl.Weibull("a"), fl.Weibull("b"))
    data = fl.LifeData(range(1, 41), cause=["a"] * 17 + ["b", None, "b", None, "b", None] + ["a"] * 17)
    assert "Few failures: about 4 failures of b for its 2 parameters." in fl.fit(system, data).summary()
    assert "Few" not in fl.fit(fl.Model(system, shared=["scale", "shape"]), data).summary()


@pytest.mark.parametrize("times", [[5], [5, 5, 5], [1, 2], [1e-200, 1, 1e200]])
@pytest.mark.parametrize("family", [fl.Weibull(), fl.BurrXII(), fl.Gompertz()])
def test_a_profile_without_limits_spoils_no_summary(family, times):
    with warnings.catch_warnings(action="ignore"):
        fit = fl.fit(family, fl.LifeData(times))
    assert fit.status in fit.summary()  # and without a warning, which would be an error here


@pytest.mark.parametrize("method", ["wald", "percentile"])
def test_the_command_adds_profile_bounds(run, method):
    flags = "fit", "few.csv", "--side", "lower", "--level", 0.9, "--replicates", 50, "--interval"
    wanted = json.loads(run(*flags, "profile", "--json")[1])
    assert wanted["few_failures"] is None
    output = json.loads(run(*flags, method, "--json")[1])
    assert method in output["bounds"]
    assert output["warnings"] == []
    few = output["few_failures"]
    assert [row["low"] for row in few["parameters"]] == [row["low"] for row in wanted["parameters"]]
    assert few["life"] == [{"quantity": "B10 life", "low": wanted["life"][0]["low"], "high": "inf"}]
    code, text, errors = run(*flags, method)
    assert (code, errors) == (0, "")
    assert "Few failures: 4 failures for 2 parameters" in text
    assert figure(wanted["life"][0]["low"]) in text


@pytest.mark.slow
def test_the_report_adds_profile_bounds_and_slips(tmp_path):
    pytest.importorskip("matplotlib")
    data = fl.LifeData(FEW.time, FEW.event, count=FEW.count, stress={"rh": [60, 85, 60, 85, 60]})
    with pytest.warns(fl.IgnoredStressWarning):
        fit = fl.compare([fl.Weibull()], data).best
    fl.report(fit, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.count("Few failures") == page.count("has no term for") == 1
    assert figure(fit.quantile(0.1, method="profile").low) in page


@pytest.mark.parametrize("command", ["fit", "compare"])
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), ["IgnoredStressWarning"]),
        (("--arrhenius", "temp=403C"), ["UseLevelWarning"]),
        (("--arrhenius", "temp=130C"), []),
    ],
)
def test_the_command_tells_of_a_slip_once(run, command, flags, expected):
    code, output, errors = run(command, fl.datasets.path("motorettes"), *flags, "--json")
    assert code == 0
    assert json.loads(output)["warning_classes"] == expected
    assert errors.count("warning") == len(expected)


def test_the_command_tells_of_a_slip_without_failures(run, tmp_path):
    (tmp_path / "none.csv").write_text("hours,status,temp\n500,S,85\n500,S,105\n")
    assert run("fit", "none.csv", "--fix", "shape=2")[2].count("has no term for 'temp'") == 1
