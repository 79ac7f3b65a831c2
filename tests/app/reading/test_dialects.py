"""The same data, as people save and type them."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from support.cases import arrhenius

import fastlife as fl

CLEAN = "hours,status,temp,cause\n1764.5,1,170,a\n2772,1,170.25,a|b\n8064,0,150,\n408,1,220,?\n"
WANT = fl.LifeData(
    [1764.5, 2772, 8064, 408],
    [1, 1, 0, 1],
    cause=["a", ["a", "b"], None, None],
    stress={"temp": [170, 170.25, 150, 220]},
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
UNITS = CLEAN.replace("temp", "Temp (°C)").replace("hours", "Time [h]")


def statuses(failed, survived, header="status"):
    return (
        CLEAN.replace(",1,", ",@,").replace(",0,", f",{survived},").replace("@", str(failed)).replace("status", header)
    )


FORMS = {
    "clean": CLEAN,
    **{
        encoding: UNITS.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": UNITS.replace(",", "   "),
    "decimal comma": EUROPEAN,
    "thousands": EUROPEAN.replace("1764", "1.764").replace("2772", "2.772").replace("8064", "8\u00a0064"),
    "quoted thousands": CLEAN.replace("2772", '"2,772"'),
    "separator hint": "sep=;\n" + EUROPEAN,
    "case and spacing": CLEAN.replace("hours,status", " HOURS ,Status")
    .replace(",", " , ")
    .replace("a|b", "A | b")
    .replace("\n408", "\n 408"),
    "title": "Life test 7, oven B; 2026\nTime,12:30\n\n" + CLEAN,
    "row of units": CLEAN.replace("cause\n", "cause\nh,,°C,\n"),
    "units in cells": CLEAN.replace("170,", "170 °C,")
    .replace("25,", "25 °C,")
    .replace("150", "150 °C")
    .replace("220", "220°C"),
    "row of dashes": CLEAN.replace("cause\n", "cause\n-,-,---,\n"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "comments": "# made today\n" + CLEAN + "# the end\n",
    "other columns": "Serial No,"
    + CLEAN.replace("\n", ",ok then,\n7,").replace("ok then", "Notes", 1).removesuffix("7,"),
    "F/S": statuses("F", "s"),
    "words": statuses("Failed", "suspended"),
    "booleans": statuses("TRUE", "FALSE", "Failed?"),
    "T/F": statuses("T", "F", "event"),
    "censored": statuses(0, 1, "censored"),
    "censored in words": statuses("no", "yes", "Censored"),
    "quoted set": CLEAN.replace("a|b", '"a,b"'),
    "braces": CLEAN.replace("a|b", "{a, b}"),
    "no status": "hours,temp,cause\n1764.5,170,a\n2772,170.25,a|b\n8064,150,censored\n408,220,?\n",
}


def read(content, **options):
    return fl.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_data(form):
    assert read(FORMS[form]) == WANT


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


ROWS = [
    ["hours", "status", "Temp (°C)", "cause"],
    [1764.5, 1, 170, "a"],
    [2772, "F", "170.25", "a, b"],
    [8064, False, 150],
    [408, 1, 220, "?"],
]


def test_workbooks():
    assert read(workbook([["Read me"]], [["A title"], [], *([None, *row] for row in ROWS)])) == WANT
    assert read(workbook(ROWS[:2], ROWS), sheet="Sheet2") == WANT


@pytest.mark.parametrize("reader", [pd.read_csv, pl.read_csv, lambda file: pd.read_csv(file).convert_dtypes()])
def test_frames(reader):
    assert fl.read(reader(io.StringIO(CLEAN))) == WANT


def test_sets_in_frames_and_numbered_causes():
    want = fl.LifeData([1, 2], cause=[["1", "2"], ["2"]])
    for frame in (pd.DataFrame, pl.DataFrame, dict):
        assert fl.read(frame({"time": [1, 2], "cause": [[1, 2], [2]]})) == want
    assert read('time,mode\n1,"1,2"\n2,2.0\n') == want
    assert fl.likelihood(fl.series(fl.Exponential(), fl.Exponential()), want).value([1, 1]) == pytest.approx(
        np.log(2) - 6
    )


def test_one_cause_in_several_spellings():
    assert read("time,cause\n1,seal\n2,Seal.\n3,ｓｅａｌ\n4,seal\n").cause == (frozenset(["seal"]),) * 4


def test_intervals():
    want = fl.LifeData([5, 7, 0, 1], [1, 0, 1, 1], upper=[None, None, 2, 3])
    assert read("lower,upper\n5,5\n7,\n,2\n1,3\n") == want
    assert read("time,upper,status\n5,,F\n7,Inf,S\n2,,left\n1,3,interval\n") == want
    assert fl.read(stats.CensoredData([5], right=[7], left=[2], interval=[[1, 3]])) == want


def test_named_columns_and_notes():
    steps = fl.Steps([1], [0, 1])
    data = read(
        "Dauer;Ausfall;Anzahl;T;x\n1,5;1;2;80;3\n",
        time="dauer",
        event="Ausfall",
        count="Anzahl",
        stress={"temp": "T", "high": steps},
    )
    assert data == fl.LifeData([1.5], count=2, stress={"temp": 80, "high": steps})
    assert {"Column 'Dauer' is the time", "Column 'x' is ignored", "Numbers have a decimal comma"} <= set(data.notes)
    assert (
        read("1,5\n2,25\n")
        == read("life\n1,5\n2,25\n")
        == read("life,\n1.5,\n2.25,\n")
        == read("1.5 1\n2.25 1\n", time="1", event="2")
    )


BAD = {
    "row 3, column 'hours': found '27x2'": CLEAN.replace("2772", "27x2"),
    "row 3, column 'hours': found '277o'": CLEAN.replace("2772", "277o"),
    "row 5, column 'hours': found '-408'.*negative": CLEAN.replace("408", "-408"),
    "row 2, column 'status': found '2'": CLEAN.replace(",1,", ",2,"),
    "row 4, column 'status': the cell is empty": CLEAN.replace(",0,", ",,"),
    "row 4, column 'temp': the cell is empty": CLEAN.replace("150", ""),
    "row 3, column 5: found 'b'": CLEAN.replace("a|b", "a,b"),
    "row 3: a quotation mark": CLEAN.replace("a|b", '"a'),
    "row 2, column 'time': found '1.234'.*decimal=": "time;status\n1.234;1\n",
    "row 2, column 'time': found '1,234'.*decimal=": 'time,status\n"1,234",1\n',
    "row 2, column 'cens'.*event= or censored=": statuses(1, 0, "cens"),
    "'Ausfall' could be a status": "time,Ausfall\n1,1\n2,0\n",
    "both 'hours' and 'cycles'": "hours,cycles\n1,2\n",
    "'start' is unclear": "start,time\n1,2\n",
    "row 2, column 'cause'.*write 1|2": "time,cause\n1,1.2\n",
    "row 2, column 'time': found 'n/a'": "time\nn/a\n2\n",
    "row 2, column 'level': found 'NaN'": "level\nNaN\n2\n",
    "row 3, column 'time': found '#DIV/0!'": "time\n2\n#DIV/0!\n",
    "row 2, column 'time': found '8.064'.*decimal=": workbook([["time"], ["8.064"]]),
    "row 2, column 'cause'.*encoding=": "time,cause\n1,виток\n".encode("cp1251"),
    "row 3, column 'time': found '10³'": "time\n500\n10³\n",
    "row 2, column 'time': found '12e'": "time\n12e\n",
    "row 3, column 'removed': found '1o'": "time,removed\n1,\n2,1o\n",
    "row 2, column 'time \\(h\\)': found '5 min'.*the unit 'h'": "time (h)\n5 min\n7 min\n",
    "row 2, column 'temp \\[C\\]': found '300 K'": "time,temp [C]\n5,300 K\n",
    "row 3, column 'load': found '2 MN'.*one unit": "time,load\n5,1 mN\n7,2 MN\n",
    "row 3, column 'time': found '1.764'.*decimal=": "time\tstatus\n408\t1\n1.764\t1\n",
    "no time column": "a,b\n1,2\n",
    "header but no data": "time,status\n",
    "no table of numbers": "",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)),
    "old or encrypted": b"\xd0\xcf\x11\xe0",
    "not a readable xlsx": b"PK\x03\x04 and no more",
    "choose with sheet=": workbook(ROWS, ROWS),
    "row 2, column 'hours'.*no stored value": workbook([["hours", "status"], ["=1+1", 1], [2, 1]]),
    "line of more than": "time\n" + "1" * 200_000,
    "1,000 columns": "time" + ",x" * 1500 + "\n1\n",
}


@pytest.mark.parametrize("message", BAD)
def test_what_is_ambiguous_or_wrong_is_named(message):
    with pytest.raises(fl.InputError, match=f"the file.*{message}"):
        read(BAD[message])


def test_a_workbook_that_inflates_hugely_is_refused():
    file = io.BytesIO(workbook(ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * 50_000_000)
    with pytest.raises(fl.InputError, match="inflates more than 100 times"):
        read(file.getvalue())


def test_units_may_be_spelled_in_several_ways():
    assert read("time (h),entry (hours),load\n5 hrs,1,2 N/mm²\n7 hrs,2,3 N/mm²\n").stress["load"].tolist() == [2, 3]


def test_three_decimals_throughout_are_read_with_a_note():
    data = read("time\tstatus\n1.764\t1\n2.500\t1\n")
    assert data.time.tolist() == [1.764, 2.5]
    assert "Column 'time' is taken to have a decimal point, not thousands" in data.notes


@pytest.mark.parametrize("options", [{"encoding": 8}, {"encoding": "\0"}, {"stress": [[]]}, {"stress": {1: "temp"}}])
def test_options_of_the_wrong_kind(options):
    with pytest.raises(fl.InputError, match="known text encoding|must be a name"):
        read(CLEAN, **options)


def test_garbled_names_are_no_levels():
    content = "time,supplier\n1,север\n2,юг\n".encode("cp1251")
    with pytest.raises(fl.InputError, match="row 2, column 'supplier'.*encoding="):
        read(content, stress="supplier")
    assert not read(content).stress
    assert read(content, encoding="cp1251").stress["supplier"].tolist() == ["север", "юг"]


def test_a_file_opened_in_the_wrong_encoding():
    with pytest.raises(fl.InputError, match="open it as binary"):
        fl.read(io.TextIOWrapper(io.BytesIO(UNITS.encode("cp1252")), "utf-8"))


def test_later_errors_speak_of_the_file_too():
    with pytest.raises(fl.InputError, match="the file, row 4, stress 'temp'.*absolute zero"):
        fl.fit(arrhenius(), read(CLEAN.replace("150", "-300")))
    with pytest.raises(fl.InputError, match="unit F, but the model says C"):
        fl.fit(arrhenius(), read(UNITS.replace("°C", "°F")))
