"""Data are taken from any kind of array, and copied."""

import numpy as np
import pytest
from support.cases import arrhenius

import fastlife as fl


@pytest.mark.parametrize(
    "convert",
    [
        list,
        lambda x: x.astype(np.int16),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: np.frombuffer(b"." + x.astype(float).tobytes(), offset=1),  # read-only and misaligned
    ],
)
def test_any_kind_of_array(convert):
    data = fl.datasets.motorettes()
    again = fl.LifeData(convert(data.time), convert(data.event), stress={"temp": convert(data.stress["temp"])})
    assert fl.fit(arrhenius(), again).params == fl.fit(arrhenius(), data).params


def test_data_do_not_follow_their_source():
    times = np.array([1.0, 2.0])
    data = fl.LifeData(times)
    times[0] = 5
    assert data.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = 5
