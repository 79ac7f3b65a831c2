"""The OpenDocument spreadsheet, which repeats rows and columns by count and keeps all its sheets in one part."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...sheet import MAX_CELLS, MAX_COLUMNS, Cell, check_size
from .archive import Archive, local_name
from .formats import Kind, cell_of, iso_cell
from .grid import MAX_SHEET_ROWS, Formula, Grid, Span, error_cell, uncalculated
from .totals import may_aggregate

_OFFICE, _TABLE, _STYLE, _TEXT, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "text", "datastyle")
)
_TRUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_STYLES = {"style", "number-style", "percentage-style", "time-style", "date-style"}
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:[0-9]+")
_REFERENCE = re.compile(r"\[([^.\[\]]*)\.([^:\[\]]*)(?:(:)[^.\[\]]*\.([^\[\]]*))?\]")
_MAX_INHERITANCE = 10
_MAX_SPACES = 100  # in one run, which is given by its length


def _count(element: Element, attribute: str) -> int:
    if (count := int(element.get(_TABLE + attribute, 1))) < 1:
        raise ValueError("a count below 1")
    return count


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _words(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), _MAX_SPACES)
    if element.tag in (_TEXT + "tab", _TEXT + "line-break"):
        return "\t" if element.tag == _TEXT + "tab" else "\n"
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)


def _shown_in(cell: Element) -> str:
    """Only the cell's own paragraphs, and not those of a comment on it."""
    return "\n".join(map(_words, cell.findall(_TEXT + "p")))


def _in_excel_notation(formula: str) -> str:
    def reference(match: re.Match[str]) -> str:
        return (f"{match[1]}!" if match[1] else "") + "".join(match.groups("")[1:])

    return _REFERENCE.sub(reference, formula.partition("=")[2] or formula)


def _kind_of(style: Element) -> Kind:
    match local_name(style):
        case "percentage-style":
            return Kind.PERCENT
        case "date-style":
            return Kind.DATE
        case "time-style":
            return Kind.DURATION if style.find(_NUMBER + "am-pm") is None else Kind.TIME_OF_DAY
    is_scaled = any(float(part.get(_NUMBER + "display-factor", 1)) != 1 for part in style)
    is_marked = any((part.text or "").strip().startswith(("k", "K", "M")) for part in style)
    return Kind.THOUSANDS if is_scaled and not is_marked else Kind.NUMBER


class _Styles:
    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._kinds: dict[str, Kind] = {}  # of number styles
        self._number_styles: dict[str, str] = {}  # of cell styles
        self._parents: dict[str, str] = {}

    def add(self, style: Element) -> None:
        name = style.get(_STYLE + "name", "")
        if local_name(style) != "style":
            self._kinds[name] = _kind_of(style)
        elif any(part.get(_TABLE + "display") == "false" for part in style):
            self.hidden_tables.add(name)
        elif number_style := style.get(_STYLE + "data-style-name"):
            self._number_styles[name] = number_style
        elif style.get(_STYLE + "family") == "table-cell":
            self._parents[name] = style.get(_STYLE + "parent-style-name", "")

    def kind(self, name: str) -> Kind:
        for _ in range(_MAX_INHERITANCE):
            if name in self._number_styles:
                return self._kinds.get(self._number_styles[name], Kind.NUMBER)
            if not (name := self._parents.get(name, "")):
                break
        return Kind.NUMBER


