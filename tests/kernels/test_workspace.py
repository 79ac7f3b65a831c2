"""A workspace is measured with all the pieces that it will hold."""

import numpy as np
import pytest

import fastlife as fl


@pytest.mark.parametrize("units", [5, 5000])
def test_the_workspace_for_inspections_holds_their_intervals(units):
    """Its size depends on which of its pieces exist."""
    plan = fl.Group(units, fl.Inspections(np.linspace(0.01, 3, 300)))
    study = fl.study(fl.Exponential(), [1], plan, 3, rng=1)
    assert study.loglik[2] == pytest.approx(fl.fit(study.model, study.sample(2)).loglik)
