"""The command's jobs, output, exit codes and messages."""

import json
import subprocess
import sys
from html.parser import HTMLParser

import pytest
from support.cases import masked_study

import fastlife as fl
from fastlife._app.cli import main

MOTORETTES = str(fl.datasets.path("motorettes"))
SETTINGS = """
[model]
system = { type = "series", parts = [{ type = "InverseExponential", name = "c1" },
  { type = "inverse-exponential", name = "c2" }, { type = "InverseExponential", name = "c3" }] }
acceleration = { type = "Partial", stress = "high", on = "hazard" }
shared = ["high_factor"]
[truth]
c1.scale = 1
c2.scale = 1.2
"c3.scale" = 0.7
high_factor = 1.5
[plan]
masking = 0.4
groups = [{ units = 20, scheme = { type = "Progressive", removals = "8, 0*11" }, stress = { high = 0 } },
  { units = 30, scheme = { type = "Progressive", removals = "10, 0*19" }, stress = { high = 1 } }]
[study]
replications = 300
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "settings.toml").write_text(SETTINGS)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_the_main_job():
    command = [
        sys.executable,
        "-P",
        "-m",
        "fastlife",
        "fit",
        MOTORETTES,
        "--family",
        "weibull",
        "--arrhenius",
        "temp=130C",
    ]
    words = " ".join(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "shape 3.0727 0.64553 2.0356 4.6382" in words
    assert "B10 life 22797 14064 36953" in words


def test_json_and_saving(run):
    code, out, _ = run(
        "fit",
        MOTORETTES,
        "--arrhenius",
        "temp=130°C",
        "--at",
        "temp=150",
        "--reliability",
        5000,
        "--side",
        "lower",
        "--interval",
        "profile",
        "--json",
        "--save",
        "fit.json",
    )
    want = fl.load("fit.json").reliability(5000, {"temp": 150}, side="lower", method="profile")
    assert code == 0
    assert json.loads(out)["life"][1] == {
        "quantity": "reliability at 5000",
        "estimate": want.value,
        "low": want.low,
        "high": 1,
    }


def test_compare(run):
    code, out, _ = run("compare", MOTORETTES, "--arrhenius", "temp=130C", "--json")
    assert (code, [row["model"] for row in json.loads(out)["models"]][:3]) == (
        0,
        ["Weibull", "LogLogistic", "Lognormal"],
    )


def test_simulate_then_fit_a_system_from_toml(run):
    assert run("simulate", "settings.toml", "--seed", 1, "--output", "test.csv")[0] == 0
    want = fl.fit(masked_study()[0], fl.simulate(*masked_study(), rng=1))
    for flags in (
        ["--model", "settings.toml"],
        [
            "--by-cause",
            "--family",
            "InverseExponential",
            "--partial",
            "high",
            "--on",
            "hazard",
            "--shared",
            "high_factor",
        ],
    ):
        assert json.loads(run("fit", "test.csv", *flags, "--json")[1])["loglik"] == pytest.approx(want.loglik)


def test_study_from_toml_and_from_flags(run):
    assert (
        run("study", "settings.toml", "--seed", 2, "--format", "csv")[1]
        == fl.study(*masked_study(), 300, rng=2).table().to_csv()
    )
    out = run(
        "study", "--family", "exponential", "--truth", "scale=2", "--units", 9, "--failures", 4, "--seed", 1, "--json"
    )[1]
    assert json.loads(out)["estimates"][0]["mse"] == pytest.approx(1, rel=0.1)


def test_statuses_and_warnings(run, tmp_path):
    (tmp_path / "equal.csv").write_text("time\n5\n5\n")
    code, _, err = run("fit", "equal.csv", "--report", "equal.html")
    assert (code, err.count("\n")) == (3, 1)
    assert "All failure times are equal" in (tmp_path / "equal.html").read_text()
    (tmp_path / "none.csv").write_text("time,status,count\n100,S,3\n")
    code, out, _ = run("fit", "none.csv", "--fix", "shape=1", "--json", "--report", "none.html")
    assert (code, json.loads(out)["parameters"][0]["low"]) == (0, pytest.approx(300 / 2.995732))
    assert "no term for 'temp'" in run("fit", MOTORETTES)[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "missing.csv"], "cannot read missing.csv"),
        (["fit", MOTORETTES, "--arrhenius", "temp=130"], "needs the unit"),
        (["fit", MOTORETTES, "--arrhenius", "oven=130C"], "needs the stress 'oven'"),
        (["fit", MOTORETTES, "--family", "wiebull"], "none of: Exponential"),
        (["fit", MOTORETTES, "--level", "high"], "--level"),
        (["fit", MOTORETTES, "--report", MOTORETTES], "would be overwritten"),
        (["fit", MOTORETTES, "--save", "no/such/folder.json"], "cannot write"),
        (["fit", MOTORETTES, "--model", "settings.toml", "--family", "weibull"], "no effect"),
        (["fit", MOTORETTES, "--model", "settings.toml", "--on", "time"], "--on has no effect"),
        (["simulate", "settings.toml", "--stop", "0"], "--stop has no effect"),
        (["fit", MOTORETTES, "--fix", "shape=1", "--fix", "shape=2"], "'shape' is given twice"),
        (["simulate", "--units", "5", "--groups", "v=1,2", "--steps", "v=0:1,1:2"], "'v' is given twice"),
        (["simulate", "--units", "5", "--removals", ""], "cannot read ''"),
        (["study", MOTORETTES], "not valid TOML"),
        ([], "required"),
    ],
)
def test_errors_take_one_line(run, words, message):
    code, out, err = run(*words)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replications = 300", "replications = true", "study.replications is true"),
        ("high = 1 }", "high = true }", "plan.groups[1].stress.high is true"),
        ('"c3.scale"', '"c2.scale"', "'c2.scale' is given twice"),
        ("8, 0*11", "1{2}, 0*7", "cannot read '1 2'"),
        ("8, 0*11", "1,000", "cannot read '000'"),
    ],
)
def test_settings_that_could_pass_for_other_numbers(run, tmp_path, old, new, message):
    (tmp_path / "settings.toml").write_text(SETTINGS.replace(old, new))
    assert message in run("study", "settings.toml")[2]


def test_model_flags_are_never_ignored(run, tmp_path):
    (tmp_path / "settings.toml").write_text(SETTINGS)
    (tmp_path / "times.csv").write_text("time\n1\n2\n4\n")
    assert "--fix" in run("compare", "times.csv", "--model", "settings.toml", "--fix", "shape=3")[2]
    twice = ["--family", "lognormal", "--family", "exponential"]
    assert "--family once" in run("simulate", *twice, "--truth", "scale=1", "--units", "2")[2]


@pytest.mark.slow
def test_users_text_stays_text_in_the_report(run, tmp_path):
    name = "<img src=x onerror=alert(1)>$x^$"
    rows = [f"{k + 1},{[name, 'b'][k % 2] if k % 5 else '?'},<script>" for k in range(20)]
    (tmp_path / "<b>.csv").write_text("\n".join(["time,cause,</table><script>", *rows]))
    assert run("fit", "<b>.csv", "--by-cause", "--report", "out.html")[0] == 0
    tags, text, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        text.append,
    )
    parser.feed((tmp_path / "out.html").read_text())
    assert {"script", "b", "link", "a"}.isdisjoint(tag for tag, _ in tags)
    assert [attributes["src"][:15] for tag, attributes in tags if tag == "img"] == ["data:image/png;"] * 5
    assert f"share of {name}" in text