class _SheetReader:
    def __init__(self, grid: Grid, styles: _Styles, most_rows: int) -> None:
        self.grid, self.styles, self.most_rows = grid, styles, most_rows
        self.column_styles: list[str] = []
        self.row = 0

    def add_columns(self, element: Element) -> None:
        start = len(self.column_styles)
        repeats = min(_count(element, "number-columns-repeated"), MAX_COLUMNS - start)
        self.column_styles += [element.get(_TABLE + "default-cell-style-name", "")] * repeats
        if _is_hidden(element):
            self.grid.hide_columns(start, start + repeats)

    def add_rows(self, element: Element) -> None:
        if len(self.grid.rows) > self.most_rows:
            return
        repeats = _count(element, "number-rows-repeated")
        wanted = min(repeats, max(self.most_rows + 1 - self.row, 1))
        self.grid.add_row(self.row, self._cells(element), wanted, _is_hidden(element))
        self.row += repeats

    def _cells(self, row: Element) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for element in row:
            repeats = _count(element, "number-columns-repeated")
            style = element.get(_TABLE + "style-name") or row.get(_TABLE + "default-cell-style-name")
            style = style or (self.column_styles[column] if column < len(self.column_styles) else "")
            cell = self._value(element, self.styles.kind(style), range(column, min(column + repeats, MAX_COLUMNS)))
            if formula := element.get(_TABLE + "formula"):
                cell = self._result(element, Formula(self.row, column, _in_excel_notation(formula)), cell)
            if cell is not None and cell != "":
                self.grid.place_in(cells, column, cell, repeats)
                self._keep_merge(element, column)
            column += repeats
        return cells

    def _keep_merge(self, element: Element, column: int) -> None:
        height, width = _count(element, "number-rows-spanned"), _count(element, "number-columns-spanned")
        if height > 1 or width > 1:
            self.grid.merges.append(Span(range(self.row, self.row + height), range(column, column + width)))
            check_size(self.grid.source, len(self.grid.merges), MAX_CELLS, "cells")

    def _value(self, element: Element, kind: Kind, columns: range) -> Cell:
        if element.get(_TRUE_TYPE) == "error":
            return error_cell(_shown_in(element))
        match element.get(_OFFICE + "value-type"):
            case "float" | "currency" | "percentage" as stored_as if stored := element.get(_OFFICE + "value"):
                if kind is Kind.THOUSANDS:
                    self.grid.columns_in_thousands.update(columns)
                return cell_of(float(stored), Kind.PERCENT if stored_as == "percentage" else kind)
            case "date" | "time" as stored_as if stored := element.get(f"{_OFFICE}{stored_as}-value"):
                return iso_cell(stored, kind)
            case "boolean" if stored := element.get(_OFFICE + "boolean-value"):
                return stored.lower() in ("true", "1")
        return element.get(_OFFICE + "string-value") or _shown_in(element)

    def _result(self, element: Element, formula: Formula, cell: Cell) -> Cell:
        """A program that has calculated a formula also writes the paragraph that shows it, if only an empty one."""
        if may_aggregate(formula.text):
            self.grid.aggregates.append(formula)
        if _ERROR.fullmatch(text := _shown_in(element)):
            return error_cell(text)
        is_shown = element.find(_TEXT + "p") is not None or element.get(_OFFICE + "string-value") is not None
        return uncalculated(formula.text) if not is_shown and cell in ("", 0) else cell


class Ods:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.styles = _Styles()
        for style in archive.elements("styles.xml", whole=_STYLES) if "styles.xml" in archive else ():
            self.styles.add(style)

    def _grids(self, most_rows: int, only: str | None = None) -> Iterator[Grid]:
        reader = None
        for element in self.archive.elements("content.xml", {"table-row", *_STYLES}, {"table", "table-column"}):
            tag = local_name(element)
            if tag in _STYLES:
                self.styles.add(element)
            elif tag == "table":
                if reader:
                    yield reader.grid
                title = element.get(_TABLE + "name", "")
                is_hidden = element.get(_TABLE + "style-name") in self.styles.hidden_tables
                grid = Grid(self.archive.source, title, is_hidden)
                reader = _SheetReader(grid, self.styles, most_rows) if only in (None, title) else None
            elif reader and tag == "table-row":
                reader.add_rows(element)
            elif reader:
                reader.add_columns(element)
        if reader:
            yield reader.grid

    def previews(self, most_rows: int) -> Iterator[Grid]:
        return self._grids(most_rows)

    def grid(self, title: str) -> Grid:
        return next(self._grids(MAX_SHEET_ROWS, title))
