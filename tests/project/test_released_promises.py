"""Calls that worked in release 0.1.0 still work, and the files that it stored still open with the same contents.

api.json gives each public name's arguments as [position, repr of the default], with null for none. expected.json says
what the stored files held. Neither is ever edited: a later release adds a folder of its own.
"""

import inspect
import json
import re
import shutil

import numpy as np
import pytest
from support import STORED

import fastlife as fl
from fastlife._app.cli import main

RELEASE = STORED / "release-0.1.0"
API = json.loads((RELEASE / "api.json").read_text())
EXPECTED = json.loads((RELEASE / "expected.json").read_text())
FLAGS = [name.split()[1:] for name in API if name.startswith("fastlife ")]


def arguments_of(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # not callable, or built in
        return {}
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        p.name: (None if p.kind is p.KEYWORD_ONLY else position, None if p.default is p.empty else repr(p.default))
        for position, p in enumerate(named)
    }


def broken_calls(name, promised):
    value = fl
    for part in name.split("."):
        if not hasattr(value, part) or part not in getattr(value, "__all__", [part]):
            yield f"{name} is gone"
            return
        value = getattr(value, part)
    now = arguments_of(value)
    for argument, (position, default) in promised.items():
        if argument not in now:
            yield f"{name}: {argument} is gone"
        elif position not in (None, now[argument][0]):
            yield f"{name}: {argument} has moved"
        elif default not in (None, now[argument][1]):
            yield f"{name}: {argument} has another default"
    for argument, (_, default) in now.items():
        if argument not in promised and default is None:
            yield f"{name} now needs {argument}"


def test_every_name_takes_its_arguments():
    names = [name for name in API if not name.startswith("fastlife ")]
    assert [problem for name in names for problem in broken_calls(name, API[name])] == []


def test_a_broken_call_is_noticed():
    assert list(broken_calls("Fit.nothing", {})) == ["Fit.nothing is gone"]
    assert list(broken_calls("likelihood", {"data": [0, None], "old": [None, "1"]})) == [
        "likelihood: data has moved",
        "likelihood: old is gone",
        "likelihood now needs model",
    ]


@pytest.mark.parametrize("command", sorted({command for command, _ in FLAGS}))
def test_every_command_has_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = re.findall(r"(?m)^  (--[a-z-]+)", capsys.readouterr().out)
    assert {flag for owner, flag in FLAGS if owner == command} <= set(offered)


def contents_of(value):
    """Words that must be equal, and numbers that must be close."""
    if isinstance(value, fl.Fit):
        numbers = [value.loglik, *value.params.values(), *value.se.values()]
        return [value.status, list(value.params)], np.nan_to_num(numbers, nan=-1, posinf=1e300, neginf=-1e300)
    if isinstance(value, fl.LifeData):
        numbers = np.r_[value.time, value.event, value.count, value.removed, value.upper, value.entry]
        return [sorted(value.stress), [sorted(cause or ()) for cause in value.cause]], np.nan_to_num(numbers)
    if isinstance(value, fl.Model):
        return [list(value.parameters)], []
    return [len(value.groups)], [value.units]


@pytest.mark.filterwarnings("ignore::fastlife.FitWarning")
@pytest.mark.parametrize("name", EXPECTED["files"])
def test_a_saved_file_opens_with_the_same_contents(name):
    words, numbers = contents_of(fl.load(RELEASE / f"{name}.json"))
    *promised_words, promised_numbers = EXPECTED["files"][name]
    assert words == promised_words
    np.testing.assert_allclose(numbers, promised_numbers, rtol=1e-6, atol=1e-8)


def test_a_checkpoint_keeps_its_replications(tmp_path):
    checkpoint = shutil.copyfile(RELEASE / "study.checkpoint", tmp_path / "copy")
    options = {"intervals": ["wald", "profile"], "quantiles": [0.1], "rng": 5, "checkpoint": checkpoint}
    study = fl.study(fl.Weibull(), [1, 2], fl.Group(20, fl.TypeII(12)), 300, **options)
    assert study.estimates["shape"].tolist() == EXPECTED["study"]
