"""The ways to write a progressive scheme's removals."""

import pytest

import fastlife as fl


@pytest.mark.parametrize("text", ["(15, 0*28, 15)", "15,0^28,15", "(15, 0^{*28}, 15)", "[15; 0 × 28; 15]"])
def test_shorthand(text):
    assert fl.Progressive(text) == fl.Progressive([15, *[0] * 28, 15])


@pytest.mark.parametrize(
    ("text", "message"),
    [("(15, 28*0)", "write 0\\*28"), ("1,,2", "cannot read"), ("0*9999999999", "limit"), ("even", "failures=")],
)
def test_bad_shorthand(text, message):
    with pytest.raises(fl.InputError, match=message):
        fl.Progressive(text)


@pytest.mark.parametrize(("pattern", "want"), [("first", [6, 0, 0, 0]), ("last", [0, 0, 0, 6]), ("even", [1, 2, 1, 2])])
def test_patterns(pattern, want):
    assert list(fl.simulate(fl.Exponential(), [1], fl.Group(10, fl.Progressive(pattern, failures=4))).removed) == want
