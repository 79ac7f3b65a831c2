"""Every column and row is used, is known to be harmless, or is reported."""

import pytest
from support.tables import table

import fastlife as fl

HOURS = [350, 900, 1200, 140, 600, 1200]
STATUS = "FFSFFS"


def with_column(header, cells, status=True, **options):
    rows = [[header, "Hours", "Status"], *zip(cells, HOURS, STATUS, strict=True)]
    return table(*(";".join(map(str, row[: 2 + status])) for row in rows), **options)


COUNTS = [1, 2, 17, 6, 1, 4]
DOUBTFUL = [
    ("Anzahl", COUNTS, True, "number of units"),
    ("k", COUNTS, True, "number of units"),
    ("k", [1, 1, 7, 1, 1, 7], True, "number of units"),
    ("No.", COUNTS, True, "number of units"),
    ("", COUNTS, True, "number of units"),
    ("Lot size", [50, 50, 50, 50, 50, 50], True, "number of units"),
    ("R", [1, 0, 0, 1, 0, 0], True, "units removed"),
    ("x", [0, 3, 0, 0, 0, 12], True, "number of units"),
    ("Seen", [400, 1000, "", 200, 700, ""], True, "upper end"),
    ("Until", [2000] * 6, True, "upper end"),
    ("Checked", [300, 800, 1200, 100, 500, 1200], True, "lower end"),
    ("Zustand", ["defekt", "defekt", "intakt", "defekt", "defekt", "intakt"], False, "a status"),
    ("Mark", ["", "", "c", "", "", "c"], False, "a status"),
    ("Kind", [2, 2, 1, 2, 2, 1], False, "a status"),
    ("Art", ["a", "a", "b", "a", "a", "b"], False, "a status"),
    ("Comments", ["", "", "still running", "", "cracked", ""], False, "a status"),
    ("Second look", ["F", "S", "S", "F", "F", "S"], True, "a status"),
]


@pytest.mark.parametrize("options", [{}, {"stress": []}, {"time": "Hours"}])
@pytest.mark.parametrize("header, cells, status, could_be", DOUBTFUL)
def test_a_column_that_could_have_a_role_is_reported(header, cells, status, could_be, options):
    with pytest.warns(fl.ReadingWarning, match=f"could be.* {could_be}"):
        with_column(header, cells, status, **options)


@pytest.mark.parametrize("header, cells, status", [case[:3] for case in DOUBTFUL if case[0]])
def test_the_remedy_silences_the_warning(header, cells, status):
    assert with_column(header, cells, status, ignore=header).time.tolist() == HOURS


@pytest.mark.parametrize("header", ["Units", "Number", "Weight"])
def test_an_unclear_header_is_refused_and_then_not_left_out_in_silence(header):
    with pytest.raises(fl.InputError, match=f"'{header}' is unclear; name it with count="):
        with_column(header, COUNTS)
    with pytest.warns(fl.ReadingWarning, match="left out"):
        with_column(header, COUNTS, stress=[])
    assert with_column(header, COUNTS, count=header).units == 31


def test_listing_the_stresses_keeps_status_and_count():
    data = table("Pcs,Cond,Hours,Oven,Lot", "1,F,350,358,1", "17,S,1200,358,1", "6,F,140,398,2", stress=["Oven"])
    assert data == fl.LifeData([350, 1200, 140], [1, 0, 1], count=[1, 17, 6], stress={"Oven": [358, 358, 398]})


def test_zeros_and_ones_under_an_unknown_header():
    cells = [1, 1, 0, 1, 1, 0]
    with pytest.raises(fl.InputError, match="could be a status"):
        with_column("Ausfall", cells, status=False)
    with pytest.warns(fl.ReadingWarning, match="could be a status, but is left out"):
        with_column("Ausfall", cells, status=False, stress=[])
    assert with_column("Ausfall", cells, status=False, event=False).stress["ausfall"].tolist() == cells


