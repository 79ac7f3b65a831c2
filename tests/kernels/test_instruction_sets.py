"""Every build of the kernels that this processor can run."""

import os
import subprocess
import sys

import pytest
from support import TESTS

from fastlife._kernels import AVAILABLE, INSTRUCTION_SET


def run_with(instruction_set, *arguments):
    environment = os.environ | {"FASTLIFE_SIMD": instruction_set}
    return subprocess.run([sys.executable, "-P", *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("instruction_set", [name for name in AVAILABLE if name != INSTRUCTION_SET])
def test_the_other_instruction_sets_pass_the_kernel_tests(instruction_set):
    chosen = run_with(instruction_set, "-c", "import fastlife._kernels as k; print(k.engine.__name__)")
    assert chosen.stdout.strip().endswith(instruction_set)
    files = [
        str(TESTS / name)
        for name in (
            "kernels/test_reference_cases.py",
            "catalogue/test_families.py",
            "kernels/test_likelihood.py",
            "kernels/test_simulation.py",
        )
    ]
    result = run_with(instruction_set, "-m", "pytest", "-x", "-p", "no:cacheprovider", *files)
    assert result.returncode == 0, result.stdout[-3000:]


def test_an_unknown_instruction_set_is_refused():
    assert "can run only" in run_with("mmx", "-c", "import fastlife").stderr
