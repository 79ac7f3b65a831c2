"""The tables of other packages. The headers are theirs, and the numbers are made up."""

import numpy as np
import pytest
from support.tables import table, tally

import fastlife as fl

INSPECTED = fl.LifeData([0, 200, 400], [1, 1, 0], upper=[200, 400, None], count=[3, 8, 29])
GROUPED = fl.LifeData(
    [350, 900, 1200, 140, 600], [1, 1, 0, 1, 0], count=[1, 2, 17, 6, 4], stress={"t": [358] * 3 + [398] * 2}
)
GROUPED_ROWS = "1,F,350,358,1", "2,F,900,358,1", "17,S,1200,358,1", "6,F,140,398,2", "4,S,600,398,2"


@pytest.mark.parametrize("mark", ["*", "", "NA", "."])
@pytest.mark.parametrize(
    "header, options",
    [
        ("Start,End,Frequency", {}),
        ("Start time,End time,Number of units", {}),
        ("From (h),To (h),Qty", {}),
        ("Lower limit,Upper limit,Pcs", {}),
        ("Start,End,Frequency", {"time": "Start", "upper": "End"}),
        ("Start,End,Frequency", {"time": "Start"}),
        ("Start,End,Frequency", {"time": "End"}),
        ("Start,End,Frequency", {"upper": "End"}),
        ("Start,End,Frequency", {"lower": "Start"}),
        ("Start,End,Frequency", {"stress": []}),
        ("t1,t2,n", {"lower": "t1", "upper": "t2"}),
        ("t1,t2,n", {"time": "t1", "upper": "t2"}),
    ],
)
def test_open_ends(header, options, mark):
    assert table(header, f"{mark},200,3", "200,400,8", f"400,{mark},29", **options) == INSPECTED


@pytest.mark.parametrize("options", [{}, {"time": "Time to State"}, {"lower": "Last Inspected"}, {"stress": []}])
@pytest.mark.parametrize("last_seen", ["200", "400", ""])
def test_grouped_sheet_with_inspections(options, last_seen):
    header = "Number in Group,Last Inspected (Hr),State F/S,Time to State"
    assert table(header, "3,0,F,200", "8,200,F,400", f"29,{last_seen},S,400", **options) == INSPECTED


@pytest.mark.parametrize(
    "header",
    [
        "Number in Group,State F/S,Time to State,Temperature (K),Subset ID",
        "Number in State,State F or S,State End Time (hr),Kelvin,Subset ID",
        "No. of units,Cond,Operating hours,Oven,Serial",
        "# of parts,F/S,Run time,Temp,ID",
    ],
)
def test_grouped_sheet(header):
    assert tally(table(header, *GROUPED_ROWS)) == tally(GROUPED)


def test_start_and_stop_with_a_status_must_be_named():
    lines = "start,stop,event", "0,5,1", "2,7,0", "1,9,1"
    with pytest.raises(fl.InputError, match="'start' is unclear.*lower=.*entry="):
        table(*lines)
    assert table(*lines, entry="start") == fl.LifeData([5, 7, 9], [1, 0, 1], entry=[0, 2, 1])
    assert table(*lines, lower="start") == fl.LifeData([0, 7, 1], [1, 0, 1], upper=[5, None, 9])


def test_an_empty_upper_end_beside_a_time_is_exact_unless_the_table_says_otherwise():
    assert table("time,upper", "5,", "1,3") == fl.LifeData([5, 1], upper=[None, 3])
    with pytest.warns(fl.ReadingWarning, match="taken for survivors"):
        assert table("time,upper,n", "0,200,3", "200,400,8", "400,,29") == INSPECTED
    with pytest.warns(fl.ReadingWarning, match="taken for exact failures"):
        assert table("hours,right", "5,", "1,3").failures == 2


def test_left_censoring_after_late_entry():
    data = table("time,status,entry", "2,left,1", "3,F,1", "4,F,1", "5,left,1", "6,F,1", "7,F,1")
    assert np.allclose(list(fl.fit(fl.Weibull(), data).params.values()), [4.4735, 2.0872], rtol=1e-4)
    assert table("lower,upper,entry", ",4,1") == fl.LifeData([1], upper=[4], entry=[1])


@pytest.mark.parametrize("name", ["Kilometers", "Distance", "Odometer", "Revolutions", "kCycles", "Miles at failure"])
def test_usual_names_of_a_life(name):
    data = table(f"{name},Failure Mode,Status", "7100,seal,Failed", "9300,,Suspended", "12500,shaft,Failed")
    assert data == fl.LifeData([7100, 9300, 12500], [1, 0, 1], cause=["seal", None, "shaft"])


