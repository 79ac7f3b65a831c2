"""Writes one description of a workbook as xlsx, xls or ods, each through a library of its own."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import openpyxl
import xlwt
from odf import number, opendocument, style, table, text
from openpyxl.utils import get_column_letter, range_boundaries

KINDS = ("xlsx", "xls", "ods")


class Shown(NamedTuple):
    """A number under a number format."""

    value: float
    code: str


@dataclass
class Page:
    """A text that starts with = is a formula without a value, and one with # an error. Numbering starts at 1."""

    rows: list
    merges: list = field(default_factory=list)
    hidden_rows: list = field(default_factory=list)
    hidden_columns: list = field(default_factory=list)
    title: str = "Log"
    hidden: bool = False

    def cells(self):
        return ((r, c, cell) for r, row in enumerate(self.rows) for c, cell in enumerate(row) if cell is not None)


def _xlsx(pages, file):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for page in pages:
        sheet = book.create_sheet(page.title)
        sheet.sheet_state = "hidden" if page.hidden else "visible"
        for row, column, cell in page.cells():
            made = sheet.cell(row + 1, column + 1, cell.value if isinstance(cell, Shown) else cell)
            if isinstance(cell, Shown):
                made.number_format = cell.code
        for span in page.merges:
            sheet.merge_cells(span)
        for row in page.hidden_rows:
            sheet.row_dimensions[row].hidden = True
        for column in page.hidden_columns:
            sheet.column_dimensions[get_column_letter(column)].hidden = True
    book.save(file)


def _xls(pages, file):
    book = xlwt.Workbook()
    for page in pages:
        sheet = book.add_sheet(page.title, cell_overwrite_ok=True)
        sheet.visibility = int(page.hidden)
        for left, top, right, bottom in map(range_boundaries, page.merges):
            sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
        for row, column, cell in page.cells():
            cell = Shown(cell, "yyyy-mm-dd hh:mm") if isinstance(cell, datetime) else cell
            if isinstance(cell, Shown):
                sheet.write(row, column, cell.value, xlwt.easyxf(num_format_str=cell.code))
            elif str(cell)[0] == "#":
                sheet.row(row).set_cell_error(column, cell.replace("#N/A", "#N/A!"))
            else:
                sheet.write(row, column, xlwt.Formula(cell[1:]) if str(cell)[0] == "=" else cell)
        for row in page.hidden_rows:
            sheet.row(row - 1).hidden = True
        for column in page.hidden_columns:
            sheet.col(column - 1).hidden = True
    book.save(file)


def _ods_cell(cell):
    if cell is None:
        return table.TableCell()
    if isinstance(cell, Shown) and "%" in cell.code:
        return table.TableCell(valuetype="percentage", value=cell.value)
    if isinstance(cell, Shown) and ":" in cell.code:
        hours, seconds = divmod(round(cell.value * 86400), 3600)
        return table.TableCell(valuetype="time", timevalue=f"PT{hours}H{seconds // 60}M{seconds % 60}S")
    if isinstance(cell, Shown):
        return table.TableCell(valuetype="float", value=cell.value, stylename="thousands")
    if isinstance(cell, datetime):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if isinstance(cell, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=str(cell).lower())
    if not isinstance(cell, str):
        return table.TableCell(valuetype="float", value=cell)
    if cell[0] == "=":
        formula = re.sub(r"([A-Z]\$?\d+)(?:(:)([A-Z]\$?\d+))?", r"[.\1\2.\3]", cell).replace(".]", "]")
        return table.TableCell(formula=f"of:{formula}")
    made = table.TableCell(valuetype="string", **({"formula": "of:=NA()"} if cell[0] == "#" else {}))
    made.addElement(text.P(text=cell))
    return made


def _ods_book():
    book = opendocument.OpenDocumentSpreadsheet()
    hidden, scaled = style.Style(name="hidden", family="table"), number.NumberStyle(name="scaled")
    hidden.addElement(style.TableProperties(display="false"))
    scaled.addElement(number.Number(displayfactor=1000))
    book.automaticstyles.addElement(hidden)
    book.styles.addElement(scaled)
    book.styles.addElement(style.Style(name="thousands", family="table-cell", datastylename="scaled"))
    return book


def _ods(pages, file):
    book = _ods_book()
    for page in pages:
        sheet = table.Table(name=page.title, **({"stylename": "hidden"} if page.hidden else {}))
        for column in range(1, max(page.hidden_columns, default=1) + 1):
            sheet.addElement(table.TableColumn(visibility="collapse" if column in page.hidden_columns else "visible"))
        cells = [list(map(_ods_cell, row)) for row in page.rows]
        for left, top, right, bottom in map(range_boundaries, page.merges):
            cells[top - 1][left - 1].setAttribute("numberrowsspanned", bottom - top + 1)
            cells[top - 1][left - 1].setAttribute("numbercolumnsspanned", right - left + 1)
        for row, made in enumerate(cells, 1):
            sheet.addElement(line := table.TableRow(visibility="filter" if row in page.hidden_rows else "visible"))
            for cell in made:
                line.addElement(cell)
        book.spreadsheet.addElement(sheet)
    book.write(file)


def written(kind, *pages):
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](pages, file := io.BytesIO())
    return file.getvalue()


def edited(raw, part, old, new):
    """With a regular expression replaced in one part, for what the libraries do not write."""
    with zipfile.ZipFile(io.BytesIO(raw)) as before, zipfile.ZipFile(file := io.BytesIO(), "w") as after:
        for name in before.namelist():
            content = before.read(name)
            if name == part:
                content, count = re.subn(old.encode(), new.encode(), content)
                assert count, content
            after.writestr(name, content)
    return file.getvalue()


def ods_with(rows):
    """These rows of XML below the header hours."""
    return edited(written("ods", Page([["hours"]])), "content.xml", "(?=</table:table>)", rows)
