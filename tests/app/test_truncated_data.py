"""Right truncation as a column: its rules, and its way through files."""

import io
import json
import math
import pickle

import numpy as np
import pytest

import fastlife as fl
from fastlife._app.cli import main
from fastlife._app.tables import data_table

DATA = fl.LifeData([2, 3, 5, 4], [1, 1, 0, 1], upper=[None, 4, None, None], entry=[1, 0, 0, 0], before=[6, 4, None, 9])


def read(text, **options):
    return fl.read(io.StringIO(text), **options)


@pytest.mark.parametrize("nothing", [None, math.nan, math.inf])
def test_no_truncation(nothing):
    assert fl.LifeData([1, 2], before=[nothing, nothing]) == fl.LifeData([1, 2]) != fl.LifeData([1, 2], before=2)
    assert fl.LifeData([1, 2], [1, 0], before=[3, nothing]).before.tolist() == [3, math.inf]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"event": [1, 0]}, "cannot be a survivor"),
        ({"upper": [None, math.inf]}, "cannot be a survivor"),
        ({"removed": [0, 2]}, "cannot have removed units"),
        ({"upper": [None, 6]}, "cannot be less than"),
        ({"before": [5, 1.5]}, "cannot be less than"),
        ({"before": [5, -math.inf]}, "cannot be less than"),
    ],
)
def test_rows_without_a_meaning(columns, words):
    with pytest.raises(fl.InputError, match=f"before.*1.*{words}"):
        fl.LifeData([1, 2], **{"before": 5} | columns)


def test_it_survives_every_copy(tmp_path):
    fl.save(DATA, tmp_path / "data.json")
    copies = fl.load(tmp_path / "data.json"), pickle.loads(pickle.dumps(DATA)), read(data_table(DATA).to_csv())
    for copy in (*copies, fl.LifeData.join(DATA[:2], DATA[2], DATA[3])):
        assert copy == DATA
        assert copy.before.tolist() == [6, 4, math.inf, 9]


def test_a_stress_of_that_name_stays_one():
    data = fl.LifeData([1, 2], stress={"before": [3, 4]})
    assert read(data_table(data).to_csv()) == data


@pytest.mark.parametrize("header", ["before", "Right truncation", "Right-truncated at (h)", "right_truncation_time"])
def test_usual_headers(header):
    assert read(f"Hours,{header}\n1,5\n2,\n3,4\n") == fl.LifeData([1, 2, 3], before=[5, None, 4])


def test_dates():
    data = read("installed,failed on,cutoff\n2024-01-01,2024-01-11,2024-01-31\n", time="failed on", before="cutoff")
    assert data == fl.LifeData([10], before=30)


def test_doubtful_headers_are_reported():
    with pytest.raises(fl.InputError, match="right truncation or an interval's end"):
        read("after,before\n1,5\n2,3\n")
    with pytest.warns(fl.ReadingWarning, match="could be an age of right truncation"):
        read("time,cutoff\n1,5\n2,3\n")
    with pytest.raises(fl.InputError, match="cannot take"):
        read("Hours,Sample size,Failed,right truncation\n200,40,3,500\n400,37,8,500\n")


def test_a_profile_must_reach_the_truncation():
    profiles = {"unit": ["a", "a"], "start": [0, 2], "end": [2, 4], "temp": [20, 30]}
    with pytest.raises(fl.InputError, match="profile ends at 4"):
        fl.read({"unit": ["a"], "time": [1], "before": [5]}, profiles=profiles)


@pytest.mark.slow
def test_the_command_and_its_report(tmp_path, capsys):
    time = np.round(fl.Weibull(scale=5, shape=2).rvs(30, rng=1), 3)
    data = fl.LifeData(time[time < 8], before=8)
    (tmp_path / "data.csv").write_text("time,limit\n" + "".join(f"{t},8\n" for t in data.time))
    page = tmp_path / "page.html"
    main(["fit", str(tmp_path / "data.csv"), "--before", "limit", "--json", "--report", str(page)])
    assert json.loads(capsys.readouterr().out)["loglik"] == pytest.approx(fl.fit(fl.Weibull(), data).loglik)
    assert "right-truncated" in page.read_text()
    assert "No plot" not in page.read_text()
