"""Columns of stress that hold text."""

import enum
import pickle

import numpy as np
import pytest

import fastlife as fl
from fastlife._values.data import Names

TIMES = [1.0, 2.0, 3.0]
SUPPLIERS = ["north", "south", "north"]


def with_stress(values):
    return fl.LifeData(TIMES, stress={"s": values})


def pandas_column(dtype):
    return lambda values: pytest.importorskip("pandas").Series(values, index=[7, 8, 9], dtype=dtype)


def polars_column(dtype):
    def column(values):
        polars = pytest.importorskip("polars")
        return polars.Series(values, dtype=getattr(polars, dtype))

    return column


CONTAINERS = [
    list,
    tuple,
    lambda values: np.array(values, object),
    *map(pandas_column, ["category", "string", object]),
    *map(polars_column, ["String", "Categorical"]),
]


@pytest.mark.parametrize("container", [*CONTAINERS, np.array, lambda values: list(np.array(values))])
def test_text_is_kept_as_plain_read_only_str(container):
    column = with_stress(container(SUPPLIERS)).stress["s"]
    assert list(column) == SUPPLIERS
    assert set(map(type, column)) == {str}
    with pytest.raises(ValueError, match="read-only"):
        column[0] = "east"


def test_one_name_serves_all_rows():
    assert list(with_stress("north").stress["s"]) == ["north"] * 3


def test_members_of_an_enum_give_their_text():
    design = enum.Enum("Design", {"OLD": "Old"}, type=str)
    assert list(with_stress([design.OLD] * 3).stress["s"]) == ["Old"] * 3


@pytest.mark.parametrize("container", CONTAINERS)
def test_text_that_all_reads_as_numbers_is_numeric(container):
    assert with_stress(container(["150", "1e2", "007"])).stress["s"].tolist() == [150, 100, 7]


def test_one_word_makes_all_entries_names():
    assert list(with_stress(["12", "12A", "007"]).stress["s"]) == ["12", "12A", "007"]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("gap", [None, "", "  "])
@pytest.mark.parametrize("row", [0, 2])
def test_a_missing_level_names_its_row(container, gap, row):
    values = [gap if k == row else name for k, name in enumerate(SUPPLIERS)]
    with pytest.raises(fl.InputError, match=f"stress 's' in row {row} .*every row needs a level"):
        with_stress(container(values))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["north", 2.5, "south"], "row 1 .* is 2.5: other rows hold text"),
        (["north", fl.Steps([1], [0, 1]), "south"], "row 1 .* other rows hold text"),
        ([150, 160, "n/a"], "row 2 .* is 'n/a': it must be a number"),
        (np.array(["north", np.nan, "south"]), "row 1 .* every row needs a level"),
        (np.ma.array(SUPPLIERS, mask=[0, 1, 0]), "row 1 .* every row needs a level"),
        (Names(["007", 1, "2"]), "row 1 .* must be text too"),
        (["north", "south"], "has 2 rows, but time has 3"),
        ([["a", "b"]] * 3, "must hold numbers"),
    ],
)
def test_bad_columns(values, message):
    with pytest.raises(fl.InputError, match=message):
        with_stress(values)


def test_names_that_look_like_numbers_stay_text(tmp_path):
    lots = ["007", "1", "7"]
    data = fl.LifeData(TIMES, stress={"lot": Names(lots), "temp": [1, 2, 3]})
    fl.save(data, tmp_path / "data.json")
    copies = [
        fl.load(tmp_path / "data.json"),
        pickle.loads(pickle.dumps(data)),
        fl.LifeData.join(data[:1], data[1:]),
        fl.LifeData(data.time, stress=data.stress),
    ]
    for copy in copies:
        assert copy == data
        assert list(copy.stress) == ["lot", "temp"]
        assert list(copy.stress["lot"]) == lots
    assert data != fl.LifeData(TIMES, stress={"lot": lots, "temp": [1, 2, 3]})


def test_rows_are_selected_by_name():
    data = with_stress(SUPPLIERS)
    north = data.stress["s"] == "north"
    assert type(north) is np.ndarray
    assert data[north] == fl.LifeData([1, 3], stress={"s": "north"})


def test_text_does_not_join_numbers():
    with pytest.raises(fl.InputError, match="'s' is text in part 1, but not in part 0"):
        fl.LifeData.join(with_stress(1), with_stress("north"))


def test_a_fit_quietly_pools_text_that_its_model_does_not_use():
    fit = fl.fit(fl.Weibull(), with_stress(SUPPLIERS))
    assert fit.params == fl.fit(fl.Weibull(), fl.LifeData(TIMES)).params
    assert not fit.warnings