def test_a_likely_name_of_a_life_yields_to_a_usual_one():
    assert table("Hours,Distance", "5,2.5", "7,0.5").time.tolist() == [5, 7]


READOUTS = {
    "sample size": ("Hours,Sample Size,Failed", "200,40,3", "400,37,8"),
    "SAS": ("Time,units,fail", "200,40,3", "400,37,8"),
    "at risk": ("Readout (h);No. at risk;No. of failures", "200;40;3", "400;37;8"),
    "a count": ("Cycles,n,Rejects", "0,40,0", "200,40,3", "400,37,8"),
    "out of order": ("Hours,On test,Failures", "400,37,8", "200,40,3"),
    "both ends": ("From,To,Units on test,# failed", "0,200,40,3", "200,400,37,8"),
    "cumulative": ("Hours,Sample Size,Cumulative failures", "200,40,3", "400,40,11"),
    "worked-out columns": ("Hours,SS,Failed,Cum. failed,% failed,Passed", "200,40,3,3,7.5,37", "400,37,8,11,27.5,29"),
    "with a total": ("Hours,Sample Size,Failed", "200,40,3", "400,37,8", "Total,,11"),
}


@pytest.mark.parametrize("form", READOUTS)
def test_readouts(form):
    assert tally(table(*READOUTS[form])) == tally(INSPECTED)


def test_readouts_with_few_failures():
    want = fl.LifeData([168, 500, 1000], [1, 1, 0], upper=[500, 1000, None], count=[1, 1, 58])
    rows = "168,60,0", "500,60,1", "1000,59,1"
    assert table("Hours,Sample Size,Failed", *rows) == want
    with pytest.raises(fl.InputError, match="layout="):
        table("Hours,n,Failed", *rows)
    assert table("Hours,n,Failed", *rows, layout="readouts") == want
    assert table("Hours,n,Failed", *rows, layout="rows") == fl.LifeData([168, 500, 1000], [0, 1, 1], count=[60, 60, 59])
    assert table("a,b,c", *rows, layout="readouts", time="a", count="b", event="c") == want


def test_readouts_by_level_and_with_withdrawals():
    data = table("Temp,Time,Units,Fail", "125,24,50,2", "150,24,30,9", "125,48,40,5", "150,48,21,21")
    want = fl.LifeData(
        [0, 24, 24, 48, 0, 24],
        upper=[24, np.inf, 48, np.inf, 24, 48],
        count=[2, 8, 5, 35, 9, 21],
        stress={"temp": [125] * 4 + [150] * 2},
    )
    assert tally(data) == tally(want)


def test_failures_and_suspensions_side_by_side():
    lines = "Time,Failures,Suspensions", "200,3,0", "400,8,29"
    with pytest.raises(fl.InputError, match="layout="):
        table(*lines)
    assert table(*lines, layout="readouts") == INSPECTED


def test_a_stress_that_changes_between_readouts_is_reported():
    with pytest.warns(fl.ReadingWarning, match="row 3 seems to go on with the units"):
        table("Hours,Sample Size,Failed,Temp", "200,40,3,150.2", "400,37,8,149.9")


@pytest.mark.parametrize(
    "header, name, unit",
    [
        ("403 K,423 K", "temp", "K"),
        ("403°C,423°C", "temp", "°C"),
        ("403kV,423kV", "kv", "kV"),
        ("Temp 403,Temp 423", "temp", None),
        ("Load = 403 N,Load = 423 N", "load", "N"),
        ("Hours at 403 V,Hours at 423 V", "volts", "V"),
    ],
)
def test_a_column_for_each_level(header, name, unit):
    data = table("A title", header, "310,150", "420,230", "560+,")
    assert data == fl.LifeData([310, 420, 560, 150, 230], [1, 1, 0, 1, 1], stress={name: [403] * 3 + [423] * 2})
    assert data._origin.units.get(name) == unit


def test_levels_that_are_bare_numbers_or_names_need_the_layout():
    rows = "1,310,150", "2,420,"
    with pytest.raises(fl.InputError, match="layout="):
        table("Unit,Old,New", *rows)
    lives = [310, 420, 150]
    data = table("Unit,Old,New", *rows, layout="wide", stress="design")
    assert data == fl.LifeData(lives, stress={"design": ["Old", "Old", "New"]})
    assert table("Unit,150,170", *rows, layout="wide") == fl.LifeData(lives, stress={"level": [150, 150, 170]})
    data = table(",Temp (°C),", "Unit,150,170", *rows, layout="wide")
    assert data == fl.LifeData(lives, stress={"temp": [150, 150, 170]})


