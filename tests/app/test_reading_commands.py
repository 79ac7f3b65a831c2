"""What the commands take as data, and what they say about it."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import fastlife as fl
from fastlife._app.cli import main

MOTORETTES = fl.datasets.path("motorettes")
HEAT = ("--arrhenius", "temp=130C")
TRUTH = ("--truth", "scale=100", "--truth", "shape=2")
DOUBTFUL = "Hours,Status,Blorp\n350,F,1\n900,F,2\n700,F,1\n1200,S,40\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fl.save(fl.datasets.motorettes(), "saved.json")
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def answer(run, *words):
    code, out, err = run(*words, "--json")
    assert code == 0, err
    return json.loads(out)


def table(text):
    Path("data.csv").write_text(text)
    return "data.csv"


@pytest.mark.parametrize(("command", "key"), [("fit", "parameters"), ("compare", "models")])
def test_saved_data_and_fits_give_the_answers_of_the_table(run, command, key):
    run("fit", MOTORETTES, *HEAT, "--family", "lognormal", "--save", "fit.dat")
    wanted = answer(run, command, MOTORETTES, *HEAT)[key]
    for name in ("saved.json", "fit.dat"):
        assert answer(run, command, name, *HEAT)[key] == wanted
        assert run(command, name, *HEAT)[1].startswith(f"{name}: 40 units")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saved_data_on_standard_input(run, monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("saved.json").read_text().encode(encoding))))
    assert run("fit", "-", *HEAT)[1].startswith("<stdin>: 40 units")


def test_a_table_is_one_whatever_its_name(run):
    Path("table.json").write_bytes(MOTORETTES.read_bytes())
    assert answer(run, "fit", "table.json", *HEAT)["data"]["units"] == 40


@pytest.mark.parametrize(
    "flag", ["--time=x", "--lower=x", "--stress=x", "--ignore=x", "--layout=rows", "--profiles=x", "--separator=,"]
)
def test_flags_for_tables_are_refused_with_saved_data(run, flag):
    assert run("fit", "saved.json", flag) == (
        2,
        "",
        f"fastlife: error: {flag.split('=')[0]} has no effect with saved data\n",
    )


def test_other_json_is_refused(run):
    fl.save(fl.Model(fl.Weibull()), "model.json")
    Path("other.json").write_text('{"time": [1, 2]}')
    assert "model.json holds a saved Model and no data" in run("fit", "model.json")[2]
    assert "other.json is not a file that fastlife saved" in run("fit", "other.json")[2]
    assert "saved.json is JSON" in run("fit", MOTORETTES, "--profiles", "saved.json")[2]


def test_every_way_to_give_steps_gives_one_fit(run):
    steps, term = ("--steps", "high=0:0,60:1"), ("--partial", "high")
    for name in ("test.csv", "test.json"):
        run("simulate", *TRUTH, "--truth", "high_factor=3", "--units", 30, *steps, *term, "--seed", 1, "--output", name)
    times = fl.load("test.json").time
    fl.save(fl.LifeData(times), "bare.json")
    fl.save(fl.LifeData(times, stress={"high": 1}), "constant.json")
    table("time\n" + "\n".join(map(str, times)))
    Path("steps.csv").write_text("time,high\n0,0\n60,1\n")
    wanted = answer(run, "fit", "test.json", *term)["parameters"]
    for words in (["test.csv"], ["test.csv", *steps], ["bare.json", *steps], ["data.csv", "--profiles", "steps.csv"]):
        assert answer(run, "fit", *words, *term)["parameters"] == wanted
    replaced = answer(run, "fit", "constant.json", *steps, *term)
    assert replaced["parameters"] == wanted
    assert "replaced" in replaced["data"]["notes"][0]


def test_inputs_are_not_overwritten(run, monkeypatch):
    Path("steps.csv").write_text("time,high\n0,0\n60,1\n")
    assert "would be overwritten" in run("fit", "saved.json", "--save", "./saved.json")[2]
    assert "would be overwritten" in run("fit", MOTORETTES, "--profiles", "steps.csv", "--report", "steps.csv")[2]
    with open("saved.json") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert "would be overwritten" in run("fit", "-", "--save", "saved.json")[2]


def test_lower_layout_and_ignore(run):
    name = table("a,b,n,x,y\n,200,3,1,5\n200,400,8,2,6\n400,,29,9,7\n")
    found = answer(run, "fit", name, "--lower", "a", "--upper", "b", "--ignore", "x", "--ignore", "y")
    assert (found["data"]["units"], found["data"]["failures"], found["warnings"]) == (40, 11, [])
    name = table("Shipped in,Quantity,Feb,Mar,Apr\nJan,200,2,4,7\nFeb,260,,3,5\nMar,310,,,1\n")
    assert answer(run, "fit", name, "--layout", "nevada")["data"]["units"] == 770


@pytest.mark.parametrize("command", ["fit", "compare"])
def test_the_readers_warnings_are_told_once_and_in_flags(run, command):
    code, out, err = run(command, table(DOUBTFUL), "--json")
    found = json.loads(out)
    assert (code, found["warning_classes"][0], found["warning_classes"].count("ReadingWarning")) == (
        0,
        "ReadingWarning",
        1,
    )
    assert err.startswith(f"fastlife: warning: {found['warnings'][0]}\n")
    assert "--count" in found["warnings"][0]
    assert "count=" not in out + err


@pytest.mark.parametrize("command", ["fit", "compare"])
def test_the_readers_warnings_come_before_an_error(run, command):
    code, _, err = run(command, table(DOUBTFUL), *HEAT)
    warning, error = err.splitlines()
    assert code == 2
    assert warning.startswith("fastlife: warning: ") and "Blorp" in warning
    assert error.startswith("fastlife: error: ")


@pytest.mark.slow
def test_the_readers_warnings_are_in_the_report(run):
    pytest.importorskip("matplotlib")
    run("fit", table(DOUBTFUL), "--report", "out.html")
    warnings = [line for line in Path("out.html").read_text().splitlines() if 'class="warning"' in line]
    assert sum("Blorp" in line and "--count" in line for line in warnings) == 1


@pytest.mark.parametrize("levels", [("Old", "New"), ("1", "B")])
def test_named_levels(run, levels):
    old, new = levels
    rows = [f"{time},{old}\n{2 * time},{new}\n" for time in (110, 240, 305, 470)]
    words = ("fit", table("Hours,Design\n" + "".join(rows)), "--levels", f"design={old}")
    at_use, at_new = (answer(run, *words, *at)["life"][0]["estimate"] for at in ([], ["--at", f"design={new}"]))
    assert at_new == pytest.approx(2 * at_use)


@pytest.mark.parametrize("levels", [("Old", "New"), ("1", "B")])
def test_groups_with_named_levels(run, levels):
    old, new = levels
    term, groups = ("--levels", f"design={old}"), ("--groups", f"design={old},{new}")
    (factor,) = set(fl.Model(fl.Weibull(), fl.Levels("design", old, [old, new])).parameters) - {"scale", "shape"}
    run("simulate", *TRUTH, "--truth", f"{factor}=3", "--units", 9, *term, *groups, "--seed", 1, "--output", "test.csv")
    assert list(fl.read("test.csv").stress["design"]) == [old] * 9 + [new] * 9
    assert factor in [row["parameter"] for row in answer(run, "fit", "test.csv", *term)["parameters"]]


def test_names_are_printed_in_utf_8_whatever_the_locale(tmp_path):
    words = ["simulate", *TRUTH, "--units", "3", "--groups", "温度=1.5,2.5"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    made = subprocess.run(
        [sys.executable, "-P", "-m", "fastlife", *words], capture_output=True, env=environment, check=True
    )
    assert list(fl.read(io.BytesIO(made.stdout)).stress) == ["温度"]
