import pytest
from support.cases import arrhenius

import fastlife as fl


@pytest.fixture(scope="module")
def motorettes():
    return fl.fit(arrhenius(), fl.datasets.motorettes())