RETURNS = fl.LifeData([1, 2, 3, 3, 2, 1], [1, 1, 1, 0, 0, 0], count=[6, 9, 7, 187, 252, 309])
CHARTS = {
    "months": ("Shipped in,Quantity,Feb,Mar,Apr", "Jan,200,2,4,7", "Feb,260,,3,5", "Mar,310,,,1"),
    "across a year": ("Month,Sold,Dec-23,Jan-24,Feb-24", "Nov-23,200,2,4,7", "Dec-23,260,,3,5", "Jan-24,310,,,1"),
    "dates": ("Ship date,Qty,2024-02-01,2024-03-01,2024-04-01",
              "2024-01,200,2,4,7", "2024-02,260,0,3,5", "2024-03,310,0,0,1"),
    "first days": ("Qty,In service,2/1/2024,3/1/2024,4/1/2024",
                   "200,1/1/2024,2,4,7", "260,2/1/2024,,3,5", "310,3/1/2024,,,1"),
    "totals": ("Period,Shipped,Feb,Mar,Apr,Total",
               "Jan,200,2,4,7,13", "Feb,260,,3,5,8", "Mar,310,,,1,1", "Total,770,2,7,13,22"),
    "an empty diagonal": ("Month,Qty,Jan,Feb,Mar,Apr", "Jan,200,,2,4,7", "Feb,260,,,3,5", "Mar,310,,,,1"),
    "the same month": ("Month,Qty,Jan,Feb,Mar", "Jan,200,2,4,7", "Feb,260,,3,5", "Mar,310,,,1"),
    "weeks": ("Week,Qty,2,3,4", "1,200,2,4,7", "2,260,,3,5", "3,310,,,1"),
    "lots": ("Lot,Units,Q2,Q3,Q4", "A,200,2,4,7", "B,260,-,3,5", "C,310,-,-,1"),
    "by age": ("Month,Qty,1,2,3", "Jan,200,2,4,7", "Feb,260,3,5,", "Mar,310,1,,"),
}  # fmt: skip


@pytest.mark.parametrize("form", CHARTS)
def test_nevada_chart(form):
    assert tally(table("Returns", *CHARTS[form], layout="nevada")) == tally(RETURNS)


@pytest.mark.parametrize("form", CHARTS)
def test_a_chart_is_recognized_by_its_months_or_else_refused(form):
    if form in ("weeks", "lots", "by age"):
        with pytest.raises(fl.InputError, match="layout="):
            table(*CHARTS[form])
    else:
        assert tally(table(*CHARTS[form])) == tally(RETURNS)


def test_a_month_without_shipments():
    data = table("Month,Qty,Feb,Mar,Apr", "Jan,200,2,4,7", "Mar,310,,,1")
    assert tally(data) == tally(fl.LifeData([1, 2, 3, 3, 1], [1, 1, 1, 0, 0], count=[3, 4, 7, 187, 309]))


DAYS = fl.LifeData([60, 10, 366], [1, 1, 0])
DATES = [(2024, 1, 1), (2024, 3, 1), (2024, 2, 10), (2024, 2, 20), (2024, 1, 31), (2025, 1, 31)]


def dated_rows(form):
    cells = [f"{np.datetime64(f'{y}-{m:02}-{d:02}').item():{form}}" for y, m, d in DATES]
    return [f"{start};{end};{status}" for start, end, status in zip(cells[::2], cells[1::2], "FFS", strict=True)]


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y/%m/%d 08:30", "%m/%d/%y"]
)
def test_dates_give_days(form):
    assert table("Start date;End date;Status", *dated_rows(form)) == DAYS


@pytest.mark.parametrize(
    "options", [{}, {"time": "Out"}, {"entry": "In", "time": "Out"}, {"time": "In", "upper": "Out"}, {"lower": "In"}]
)
def test_dates_mean_the_same_however_they_are_named(options):
    assert table("In;Out;Status", *dated_rows("%Y-%m-%d"), **options) == DAYS


def test_times_of_day_and_zones():
    data = table("Installed,Failed on", "2024-03-30T12:00:00+01:00,2024-03-31T19:00:00+02:00")
    assert data.time.tolist() == [1.25]


def test_inspections_by_date():
    header = "Installed,Last inspected,Found on,Status"
    data = table(header, "2024-01-01,2024-01-11,2024-01-21,F", "2024-01-05,2024-01-21,2024-01-21,S", upper="Found on")
    assert data == fl.LifeData([10, 16], [1, 0], upper=[20, None])


def test_dates_beside_a_time_are_ignored():
    assert table("Hours,Start date,End date", "5,01/02/2024,03/02/2024", "7,01/02/2024,03/02/2024") == fl.LifeData(
        [5, 7]
    )


