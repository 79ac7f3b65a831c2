import os

import pytest

pytest.register_assert_rewrite("support")


def pytest_configure(config):
    """The workers of pytest-xdist fill the cores already. They start after this, and inherit the environment."""
    if config.getoption("numprocesses", None):
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
            os.environ[name] = "1"
