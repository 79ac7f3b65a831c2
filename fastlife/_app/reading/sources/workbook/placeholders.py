"""Programs that write formulas cannot calculate them, and some store a 0 or an empty text as every result."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...sheet import MAX_COLUMNS, doubt
from .grid import Formula, Grid, letters_of, some, uncalculated


@dataclass
class Placeholders:
    suspects: list[Formula] = field(default_factory=list)
    calculated_columns: set[int] = field(default_factory=set)  # in which some formula has another result

    def settle(self, grid: Grid) -> None:
        """Where no formula has another result, the suspects have none. Beside real results they may well be real."""
        suspects = [each for each in self.suspects if each.column < MAX_COLUMNS]
        if not self.calculated_columns:
            for row, column, text in suspects:
                grid.overwrite(row, range(column, column + 1), uncalculated(text))
        elif suspects:
            cells = some([f"{letters_of(column)}{row + 1}" for row, column, _ in suspects])
            note = (
                f"The workbook asks to be recalculated, and the formulas in {cells} are read as the 0 that they store"
            )
            if all(each.column in self.calculated_columns for each in suspects):
                grid.notes.append(note)
            else:
                grid.notes.append(doubt(f"{note}; to be sure, recalculate it in a spreadsheet program and save it"))
