"""Excel's old binary format, through xlrd. The format itself bounds a sheet to 65,536 rows of 256 cells."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from ....._base.errors import InputError
from ....._base.extras import require
from ...sheet import Cell
from .formats import BUILT_IN, EPOCH_1900, EPOCH_1904, PLAIN, Format, Kind, cell_of, format_of
from .grid import MAX_SHEET_ROWS, Formula, Grid, Span, error_cell, uncalculated
from .placeholders import Placeholders
from .totals import may_aggregate

_FORMULA, _SHARED_FORMULA = 0x0006, 0x04BC  # types of record
_FORMULA_HEAD = struct.Struct("<HH2x8sH4xH")  # row, column, result, flags, and the length of the tokens
_SHARED_HEAD = struct.Struct("<8xH")
_RECALCULATE = 0b11
_OLDEST_WITH_FORMULAS = 50  # Excel 5; before it, their records are laid out otherwise
_UNNAMED_WRITER = "None"  # xlwt's, which stores an empty text as the result of every formula


class _Stored(NamedTuple):
    formula: Formula
    asks_recalculation: bool


class _Silence(io.StringIO):
    def write(self, text: str, /) -> int:
        return len(text)


def encrypted(source: str) -> InputError:
    return InputError(f"{source} is encrypted; save it without a password")


def _check_chains(raw: bytes) -> None:
    """xlrd would follow a circular chain of short sectors until memory runs out."""
    following = require("xlrd.compdoc", "xls").CompDoc(raw, logfile=_Silence()).SSAT
    first_walk: dict[int, int] = {}
    for start in range(len(following)):
        sector = start
        while 0 <= sector < len(following) and sector not in first_walk:
            first_walk[sector] = start
            sector = following[sector]
            if first_walk.get(sector) == start:
                raise ValueError("a circular chain of sectors")


class Xls:
    def __init__(self, source: str, raw: bytes) -> None:
        self.source = source
        self.xlrd = require("xlrd", "xls")
        _check_chains(raw)
        try:
            self.book = self.xlrd.open_workbook(
                file_contents=raw, logfile=_Silence(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        except self.xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise encrypted(source) from None
            raise
        self.epoch = EPOCH_1904 if self.book.datemode else EPOCH_1900
        self.formats = [self._format(style.format_key) for style in self.book.xf_list]

    def _format(self, key: int) -> Format:
        code = getattr(self.book.format_map.get(key), "format_str", None)
        return format_of(code or BUILT_IN.get(key, ""))

    def previews(self, most_rows: int) -> Iterator[Grid]:
        return (self._grid(index, most_rows) for index in range(self.book.nsheets))

    def grid(self, title: str) -> Grid:
        return self._grid(self.book.sheet_names().index(title), MAX_SHEET_ROWS)

    def _load(self, index: int) -> tuple[Any, list[tuple[int, bytes]]]:
        """xlrd keeps only the results of formulas, so their records are copied as it reads them."""
        records = []
        next_record = self.book.get_record_parts

        def copying() -> tuple[int, int, bytes]:
            code, length, data = next_record()
            if code in (_FORMULA, _SHARED_FORMULA) and self.book.biff_version >= _OLDEST_WITH_FORMULAS:
                records.append((code, data))
            return code, length, data

        self.book.get_record_parts = copying
        try:
            return self.book.sheet_by_index(index), records
        finally:
            self.book.get_record_parts = next_record
            self.book.unload_sheet(index)

    def _formula(self, row: int, column: int, tokens: bytes, kind: int) -> Formula:
        try:
            text = self.xlrd.formula.decompile_formula(self.book, tokens, len(tokens), kind, row, column)
        except Exception:  # xlrd does not know every token, and the stored result stands without the text
            text = None
        return Formula(row, column, text or "")

    def _formulas(self, records: list[tuple[int, bytes]], height: int) -> list[_Stored]:
        found = []
        row = column = flags = 0
        for code, data in records:
            if code == _FORMULA:
                row, column, _, flags, length = _FORMULA_HEAD.unpack_from(data)
                tokens, kind = data[_FORMULA_HEAD.size :][:length], self.xlrd.formula.FMLA_TYPE_CELL
            else:  # the text of the formula before it
                (length,) = _SHARED_HEAD.unpack_from(data)
                tokens, kind = data[_SHARED_HEAD.size :][:length], self.xlrd.formula.FMLA_TYPE_SHARED
            if row < height:
                found.append(_Stored(self._formula(row, column, tokens, kind), bool(flags & _RECALCULATE)))
        return found

    def _cells(self, grid: Grid, sheet: Any, row: int) -> list[Cell]:
        cells: list[Cell] = []
        for column, (stored_as, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if stored_as in (self.xlrd.XL_CELL_NUMBER, self.xlrd.XL_CELL_DATE):
                style = sheet.cell_xf_index(row, column)
                kind = (self.formats[style] if style < len(self.formats) else PLAIN).kind_for(value)
                if kind is Kind.THOUSANDS:
                    grid.columns_in_thousands.add(column)
                value = cell_of(value, kind, self.epoch)
            elif stored_as == self.xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            elif stored_as == self.xlrd.XL_CELL_ERROR:
                value = error_cell(self.xlrd.error_text_from_code.get(value, ""))
            if value != "":
                grid.place_in(cells, column, value)
        return cells

    def _grid(self, index: int, most_rows: int) -> Grid:
        sheet, records = self._load(index)
        grid = Grid(self.source, sheet.name, bool(sheet.visibility))
        height = 0
        while height < sheet.nrows and len(grid.rows) <= most_rows:
            grid.add_row(height, self._cells(grid, sheet, height))
            height += 1
        grid.hidden_rows.update(row for row, look in sheet.rowinfo_map.items() if look.hidden)
        grid.hidden_columns.update(column for column, look in sheet.colinfo_map.items() if look.hidden)
        grid.merges += [Span(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        self._judge(grid, self._formulas(records, height))
        return grid

    def _judge(self, grid: Grid, formulas: list[_Stored]) -> None:
        """An empty result is real if the formula can give one, or other formulas have results."""
        placeholders = Placeholders()
        empty = []
        for formula, asks_recalculation in formulas:
            if may_aggregate(formula.text):
                grid.aggregates.append(formula)
            result = grid.cell(formula.row, formula.column)
            if result is None:
                empty.append(formula)
            elif result == 0 and asks_recalculation:
                placeholders.suspects.append(formula)
            else:
                placeholders.calculated_columns.add(formula.column)
        can_be_empty = self.book.user_name.strip() != _UNNAMED_WRITER and any('""' in each.text for each in empty)
        if not placeholders.calculated_columns and not can_be_empty:
            for row, column, text in empty:
                grid.overwrite(row, range(column, column + 1), uncalculated(text))
        placeholders.settle(grid)
