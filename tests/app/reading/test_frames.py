"""Frames of every library give the same cells."""

import io
import subprocess
import sys
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fastlife as fl
from fastlife._app.reading.sheet import Measured
from fastlife._app.reading.sources import sheet_of
from fastlife._app.reading.sources.header import Sought

TIMES = [110, 240, 305]
COLUMNS = {"hours": TIMES, "status": ["F", "S", "F"], "temp": [150, 150, 170]}
WANT = fl.LifeData(TIMES, [1, 0, 1], stress={"temp": [150, 150, 170]})


class Stream:
    """Of a library that we do not know."""

    def __init__(self, table):
        self.table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


def cells(values):
    column = sheet_of({"time": [1, 2], "x": values}, {}, Sought()).columns[1]
    return [None if cell != cell else cell for cell in column]


FRAMES = {
    "lazy": lambda: pl.LazyFrame(COLUMNS),
    "struct series": lambda: pl.DataFrame(COLUMNS).to_struct(),
    "table": lambda: pa.table(COLUMNS),
    "table in chunks": lambda: pa.concat_tables([pa.table(COLUMNS)[:1], pa.table(COLUMNS)[1:]]),
    "batch": lambda: pa.record_batch(COLUMNS),
    "reader": lambda: pa.table(COLUMNS).to_reader(),
    "stream": lambda: Stream(pl.DataFrame(COLUMNS)),
    "records": lambda: pd.DataFrame(COLUMNS).to_records(index=False),
    "structured": lambda: np.array(
        list(zip(*COLUMNS.values(), strict=True)), [("hours", float), ("status", "S1"), ("temp", int)]
    ),
    "categorical": lambda: pd.DataFrame(COLUMNS).astype("category"),
    "nullable": lambda: pd.DataFrame(COLUMNS).convert_dtypes(),
    "backed by Arrow": lambda: pd.DataFrame(COLUMNS).convert_dtypes(dtype_backend="pyarrow"),
    "index": lambda: pd.DataFrame(COLUMNS).set_index("hours"),
    "index of text": lambda: pd.DataFrame(COLUMNS).set_index("status"),
    "index and column": lambda: pd.DataFrame(COLUMNS).set_index(["hours", "status"], drop=False),
    "levels": lambda: pd.DataFrame(COLUMNS).set_index(["temp", "status"]),
    "series with levels": lambda: pd.DataFrame(COLUMNS).set_index(["temp", "status"])["hours"],
    "table with an index": lambda: pa.table(pd.DataFrame(COLUMNS, index=[7, 3, 9])),
}


@pytest.mark.parametrize("name", FRAMES)
def test_every_kind_of_frame(name):
    assert fl.read(FRAMES[name]()) == WANT


@pytest.mark.parametrize("series", [pd.Series, pl.Series, pa.array, lambda times: pa.chunked_array([times])])
def test_a_series_holds_times(series):
    assert fl.read(series(TIMES)) == fl.LifeData(TIMES)


@pytest.mark.parametrize(
    ("index", "noted"), [([0, 1, 2], False), ([1, 2, 3], False), ([0, 2, 5], True), (["a", "b", "c"], True)]
)
def test_an_unnamed_index_is_noted_unless_it_counts_rows(index, noted):
    data = fl.read(pd.DataFrame(COLUMNS, index=index))
    assert data == WANT
    assert any("index has no name" in note for note in data.notes) == noted


def test_an_index_that_differs_from_its_namesake_is_not_dropped():
    with pytest.raises(fl.InputError, match="'hours'"):
        fl.read(pd.DataFrame(COLUMNS, index=pd.Index([1, 2, 3], name="hours")))


@pytest.mark.parametrize(
    "header",
    [
        "Time,Status,Temp\nh,,°C",
        "Test,Status,Test\nHours,,Temp",
        "Log,Log,Log\nHours,Status,Temp",
        "Time,,\nto failure,Status,Temp",
    ],
)
def test_levels_of_columns_are_a_header_in_two_rows(header):
    assert fl.read(pd.read_csv(io.StringIO(f"{header}\n110,F,150\n240,S,150\n305,F,170"), header=[0, 1])) == WANT


MAKERS = {
    "list": list,
    "objects": lambda values: pd.Series(values, dtype=object),
    "pandas": pd.Series,
    "categorical": lambda values: pd.Series(values, dtype="category"),
    "pandas on Arrow": lambda values: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values))),
    "polars": pl.Series,
    "arrow": pa.array,
    "dictionary": lambda values: pa.array(values).dictionary_encode(),
}


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize(
    ("value", "want"),
    [
        (timedelta(hours=110, minutes=30), Measured(110.5, "h")),
        (datetime(2024, 3, 1, 9), datetime(2024, 3, 1, 9)),
        (datetime(2024, 3, 1, 9, tzinfo=timezone(timedelta(hours=2))), datetime(2024, 3, 1, 7)),
        (date(2024, 3, 1), datetime(2024, 3, 1)),
        (Decimal("1.764"), 1.764),
        (3, 3),
        (True, True),
        ("seal", "seal"),
    ],
)
def test_types_of_cell(maker, value, want):
    assert cells(MAKERS[maker]([value, None])) == [want, None]


@pytest.mark.parametrize("wrap", [np.asarray, list])
def test_numpy_times(wrap):
    assert cells(wrap(np.array([90, "NaT"], "m8[m]"))) == [Measured(1.5, "h"), None]
    assert cells(wrap(np.array(["2024-03-01", "NaT"], "M8[ns]"))) == [datetime(2024, 3, 1), None]
    with pytest.raises(fl.InputError, match="no fixed length"):
        cells(wrap(np.array([1, 2], "m8[M]")))


def test_durations_and_dates_reach_the_data():
    assert fl.read(pd.DataFrame({"time": pd.to_timedelta(TIMES, unit="h")})).time.tolist() == TIMES
    start = date(2024, 1, 1)
    frame = pl.DataFrame({"Start date": [start] * 3, "End date": [start + timedelta(days) for days in TIMES]})
    assert fl.read(frame).time.tolist() == TIMES


def test_blank_rows_are_skipped_and_the_others_keep_their_numbers():
    with pytest.raises(fl.InputError, match="row 2, column 'time'"):
        fl.read(pd.DataFrame({"time": [1, None, -1], "status": ["F", "", "F"]}))


@pytest.mark.slow
def test_polars_and_streams_need_no_pyarrow():
    code = (
        "import sys; sys.modules['pyarrow'] = None\n"
        "import datetime, fastlife as fl, polars as pl\n"
        "frame = pl.DataFrame({'time': [datetime.timedelta(hours=5)]})\n"
        "stream = type('Stream', (), {'__arrow_c_stream__': frame.__arrow_c_stream__})()\n"
        "print([fl.read(each).time.item() for each in (frame, frame.lazy(), stream)])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[5.0, 5.0, 5.0]"
