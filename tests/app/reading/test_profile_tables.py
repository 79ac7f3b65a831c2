"""A second table gives each unit's or group's stress over time."""

import io

import numpy as np
import pytest

import fastlife as fl

pytestmark = pytest.mark.filterwarnings("error")

DATA = "Group,Hours,Status/A,50,F/A,150,F/B,70,F/B,300,S"
A, B = fl.Steps([100], [10, 20]), fl.Steps([40, 80], [10, 20, 30])
RAMP = fl.Ramp([0, 100, 300], [20, 80, 80])


def file(text, name):
    lines = io.StringIO(text.replace("/", "\n") + "\n")
    lines.name = name
    return lines


def read(profiles, data=DATA, **options):
    return fl.read(file(data, "data.csv"), profiles=file(profiles, "steps.csv"), **options)


def expected(**stress):
    return fl.LifeData([50, 150, 70, 300], [1, 1, 1, 0], stress=stress)


@pytest.mark.parametrize(
    "table",
    [
        "group,time,volts/A,0,10/A,100,20/B,0,10/B,40,20/B,80,30",
        "group,time,volts/A,0,10/B,0,10/B,40,20/B,80,30/A,100,20",
        "Group,From (h),Volts (V)/A,0,10/,100,20/B,0,10/,40,20/,80,30",
        "Group,Segment Start,Segment End,Volts/A,0,100,10/A,100,200,20/B,0,40,10/B,40,80,20/B,80,300,30",
        "Group,Step,Start time,End time,Volts/A,1,0,100,10/A,2,100,*,20/B,1,0,40,10/B,2,40,80,20/B,3,80,,30",
        "Group ID,Hours at step,Volts/A,100,10/A,50,20/B,40,10/B,40,20/B,220,30",
        "Group,Duration,Total time,Volts/A,100,100,10/A,50,150,20/B,40,40,10/B,40,80,20/B,220,300,30",
        "Group,Until,Volts/A,100,10/A,inf,20/B,40,10/B,80,20/B,400,30",
        "Volts;Step duration (hours);Group/10,0;100;A/20;50;A/10;40;B/20;40;B/30;;B",
        "Group,Start,Duration,End,Volts/A,0,100,100,10/A,100,50,150,20/B,0,40,40,10/B,40,40,80,20/B,80,220,300,30",
        "Group,Type,End,Volts,Note/A,step,100,10,x/A,step,200,20,y/B,hold,40,10,x/B,hold,80,20,x/B,hold,300,30,z",
    ],
)
def test_forms_of_steps(table):
    assert read(table) == expected(volts=[A, A, B, B])


@pytest.mark.parametrize(
    "table",
    [
        "Start,End,Start temp,End temp/0,100,20,80/100,300,80,80",
        "Duration,Temp from (C),Temp to (C)/100,20,80/200,80,80",
        "Time,Temp,Ramp/0,20,yes/100,80,yes/300,80,yes",
        "Time,Temp,Shape/0,20,linear/100,80,linear/300,80,",
    ],
)
def test_forms_of_a_ramp(table):
    assert read(table).stress["temp"] == RAMP


def test_a_chamber_program_ramps_to_each_level():
    data = read("Type,Duration,Temp/hold,10,25/ramp,90,85/soak,,85")
    assert data.stress["temp"] == fl.Ramp([0, 10, 100], [25, 25, 85])


def test_several_stresses_and_a_constant_group():
    data = read("group,time,volts,temp (C)/A,0,10,85/A,100,20,85/B,0,5,125/C,0,1,1")
    assert data == expected(volts=[A, A, 5, 5], temp=[85, 85, 125, 125])
    assert "No row follows the profile(s) 'C'" in data.notes


def test_numbered_units_and_keys_of_two_columns():
    data = read("Unit,Time,Load/1.0,0,10/1.0,100,20/2.0,0,7", "Unit,Time/2,30/1,140")
    assert data == fl.LifeData([30, 140], stress={"load": [7, A]})
    data = read("Lot,Oven,Time,Load/a,x,0,10/a,x,100,20/a,y,0,7", "Lot,Oven,Time/a,y,30/a,x,140")
    assert list(data.stress["load"]) == [7, A]


