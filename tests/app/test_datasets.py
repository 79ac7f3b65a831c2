"""The bundled data sets."""

import pytest

import fastlife as fl


@pytest.mark.parametrize("name", [name for name in fl.datasets.__all__ if name != "path"])
def test_each_data_set_loads_and_has_its_credit(name):
    loader = getattr(fl.datasets, name)
    assert len(loader()) == len(fl.datasets.path(name).read_text().split()) - 1
    assert "(19" in loader.__doc__ or "(20" in loader.__doc__
