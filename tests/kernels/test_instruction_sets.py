"""Every build of the kernels that this processor can run."""

import os
import subprocess
import sys

import pytest
from support import TESTS

from fastlife._kernels import AVAILABLE, INSTRUCTION_SET

KERNEL_TESTS = [
    "catalogue/test_families.py",
    "formula/test_defined_families.py::test_the_reference_cases_with_every_family_as_a_formula",
    "kernels/test_gamma.py",
    "kernels/test_likelihood.py",
    "kernels/test_ramps_and_cycles.py",
    "kernels/test_reference_cases.py",
    "kernels/test_simulation.py",
    "posterior/test_samplers.py::test_every_sampler_meets_the_reference_moments[nuts]",
    "posterior/test_samplers.py::test_gibbs_and_nuts_agree_on_any_model",
]


def run_with(instruction_set, *arguments):
    environment = os.environ | {"FASTLIFE_SIMD": instruction_set}
    return subprocess.run([sys.executable, "-P", *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("instruction_set", [name for name in AVAILABLE if name != INSTRUCTION_SET])
def test_the_other_instruction_sets_pass_the_kernel_tests(instruction_set):
    chosen = run_with(instruction_set, "-c", "import fastlife._kernels as k; print(k.engine.__name__)")
    assert chosen.stdout.strip().endswith(instruction_set)
    tests = [str(TESTS / name) for name in KERNEL_TESTS]
    result = run_with(instruction_set, "-m", "pytest", "-x", "-p", "no:cacheprovider", *tests)
    assert result.returncode == 0, result.stdout[-3000:]


def test_an_unknown_instruction_set_is_refused():
    assert "can run only" in run_with("mmx", "-c", "import fastlife").stderr
