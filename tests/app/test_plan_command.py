"""`fastlife plan` gives what the Python API gives."""

import json

import pytest

import fastlife as fl
from fastlife._app.cli import main


def test_the_command(capsys, tmp_path):
    words = "plan --truth scale=1 --truth shape=2 --units 9 --failures 4 --vary removals --check 200 --json --plot"
    assert main([*words.split(), str(tmp_path / "plot.png")]) == 0
    want = fl.optimize_plan(fl.Weibull(), [1, 2], fl.Group(9, fl.TypeII(4)), "removals")
    assert json.loads(capsys.readouterr().out)["det-inverse"] == pytest.approx(want.value)
    assert (tmp_path / "plot.png").read_bytes()[1:4] == b"PNG"
