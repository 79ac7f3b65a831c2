"""Only our own errors come out of the parsers, whatever goes in. benches/fuzz.py tries many more inputs."""

import sys

import pytest
from support.fuzzing import FUZZERS, attempt

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX timers and resource limits")
INPUTS = {"text_files": 600, "layouts": 400, "dialects": 600, "shorthand": 1000, "formulas": 200, "saved_files": 200}


@pytest.mark.slow
@pytest.mark.parametrize("name", FUZZERS)
def test_spoiled_input_is_read_rightly_or_refused(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {attempt(name, seed) for seed in range(INPUTS.get(name, 60))} == {True, False}
