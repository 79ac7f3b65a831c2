"""What a workbook shows is what is read, in xlsx, xls and ods alike; and what it hides is reported."""

import io
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.worksheet.table import Table
from support.fuzzing import zipped
from support.workbooks import KINDS, Page, Shown, edited, ods_with, written

import fastlife as fl
from fastlife._app.reading.sheet import Measured, Unreadable
from fastlife._app.reading.sources import sheet_of
from fastlife._app.reading.sources.header import Sought
from fastlife._base.errors import ReadingWarning
from fastlife._base.extras import MissingExtraError

TIMES = [110, 240, 305]
LOG = [["Unit", "Hours"], ["a", 110], ["b", 240], ["c", 305]]
SHEET = "xl/worksheets/sheet1.xml"
every_kind = pytest.mark.parametrize("kind", KINDS)


def read(raw, **options):
    return fl.read(io.BytesIO(raw), **options)


def sheet(raw):
    return sheet_of(io.BytesIO(raw), {"sheet": None, "separator": None, "encoding": None}, Sought())


def cell_read(kind, cell):
    return sheet(written(kind, Page([["time", "x"], [1, cell]]))).columns[1][0]


def notes(data):
    return "\n".join(data.notes)


@every_kind
def test_plain_cells(kind):
    rows = [["A title"], [], [None, "hours", "status", "Temp (°C)"], [None, 17.5, True, 170], [None, 27, "S", "150.5"]]
    assert read(written(kind, Page(rows))) == fl.LifeData([17.5, 27], [1, 0], stress={"temp": [170, 150.5]})


@every_kind
@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#DIV/0!", "=2+3"])
def test_a_cell_without_a_value_is_an_error_only_where_it_is_used(kind, cell):
    with pytest.raises(fl.InputError, match="row 3, column 'removed': found .*(holds an error|no stored value)"):
        read(written(kind, Page([["time", "removed"], [110, 1], [240, cell]])))
    assert read(written(kind, Page([["time", "comment"], [110, "ok"], [240, cell]]))).units == 2


def test_stored_results_are_read_and_an_empty_text_is_blank():
    raw = written("xlsx", Page([["time", "removed"], [110, "=2+3"], [240, '=""']]))
    raw = edited(raw, SHEET, r"(?<=2\+3</f>)<v ?(/|></v)>", "<v>5</v>")
    assert sheet(edited(raw, SHEET, 'r="B3"', 'r="B3" t="str"')).columns[1] in ([5, None], [5, ""])
    formula = '<table:table-row><table:table-cell table:formula="of:=A1" {}</table:table-cell></table:table-row>'
    rows = formula.format('office:value-type="float" office:value="5">') + formula.format("><text:p/>")
    assert sheet(ods_with(rows)).columns == [[5]]


