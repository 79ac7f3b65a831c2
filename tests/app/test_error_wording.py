"""The command words a remedy's keywords as flags, and leaves users' own text alone."""

import pickle

import pytest

import fastlife as fl
from fastlife._app.cli import main
from fastlife._base.errors import Keyword, Message, message_of, prefixed, worded


def test_a_keyword_survives_a_prefix_and_pickling():
    error = prefixed("in a time= b: ", fl.InputError(Message("name it with ", Keyword("time"))))
    error = pickle.loads(pickle.dumps(error))
    assert str(error) == "in a time= b: name it with time="
    assert worded(message_of(error), "--{}".format) == "in a time= b: name it with --time"


@pytest.mark.parametrize(
    ("command", "text", "ending"),
    [
        ("fit", "a time= b,c\n1,2\n3,4\n", "needs --layout. Its columns are: 'a time= b', 'c'"),
        ("fit", "time,cause,mode\n1,a,b\n", "choose with --cause. Its columns are: 'time', 'cause', 'mode'"),
        ("fit", "time,censor\n1,1\n2,0\n", "name the column with --event or --censored"),
        ("fit", "time,status\n1,0\n", "such as --fix shape=2, it gives a lower bound"),
        ("compare", "time,status\n1,0\n", "such as --fix shape=2, it gives a lower bound"),
    ],
)
def test_remedies_name_flags(command, text, ending, tmp_path, capsys):
    (tmp_path / "data.csv").write_text(text)
    assert main([command, str(tmp_path / "data.csv")]) == 2
    assert capsys.readouterr().err.endswith(ending + "\n")