def test_durations_add_up_without_rounding_errors():
    data = read("duration,load/0.1,1/0.2,2/0.6,3", "time/0.3/0.9")
    assert data.stress["load"] == fl.Steps([0.1, 0.3], [1, 2, 3])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("group,time,v/A,0,10", r"data.csv, row 4, column 'Group': found 'B'; steps.csv has no profile"),
        ("start,end,v/0,100,10/110,300,20", "steps.csv, row 3, column 'start'.*gap"),
        ("start,end,v/0,100,10/90,300,20", "row 3, column 'start'.*overlap"),
        ("time,v/0,10/200,20/100,30", "row 4, column 'time'.*sort"),
        ("time,v/0,10/100,20/100,30", "row 4, column 'time'.*once"),
        ("time,v/100,10/300,20", "row 2, column 'time'.*end or duration"),
        ("start,end,v/10,300,10", "row 2, column 'start'.*starts at time 0"),
        ("end,v/200,10/100,20", "row 3, column 'end'.*after its start"),
        ("duration,v/,10/100,20", "row 2, column 'duration'.*last step"),
        ("duration,v/300,10/-5,20", "row 3, column 'duration'"),
        ("start,duration,end,v/0,100,300,10", "row 2, column 'end'.*by its duration"),
        ("time,v/0,10/100,", "row 3, column 'v'"),
        ("time,v/0,10/100,2O", "row 3, column 'v'"),
        ("end,v/100,10/200,20", "data.csv, row 5, column 'Hours'.*ends at 200"),
        ("time (min),v/0,10/100,20", "unit"),
        ("days,v/0,10/100,20", "unit"),
        ("start (h),end (min),v/0,300,10", "one unit"),
        ("chamber,time,v/A,0,10/B,0,20", "several profiles, by its column 'chamber'.*'Group', 'Hours', 'Status'"),
        ("chamber,duration,v/1,200,10/2,200,20", "several profiles"),
        ("load profile,duration,v/1,200,10/2,200,20", "several profiles"),
        ("arm,duration,v/A,200,10/A,200,20/B,400,30", "several profiles"),
        ("step,duration,v/1,200,10/2,200,20/1,400,30", "several profiles"),
        ("group,v/A,10/B,20", "no times among 'group', 'v'"),
        ("group,time/A,0/B,0", "no stress"),
        ("time,temp,ramp rate/0,20,1/100,80,2", "'ramp rate' is unclear"),
        ("time,start temp/0,20/100,80", "one for the start and one for the end"),
        ("end,start temp,end temp/100,20,80/300,90,90", "row 3, column 'start temp'.*cannot jump"),
        ("time,temp,type/0,20,ramp/100,80,hold/200,90,ramp", "row 3, column 'type'"),
        ("duration,temp,type/100,80,ramp/200,80,hold", "row 2, column 'type'"),
    ],
)
def test_faults(table, message):
    with pytest.raises(fl.InputError, match=message):
        read(table)


def test_an_interval_must_end_within_its_profile():
    with pytest.raises(fl.InputError, match="row 3.*ends at 200"):
        read("end,v/100,10/200,20", "lower,upper/0,100/150,250")


def test_a_stress_in_both_tables():
    data = "Group,Time,Volts/A,50,10/A,150,20"
    with pytest.warns(fl.ReadingWarning, match="replace column 'Volts'.*ignore="):
        read("group,time,volts/A,0,10/A,100,20", data)
    assert read("group,time,volts/A,0,10/A,100,20", data, ignore="Volts").stress == {"volts": A}


def test_an_oven_in_degrees_is_a_stress_and_a_count_is_none():
    with pytest.warns(fl.ReadingWarning, match="'Units' of steps.csv is ignored"):
        data = read("Start cycle,Oven (C),Units/0,10,20/100,20,12", "Cycles/50/150")
    assert data.stress == {"oven": A}
    assert read("t (h),T (K)/0,10/100,20").stress["t"] == A


def test_profiles_in_a_workbook(tmp_path):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "steps.xlsx"
    for row in (["start", "end", "v"], [0, 100, 10], [100, None, 20]):
        book.active.append(row)
    book.save(path)
    assert fl.read(file(DATA, "data.csv"), profiles=path).stress["v"] == A
    book.copy_worksheet(book.active)
    book.save(path)
    with pytest.raises(fl.InputError, match="profiles= takes a workbook with one table"):
        fl.read(file(DATA, "data.csv"), profiles=path)


def test_data_and_profiles_in_one_workbook(tmp_path):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "test.xlsx"
    book.active.append(["hours"])
    book.active.append([150])
    steps = book.create_sheet()
    for row in (["start", "end", "v"], [0, 100, 10], [100, None, 20]):
        steps.append(row)
    book.save(path)
    assert fl.read(path, sheet="Sheet", profiles=path) == fl.LifeData([150], stress={"v": A})


def test_time_units_that_may_differ():
    with pytest.warns(fl.ReadingWarning, match="'hours'.*'ms'"):
        read("time (ms),v/0,10/100,20")


def test_what_is_left_out_of_the_table_is_told():
    assert any(note.startswith("steps.csv: 1 comment") for note in read("time,v/0,10/# pause/100,20").notes)


def test_a_ramp_in_a_comment_is_not_passed_over():
    with pytest.warns(fl.ReadingWarning, match="speaks of ramps"):
        read("time,temp,comment/0,20,ramp up from here/100,80,")


def test_a_cable_step_stress_test_gives_the_fit_of_its_steps():
    """In Nelson's layout, groups are known by how long they hold each of the later steps. The numbers are made up."""
    kilovolts = [5, 10, 15, 20, 26, 28.5, 31, 33.4, 36, 38.5]
    holds = np.repeat([15, 60, 240], 4)
    minutes = [102, 113, 95, 120, 249, 345, 290, 370, 790, 1097, 1250, 900]
    failed = [1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1]
    durations = {hold: [10] * 4 + [hold] * 6 for hold in (15, 60, 240)}
    rows = [
        f"{k},{hold},{time},{event}" for k, (hold, time, event) in enumerate(zip(holds, minutes, failed, strict=True))
    ]
    steps = [f"{hold},{k + 1},{each[k]},{kilovolts[k]}" for hold, each in durations.items() for k in range(10)]
    data = read("/".join(["Hold,Step,Duration (min),kV", *steps]), "/".join(["Specimen,Hold,Minutes,Failed", *rows]))
    profiles = [fl.Steps(np.cumsum(durations[hold])[:-1], kilovolts) for hold in holds]
    model = fl.Model(fl.Weibull(), fl.InversePower("kv", 20))
    found, wanted = fl.fit(model, data), fl.fit(model, fl.LifeData(minutes, failed, stress={"kv": profiles}))
    assert found.status == "converged"
    assert found.params == wanted.params