@pytest.mark.parametrize("cell", ["110:30", "110:30:00", "4 days 14:30:00", "4d 14h 30m", "PT110H30M"])
def test_durations_give_hours(cell):
    assert table("Duration,Status", f"{cell},F").time.tolist() == [110.5]


def test_a_duration_takes_the_unit_of_its_header():
    assert table("Time (min)", "12:30", "1:00:00").time.tolist() == [12.5, 60]


TWO_ROWS = {
    "a span": ("Status,Qty,Test,", ",,Time,Temp"),
    "merged cells": ("Status,Qty,Test,Test", "Status,Qty,Time,Temp"),
    "broken names": ("State,Number,Time to,Oven", "F/S,in group,failure,temp"),
    "units": ("Status,Qty,Time,Temp", "Status,Qty,hours,°C"),
    "one long name": ("Status,Qty,Time,Oven", ",,,temperature"),
}


@pytest.mark.parametrize("form", TWO_ROWS)
def test_a_header_in_two_rows(form):
    want = fl.LifeData([110, 240], [1, 0], count=[1, 9], stress={"t": [150, 170]})
    assert tally(table("A title", *TWO_ROWS[form], "F,1,110,150", "S,9,240,170")) == tally(want)


def test_a_title_in_two_parts_is_no_header():
    data = table("Time to failure,Time to failure,Time to failure,Rev B", "Hours,Status,Qty,Temp", "110,F,1,150")
    assert data == fl.LifeData([110], count=1, stress={"temp": 150})


@pytest.mark.parametrize("units", ["h,h", "-,-", "(hours),(hours)"])
def test_a_row_of_units_under_any_header(units):
    assert table("Start,End,Qty", f"{units},-", "*,200,3", "200,400,8", "400,*,29") == INSPECTED
    assert table("403 K,423 K", units, "310,150") == fl.LifeData([310, 150], stress={"temp": [403, 423]})


def test_two_ends_under_one_title():
    assert table("Time (h),Time (h),Qty", "Start,End,Qty", "*,200,3", "200,400,8", "400,*,29") == INSPECTED


BAD = {
    "row 2, column 'Start'.*01 February 2024 or 02 January 2024": ("Start,End", "01/02/2024,03/04/2024"),
    "row 3, column 'Start'.*another order": ("Start,End", "13/02/2024,2024-05-01", "02/13/2024,2024-05-01"),
    "row 3, column 'End'.*last seen working": ("Start,End", "2024-01-01,2024-02-01", "2024-01-01,"),
    "row 4, column 'End'.*before the date": ("Start,End", *["2024-01-05,2024-02-01"] * 2, "2024-01-05,2024-01-01"),
    "row 3, column 'End'.*not a date": ("Start,End", "2024-01-01,2024-02-01", "2024-01-01,2024-02-30"),
    "several columns of dates.*ignore=": ("Built,Sold,Returned", "2024-01-01,2024-02-01,2024-03-01"),
    "none for the start": ("Time,Status", "2024-01-01,F"),
    "row 3, column 'SS'.*still on test": ("Hours,SS,Failed", "200,40,3", "400,40,8"),
    "row 2, column 'Failed'.*more than the units": ("Hours,SS,Failed", "200,4,5"),
    "row 3, column 'Hours'.*another readout": ("Hours,SS,Failed", "200,40,3", "200,30,8"),
    "row 2, column 'Removed'.*another number": ("Hours,SS,Failed,Removed", "200,40,3,5", "400,30,8,0"),
    "no place for column 'Mode'": ("Hours,SS,Failed,Mode", "200,40,3,seal"),
    "row 3, column 'Feb'.*before their shipment": ("Month,Qty,Feb,Mar,Apr", "Jan,20,2,4,7", "Mar,31,1,,1"),
    "row 2, column 'Qty'.*more units returned": ("Month,Qty,Feb,Mar", "Jan,5,2,4", "Feb,31,,1"),
    "row 3, column '423 K'.*positive": ("403 K,423 K", "310,150", "420,-230"),
    "Its columns are: 'Wear index', 'Failure Mode', 'Status'": ("Wear index,Failure Mode,Status", "7100,seal,Failed"),
    "a time and both ends": ("time,lower,upper", "5,4,6"),
}


@pytest.mark.parametrize("message", BAD)
def test_what_is_ambiguous_or_wrong_is_named(message):
    with pytest.raises(fl.InputError, match=message):
        table(*BAD[message])


def test_a_keyword_that_a_layout_has_no_use_for():
    with pytest.raises(fl.InputError, match="cause= has no meaning in the layout 'wide'"):
        table("A,B", "1,2", layout="wide", cause="A")