def with_results(times, removals):
    """XlsxWriter stores 0 unless it is told a formula's result."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["time", "removed"])
        for row, (time, removed) in enumerate(zip(times, removals, strict=True), 1):
            page.write(row, 0, *time)
            page.write_formula(row, 1, "=2+3", None, removed)
    return file.getvalue()


def test_a_placeholder_is_no_zero():
    with pytest.raises(fl.InputError, match=r"row 2.*'=2\+3'.*no stored value"):
        read(with_results([[110], [240]], [0, 0]))
    with pytest.warns(ReadingWarning, match="B2, B3 are read as the 0"):
        read(with_results([["=110", None, 110], [240]], [0, 0]))


def test_a_calculated_zero_is_zero():
    assert read(with_results([[110], [240]], [5, 0])).units == 7
    calculated = edited(with_results([[110], [240]], [0, 0]), "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    assert read(calculated).units == 2


@every_kind
@pytest.mark.parametrize(
    ("cell", "want"),
    [
        (Shown(0.07, "0%"), Measured(7, "%")),
        (Shown(0.575, "0.00%"), Measured(57.5, "%")),
        (Shown(110 / 24, "[h]:mm"), Measured(110, "h")),
        (Shown(0.5 / 24, "[m]:ss"), Measured(0.5, "h")),
        (Shown(7.25 / 24, "h:mm:ss"), Measured(7.25, "h")),
        (Shown(8064.5 / 24, "h:mm"), Measured(8064.5, "h")),
        (datetime(2024, 2, 29, 8, 30), datetime(2024, 2, 29, 8, 30)),
    ],
)
def test_formats_give_units(kind, cell, want):
    assert cell_read(kind, cell) == want


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("code", "want"),
    [
        *((code, 1.5) for code in ('0.0"%"', r"0.0\%", "0.0_%", '0 "hours"', "0.00E+00", "#,##0.0", "[Red]0.0", "@")),
        *((code, 1.5) for code in ('0.0,"k"', r"0.0,,\ \M", "[<1]0%;0.0", 'General" days"', "[$€-407] 0.00")),
        *((code, Measured(150, "%")) for code in ('0%;[Red]-0%;"-"', '[=0]"-";0%', "[>1]0%;0")),
        *((code, Measured(36, "h")) for code in ("mm:ss.0", "[ss]", 'd "days" h:mm', "[$-F400]h:mm:ss AM/PM")),
        *((code, datetime(1900, 1, 1, 12)) for code in ("mmm-yy", "d.m.", "m/d h:mm", "[$-409]mmmm")),
    ],
)
def test_number_formats(kind, code, want):
    assert cell_read(kind, Shown(1.5, code)) == want


@pytest.mark.parametrize("cell", [Shown(0.25, "h:mm AM/PM"), Shown(1e9, "yyyy-mm-dd")])
def test_a_time_of_day_or_an_impossible_date_is_no_value(cell):
    assert isinstance(cell_read("xlsx", cell), Unreadable)


@every_kind
def test_a_format_in_thousands_is_reported(kind):
    with pytest.warns(ReadingWarning, match="'cycles' are shown in thousands"):
        assert read(written(kind, Page([["cycles"], [Shown(1_500_000, "#,##0,")]]))).time.tolist() == [1_500_000]


def test_dates_counted_from_1904():
    moment, new, old = datetime(2024, 3, 1), openpyxl.Workbook(), xlwt.Workbook()
    new.epoch, old.dates_1904 = datetime(1904, 1, 1), True
    new.active.append(["time", "x"])
    new.active.append([1, moment])
    page = old.add_sheet("Log")
    for place in (0, 0, "time"), (0, 1, "x"), (1, 0, 1), (1, 1, moment, xlwt.easyxf(num_format_str="yyyy-mm-dd")):
        page.write(*place)
    for book in new, old:
        book.save(file := io.BytesIO())
        assert sheet(file.getvalue()).columns[1] == [moment]


def test_dates_and_durations_stored_as_text():
    raw = written("xlsx", Page([["time", "x"], [1, 7], [2, 8]]))
    raw = edited(raw, SHEET, 't="n"><v>7', 't="d"><v>2024-03-01T09:00:00+02:00')
    raw = edited(raw, SHEET, 't="n"><v>8', 't="d"><v>PT110H30M')
    assert sheet(raw).columns[1] == [datetime(2024, 3, 1, 7), Measured(110.5, "h")]


@every_kind
def test_formats_reach_the_data(kind):
    rows = [["Time", "RH (%)"], *([Shown(t / 24, "[h]:mm"), Shown(0.85, "0%")] for t in TIMES)]
    assert read(written(kind, Page(rows))) == fl.LifeData(TIMES, stress={"rh": [85] * 3})
    start = datetime(2024, 1, 1)
    rows = [["Start date", "End date"], *([start, start + timedelta(days)] for days in TIMES)]
    assert read(written(kind, Page(rows))).time.tolist() == TIMES


@every_kind
def test_a_merged_cell_fills_its_range(kind):
    rows = [["lower", "upper", "temp"], [110, None, 150], [200, 240], [300, 305, 170]]
    found = sheet(written(kind, Page(rows, ["A2:B2", "C2:C3"])))
    assert found.columns == [[110, 200, 300], [110, 240, 305], [150, 150, 170]]
    assert found.merged == {2: 0}


@every_kind
def test_a_merged_count_is_refused(kind):
    with pytest.raises(fl.InputError, match="row 2, column 'count'.*merged"):
        read(written(kind, Page([["time", "count"], [110, 5], [240]], ["B2:B3"])))


@every_kind
@pytest.mark.parametrize("title", ["Life test 7", "Time", "Hours to failure"])
def test_merged_titles_and_headers(kind, title):
    rows = [[title], ["Status", "Qty", "Test"], [None, None, "Time", "Temp"], ["F", 1, 110, 150], ["S", 9, 240, 170]]
    data = read(written(kind, Page(rows, ["A1:D1", "A2:A3", "B2:B3", "C2:D2"])))
    assert data == fl.LifeData([110, 240], [1, 0], count=[1, 9], stress={"temp": [150, 170]})


@every_kind
def test_merges_that_only_enlarge_cells_add_no_rows_or_columns(kind):
    rows = [["time", None, "status"], [110, None, "F"], [], [240, None, "S"], []]
    data = read(written(kind, Page(rows, ["A1:B1", "A2:B3", "C2:C3", "A4:B5", "C4:C5"])))
    assert data == fl.LifeData([110, 240], [1, 0])


@every_kind
def test_a_merged_title_is_no_header_even_if_it_names_a_time(kind):
    data = read(written(kind, Page([["Hours to failure"], ["403 K", "423 K"], [310, 150]], ["A1:B1"])))
    assert data == fl.LifeData([310, 150], stress={"temp": [403, 423]})


@every_kind
def test_a_merge_may_reach_beyond_the_table(kind):
    rows = [["Lab", None, None, "Rev B"], [], ["Hours", "Comment"], [110, "a long remark"]]
    assert read(written(kind, Page(rows, ["B4:D4"]))) == fl.LifeData([110])


@every_kind
def test_a_first_row_without_a_value_is_no_header(kind):
    with pytest.raises(fl.InputError, match="columns are: 'Wear'|column 'Wear'.*no stored value"):
        read(written(kind, Page([["Wear"], ["=1+1"], [2], [3]])))


def test_a_value_under_a_merged_cell_is_reported():
    with pytest.warns(ReadingWarning, match="at B2 cover other values"):
        data = read(written("ods", Page([["time", "temp"], [110, 150], [240, 170]], ["B2:B3"])))
    assert data.stress["temp"].tolist() == [150, 150]


@every_kind
def test_hidden_rows_and_columns_are_read_with_a_warning(kind):
    with pytest.warns(ReadingWarning, match=r"Row\(s\) 2, 4 are hidden"):
        assert read(written(kind, Page(LOG, hidden_rows=[2, 4, 9]))).time.tolist() == TIMES
    with pytest.warns(ReadingWarning, match=r"Column\(s\) 'temp' are hidden"):
        data = read(written(kind, Page([["time", None, "temp"], [110, None, 150]], hidden_columns=[2, 3, 5])))
    assert data.stress["temp"].tolist() == [150]


@every_kind
def test_sheets_that_are_passed_over_are_named(kind):
    pages = (
        Page([["Read me"]], title="About"),
        Page(LOG),
        Page(LOG[:2], title="Old", hidden=True),
        Page([], title="New"),
    )
    assert "Sheet(s) 'About', 'Old' (hidden) are not read" in read(written(kind, *pages)).notes
    assert read(written(kind, *pages), sheet="Old").units == 1
    with pytest.raises(fl.InputError, match="the hidden 'Old', give sheet="):
        read(written(kind, pages[0], pages[2]))
    with pytest.raises(fl.InputError, match="'Log', 'Two'; choose with sheet="):
        read(written(kind, Page(LOG), Page(LOG, title="Two")))


@every_kind
def test_rows_far_below_the_header_are_read(kind):
    assert read(written(kind, Page([["time"], *([k] for k in range(1, 251))]))).time.tolist() == list(range(1, 251))


@every_kind
@pytest.mark.parametrize(
    "formula", ["=SUM(B2:B4)", "=SUBTOTAL(9,B$2:B$4)", "=ROUND(AVERAGE(B2:B4),1)", "=COUNT(B1:B4)", "=B2+B3+B4"]
)
def test_a_total_is_left_out_whatever_its_label(kind, formula):
    data = read(written(kind, Page([*LOG, ["d", formula]])))
    assert data.time.tolist() == TIMES
    assert "Row(s) 5 hold totals" in notes(data)


def stored(rows, result):
    return edited(written("xlsx", Page(rows)), SHEET, "<v ?(/|></v)>", f"<v>{result}</v>")


@pytest.mark.parametrize(
    "formula", ["=B4+24", "=SUM(B4,24)", "=MAX(B2:B4)+24", "=984-SUM(B2:B4)", "=SUM(Raw!B2:B4)", "=SUM(D5:F5)"]
)
def test_other_formulas_are_units(formula):
    assert read(stored([*LOG, ["d", formula]], 329)).time.tolist() == [*TIMES, 329]


def test_a_row_that_could_be_a_total_or_a_unit_is_reported():
    rows = [["status", "time"], ["F", 110], ["F", 240]]
    with pytest.warns(ReadingWarning, match=r"Row\(s\) 4 .* are read as units"):
        assert read(stored([*rows, ["S", "=MAX(B2:B3)"]], 240)) == fl.LifeData([110, 240, 240], [1, 1, 0])
    assert read(stored([*rows, ["Longest", "=MAX(B2:B3)"]], 240)).units == 2
    with pytest.warns(ReadingWarning, match=r"Row\(s\) 4 .* are left out"):
        assert read(stored([*rows, [1, "=SUM(B2:B3)"]], 350)).units == 2


@pytest.mark.parametrize(("span", "totals", "cell"), [("A1:B5", 1, 655), ("A1:B4", None, "=SUM(Lives[Hours])")])
def test_the_totals_of_a_table(span, totals, cell):
    book = openpyxl.load_workbook(io.BytesIO(written("xlsx", Page([*LOG, ["d", cell]]))))
    book.active.add_table(Table(displayName="Lives", ref=span, totalsRowCount=totals))
    book.save(file := io.BytesIO())
    data = read(file.getvalue())
    assert data.time.tolist() == TIMES
    assert "totals" in notes(data)


def test_ods_repeats_rows_and_ignores_comments():
    comment = "<office:annotation><text:p>99</text:p></office:annotation>"
    cell = f'<table:table-cell office:value-type="string">{comment}<text:p>1<text:span>7</text:span></text:p>'
    padding = '<table:table-cell table:number-columns-repeated="16383"/></table:table-row>'
    rows = f'<table:table-row table:number-rows-repeated="300">{cell}</table:table-cell>{padding}'
    rows += f'<table:table-row table:number-rows-repeated="1048275">{padding}'
    assert read(ods_with(rows)).time.tolist() == [17] * 300


def test_rich_text_and_cells_without_references():
    rich = "<r><t>Ti</t></r><r><t>me_x000D_(h)</t></r><rPh><t>guide</t></rPh>"
    raw = edited(with_results([[110]], [5]), "xl/sharedStrings.xml", "<t>time</t>", rich)
    found = sheet(edited(raw, SHEET, ' r="[A-Z]?[0-9]"', ""))
    assert (found.headers, found.columns) == (["Time (h)", "removed"], [[110], [5]])


def with_password(raw):
    """The record that says so takes the place of the one after the first."""
    return raw[:532] + b"\x2f\x00" + raw[534:]


OTHER_FILES = {
    "encrypted xlsx": (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "is encrypted"),
    "encrypted xls": (with_password(written("xls", Page(LOG))), "is encrypted"),
    "encrypted ods": (zipped({"META-INF/manifest.xml": "<manifest:encryption-data/>"}), "is encrypted"),
    "xlsb": (zipped({"xl/workbook.bin": ""}), "binary xlsb"),
    "docx": (zipped({"word/document.xml": "<a/>"}), "no workbook"),
    "odt": (zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": "<a/>"}), "no workbook"),
    "zip": (zipped({"log.csv": "time\n1\n"}), "no workbook"),
    "html": (b"\xef\xbb\xbf\n<HTML><table><tr><td>time</td></tr>\n1\n2\n", "HTML or XML"),
    "xml": ('<?xml version="1.0"?>\n<Workbook/>'.encode("utf-16"), "HTML or XML"),
    "cut ods": (written("ods", Page(LOG))[:900], "not a readable ods"),
    "cut xls": (written("xls", Page(LOG))[:900], "not a readable xls"),
}


@pytest.mark.parametrize("name", OTHER_FILES)
def test_other_files_are_told_apart(name):
    raw, message = OTHER_FILES[name]
    with pytest.raises(fl.InputError, match=message):
        read(raw)


def test_only_xls_needs_a_package(monkeypatch):
    new, old, open_document = (written(kind, Page(LOG)) for kind in KINDS)
    for module in ("xlrd", "openpyxl", "odf", "defusedxml"):
        monkeypatch.setitem(sys.modules, module, None)
    assert read(new) == read(open_document) == fl.LifeData(TIMES)
    with pytest.raises(MissingExtraError, match="extra 'xls'"):
        read(old)


@every_kind
def test_threads_leave_the_warning_filters_alone(kind):
    read(raw := written(kind, Page(LOG)))
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert [data.units for data in pool.map(read, [raw] * 20)] == [3] * 20
    assert warnings.filters == before


@pytest.mark.parametrize("header, cells", [("Boxes", ["=1+1", "=2+3"]), ("Oven", [150, "#REF!"])])
def test_an_unknown_column_without_values_is_reported(header, cells, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Hours", header], *zip([110, 240], cells, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    with pytest.warns(fl.ReadingWarning, match=f"column '{header}'.*is left out"):
        fl.read(tmp_path / "log.xlsx")
