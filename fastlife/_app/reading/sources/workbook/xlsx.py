"""Excel's xlsx format. One pass over a sheet's XML gives its values, formulas, merges and hidden rows together."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from ...sheet import MAX_CELLS, Cell, check_size
from .archive import Archive, local_name
from .formats import BUILT_IN, EPOCH_1900, EPOCH_1904, PLAIN, Format, Kind, cell_of, format_of, iso_cell
from .grid import MAX_SHEET_ROWS, Formula, Grid, column_at, error_cell, letters_of, span_of, uncalculated
from .placeholders import Placeholders
from .totals import MAX_FORMULA, may_aggregate

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_TABLE_COLUMN = re.compile(r"(?<![\w.])([\w.]*)\[([^\[\]]*)\]")


class _Link(NamedTuple):
    kind: str
    part: str


class _Tab(NamedTuple):
    part: str
    is_hidden: bool


def _links(archive: Archive, part: str) -> dict[str, _Link]:
    """The parts to which a part refers, by their identifiers."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    links = {}
    for link in archive.elements(listing, bare={"Relationship"}) if listing in archive else ():
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        links[link.attrib["Id"]] = _Link(
            posixpath.basename(link.attrib["Type"]), target if target in archive else unquote(target)
        )
    return links


def main_part(archive: Archive) -> str:
    parts = (link.part for link in _links(archive, "").values() if link.kind == "officeDocument")
    return next(parts, "xl/workbook.xml")


def _text(item: Element) -> str:
    """Of a plain or a rich string, without phonetic guides."""
    runs = (each for child in item if local_name(child) in ("t", "r") for each in child.iter())
    text = "".join(run.text or "" for run in runs if local_name(run) == "t")
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text) if "_x" in text else text


def _is_hidden(element: Element, extent: str) -> bool:
    return element.get("hidden") in _TRUE or element.get(extent) == "0"


class Xlsx:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.tabs: dict[str, _Tab] = {}
        self.strings: list[str] = []
        self.formats: dict[str | None, Format] = {}  # by a cell's style, where that is not plain
        self.epoch = EPOCH_1900
        self.is_stale = False
        links = _links(archive, part := main_part(archive))
        self._read_workbook(part, links)
        for link in links.values():
            if link.kind == "sharedStrings" and link.part in archive:
                self.strings = list(map(_text, archive.elements(link.part, whole={"si"})))
            elif link.kind == "styles" and link.part in archive:
                self._read_styles(link.part)

    def _read_workbook(self, part: str, links: dict[str, _Link]) -> None:
        for element in self.archive.elements(part, bare={"sheet", "workbookPr", "calcPr"}):
            if element.get("date1904") in _TRUE:
                self.epoch = EPOCH_1904
            if element.get("fullCalcOnLoad") in _TRUE or element.get("calcOnSave") in ("0", "false"):
                self.is_stale = True
            identifier = next((value for key, value in element.items() if key.endswith("}id")), "")
            if identifier and links[identifier].kind == "worksheet":
                is_hidden = element.get("state", "visible") != "visible"
                self.tabs[element.attrib["name"]] = _Tab(links[identifier].part, is_hidden)

    def _read_styles(self, part: str) -> None:
        formats = {number: format_of(code) for number, code in BUILT_IN.items()}
        numbers: list[int] = []
        section = ""
        for element in self.archive.elements(part, bare={"numFmts", "cellStyleXfs", "cellXfs", "dxfs", "numFmt", "xf"}):
            tag = local_name(element)
            if tag not in ("numFmt", "xf"):
                section = tag
            elif section == "numFmts":
                formats[int(element.attrib["numFmtId"])] = format_of(element.get("formatCode", ""))
            elif section == "cellXfs":
                numbers.append(int(element.get("numFmtId", 0)))
        self.formats = {str(k): formats[n] for k, n in enumerate(numbers) if formats.get(n, PLAIN) != PLAIN}
        if "0" in self.formats:
            self.formats[None] = self.formats["0"]

    def previews(self, most_rows: int) -> Iterator[Grid]:
        return (_SheetReader(self, title).read(most_rows) for title in self.tabs)

    def grid(self, title: str) -> Grid:
        grid = _SheetReader(self, title).read(MAX_SHEET_ROWS)
        for link in _links(self.archive, self.tabs[title].part).values():
            if link.kind == "table" and link.part in self.archive:
                self._apply_table(grid, link.part)
        return grid

    def _apply_table(self, grid: Grid, part: str) -> None:
        """Leaves out a table's row of totals, and spells out references to its columns, as in SUM(Log[Hours])."""
        table, *columns = self.archive.elements(part, bare={"table", "tableColumn"})
        span = span_of(table.attrib["ref"])
        has_totals = table.get("totalsRowCount") == "1"
        first, last = span.rows.start + 1 + (table.get("headerRowCount") != "0"), span.rows.stop - has_totals
        ranges = {
            (owner.lower(), column.get("name", "").lower()): f"{letters_of(k)}{first}:{letters_of(k)}{last}"
            for k, column in zip(span.columns, columns, strict=False)
            for owner in ("", table.get("displayName", ""))
        }

        def spelled_out(reference: re.Match[str]) -> str:
            return ranges.get((reference[1].lower(), reference[2].lower()), reference[0])

        grid.aggregates = [each._replace(text=_TABLE_COLUMN.sub(spelled_out, each.text)) for each in grid.aggregates]
        if has_totals and last < len(grid.rows):
            grid.overwrite(last, range(span.columns.start, min(span.columns.stop, len(grid.rows[last]))), None)
            if all(cell is None for cell in grid.rows[last]):
                grid.rows[last] = []
            grid.notes.append(f"Row {last + 1} holds the totals of a table, which are left out")