STRESSES = [
    ("Oven", [358, 398, 358, 398, 398, 358]),
    ("x", [150, 150, 150, 170, 170, 170]),
    ("x", [1, 1, 1, 2, 2, 2]),
    ("x", [0.5, 1.5, 2.5, 3.5, 4.5, 0.1]),
    ("x", [52, 55, 57, 61, 49, 50]),
    ("Treated", [0, 1, 0, 1, 1, 0]),
    ("Lot", [1, 2, 3, 1, 7, 2]),
    ("Gap (mm)", COUNTS),
    ("Frequency (Hz)", COUNTS),
    ("Supplier", ["north", "north", "south", "south", "east", "west"]),
    ("Design", list("ABCDEF")),
    ("Finish", ["gold", "tin", "gold", "tin", "tin", "gold"]),
    ("Lot", ["12A", "12B", "12A", "12B", "12A", "12B"]),
    ("Load", ["low", "high", "low", "max", "mean", "low"]),
]


@pytest.mark.parametrize("header, cells", STRESSES)
def test_a_stress_is_kept_without_a_word(header, cells):
    (values,) = with_column(header, cells).stress.values()
    assert values.tolist() == cells


HARMLESS = [
    ("Serial No", [1043, 1044, 1050, 17, 18, 19]),
    ("S/N", COUNTS),
    ("No.", [1, 2, 3, 5, 6, 7]),
    ("", [0, 1, 2, 3, 4, 5]),
    ("Tag", ["a1", "a2", "a3", "b1", "b2", "b3"]),
    ("Comments", ["ok", "ok", "ok", "cracked", "", ""]),
    ("Observations", ["leak at the seal", "", "", "burnt", "", ""]),
    ("Checked on", ["2024-01-01"] * 6),
]


@pytest.mark.parametrize("header, cells", HARMLESS)
def test_a_serial_number_or_comment_is_ignored_without_a_word(header, cells):
    assert with_column(header, cells) == fl.LifeData(HOURS, [letter == "F" for letter in STATUS])


def test_names_that_differ_in_case_are_one_level():
    assert table("Hours,Supplier", "1,north", "2,North", "3,north").stress["supplier"].tolist() == ["north"] * 3


def test_a_missing_name_is_explained_when_the_model_needs_it():
    data = table("Hours,Supplier", "1,north", "2,", "3,south")
    with pytest.raises(fl.InputError, match="row 3, column 'Supplier'.*named in every row"):
        fl.fit(fl.Model(fl.Weibull(), fl.Levels("supplier", use="north")), data)


UNITS = ["u1,110", "u2,240", "u3,305", "u4,470"]
SUMMARIES = {
    "a total": [*UNITS, "Total,1125"],
    "statistics": [*UNITS, "Sum:,1125", "Average,281.3", "Median,272.5", "Max,470", "Std. dev.,149.8"],
    "subtotals": [*UNITS[:2], "Oven A total,350", *UNITS[2:], "Oven B total,775", "Grand Total,1125"],
    "a total first": ["Total,1125", *UNITS],
    "an empty total": [*UNITS, "Total,"],
}


@pytest.mark.parametrize("form", SUMMARIES)
def test_a_summary_is_no_unit(form):
    data = table("Unit,Hours", *SUMMARIES[form])
    assert data == fl.LifeData([110, 240, 305, 470])
    assert any("sum up other rows" in note for note in data.notes)


@pytest.mark.parametrize("last", ["Total,1000", ",1125", "u5,1125"])
def test_what_may_be_a_total_is_read_and_reported(last):
    with pytest.warns(fl.ReadingWarning, match="row 6.*read as data"):
        assert table("Unit,Hours", *UNITS, last).units == 5


def test_a_comment_that_speaks_of_a_total_is_none():
    assert table("Hours,Notes", "110,", "240,", "305,total loss of oil").units == 3


def test_data_above_the_header_are_reported():
    with pytest.warns(fl.ReadingWarning, match="some look like data"):
        table("110,F", "240,F", "Hours,Status", "305,F")


def test_an_error_value_in_a_text_file_is_reported():
    with pytest.warns(fl.ReadingWarning, match="row 3, column 'removed'.*#N/A"):
        table("time,removed", "110,1", "240,#N/A")