class _SheetReader:
    def __init__(self, book: Xlsx, title: str) -> None:
        self.book = book
        self.tab = book.tabs[title]
        self.grid = Grid(book.archive.source, title, self.tab.is_hidden)
        self.placeholders = Placeholders()

    def read(self, most_rows: int) -> Grid:
        grid, row = self.grid, -1
        for element in self.book.archive.elements(self.tab.part, whole={"row"}, bare={"col", "mergeCell"}):
            tag = local_name(element)
            if tag == "row":
                row = int(float(element.get("r", row + 2))) - 1
                check_size(grid.source, row + 1, MAX_SHEET_ROWS, "rows")
                grid.add_row(row, self._cells(element, row), hidden=_is_hidden(element, "ht"))
                if len(grid.rows) > most_rows:
                    break
            elif tag == "mergeCell":
                grid.merges.append(span_of(element.attrib["ref"]))
                check_size(grid.source, len(grid.merges), MAX_CELLS, "cells")
            elif _is_hidden(element, "width"):
                grid.hide_columns(int(element.attrib["min"]) - 1, int(element.attrib["max"]))
        self.placeholders.settle(grid)
        return grid

    def _cells(self, row_element: Element, row: int) -> list[Cell]:
        namespace = row_element.tag.removesuffix("row")
        value_tag, formula_tag, string_tag = (namespace + name for name in ("v", "f", "is"))
        cells: list[Cell] = []
        column = -1
        for element in row_element:
            reference = element.get("r")
            column = column_at(reference.rstrip(_DIGITS)) if reference else column + 1
            stored = element.findtext(value_tag)
            if stored:
                cell = self._value(element, stored, column)
            elif (string := element.find(string_tag)) is not None:
                cell = stored = _text(string)
            else:
                cell = None
            if (formula := element.findtext(formula_tag)) is not None:
                is_empty_text = stored == "" and element.get("t") in ("str", "inlineStr")
                cell = uncalculated(formula) if cell is None and not is_empty_text else cell
                self._keep(Formula(row, column, formula[:MAX_FORMULA]), stored)
            if cell is not None and cell != "":
                self.grid.place_in(cells, column, cell)
        return cells

    def _value(self, element: Element, stored: str, column: int) -> Cell:
        match element.get("t", "n"):
            case "n":
                number = float(stored)
                kind = self.book.formats.get(element.get("s"), PLAIN).kind_for(number)
                if kind is Kind.THOUSANDS:
                    self.grid.columns_in_thousands.add(column)
                return cell_of(number, kind, self.book.epoch)
            case "s" if stored[0] != "-":
                return self.book.strings[int(stored)]
            case "str" | "inlineStr":
                return stored
            case "b":
                return stored in _TRUE
            case "e":
                return error_cell(stored)
            case "d":
                return iso_cell(stored, self.book.formats.get(element.get("s"), PLAIN).usual)
        raise ValueError("an unknown type of cell")

    def _keep(self, formula: Formula, stored: str | None) -> None:
        if may_aggregate(formula.text):
            self.grid.aggregates.append(formula)
        if self.book.is_stale and stored in ("0", "0.0"):
            self.placeholders.suspects.append(formula)
        elif stored:
            self.placeholders.calculated_columns.add(formula.column)
