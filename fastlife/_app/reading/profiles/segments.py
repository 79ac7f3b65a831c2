"""Turns the rows of one profile into Steps or a Ramp for each stress."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...._base.errors import InputError, shown
from ...._values.stress import Ramp, Setting, Steps
from ..cells import BLANK, parse_distinct, text_of
from ..numbers import Numbers
from ..sheet import Sheet
from ..units import known_unit, unit_of, units_differ
from .columns import NO, RAMP_WORDS, STEP_WORDS, YES, Columns, Levels

_TIME_RTOL = 1e-9  # a spreadsheet's sums are not exact
_DIGITS = 15  # so that durations of 0.1 and 0.2 end at 0.3
_OPEN_ENDS = {"*", "end", "open", "failure", "end of test"}
_BOTH_LEVELS = "give each row's levels in two columns, such as 'start temp' and 'end temp'"


class Course(NamedTuple):
    """One profile of the table."""

    settings: dict[str, Setting]
    end: float  # infinite where the last level holds on
    last_row: int


def _is_ramp(cell: Any) -> bool | None:
    word = text_of(cell).lower()
    if word not in RAMP_WORDS | STEP_WORDS | YES | NO | BLANK:
        raise ValueError("this column tells ramps from steps, so each cell must say 'ramp' or 'step'")
    return None if word in BLANK else word in RAMP_WORDS | YES


def _with_open_ends(table: Sheet, columns: list[int]) -> Sheet:
    """With an empty cell for each mark of a step that does not end."""
    cells = list(table.columns)
    for column in columns:
        if isinstance(cells[column], list):
            cells[column] = ["" if text_of(cell).lower() in _OPEN_ENDS else cell for cell in cells[column]]
    return table._replace(columns=cells)


class Segments:
    """The numbers of a table of profiles. Each row is a segment: a stretch of time with a level for each stress."""

    def __init__(self, table: Sheet, columns: Columns, decimal: str | None) -> None:
        self.table, self.columns = table, columns
        self.timing = dict(columns.timing)
        self.start_is_guessed = "time" in self.timing
        if self.start_is_guessed:
            self.timing["start"] = self.timing.pop("time")
        self.has_ends = bool(self.timing.keys() & {"end", "duration"})
        levels = sorted({column for pair in columns.stresses.values() for column in pair})
        numeric = [*self.timing.values(), *levels]
        self.numbers = Numbers(_with_open_ends(table, list(self.timing.values())), numeric, decimal)
        self.values = {column: self.numbers.read(column).tolist() for column in numeric}
        for column in levels:
            if not (finite := np.isfinite(self.values[column])).all():
                raise table.fault(column, int(np.argmin(finite)), "a stress must be a number in every row")
        self.ramps = None if columns.shape is None else parse_distinct(table, columns.shape, _is_ramp)

    def unit(self, columns: list[int]) -> str:
        """The one unit that these columns give in their headers or cells, if any."""
        given = [(unit_of(self.table.headers[k]), k) for k in columns] + [
            (self.numbers.units.get(k), k) for k in columns
        ]
        units = [(unit, column) for unit, column in given if unit]
        for (one, first), (other, second) in pairwise(units):
            is_respelled = first == second and not units_differ(one, other)
            if (known_unit(one) or one.lower()) != (known_unit(other) or other.lower()) and not is_respelled:
                raise self.table.fault(second, 0, f"that is in {shown(other)}, not {shown(one)}; use one unit")
        return units[0][0] if units else ""

    def _time(self, role: str, row: int) -> float:
        return float(self.values[self.timing[role]][row])

    def _fault(self, role: str, row: int, reason: str) -> InputError:
        return self.table.fault(self.timing[role], row, reason)

    def _start(self, row: int, earlier_start: float | None, earlier_end: float) -> float:
        if "start" not in self.timing:
            return earlier_end
        start = self._time("start", row)
        if earlier_start is None:
            if start != 0 and self.start_is_guessed:
                reason = "a profile starts at time 0; if these are ends or durations, call the column end or duration"
                raise self._fault("start", row, reason)
            if start != 0:
                raise self._fault("start", row, "a profile starts at time 0; add a row for the time before")
        elif not earlier_start < start < math.inf:
            reason = f"each step must start after the one before, at {earlier_start:.{_DIGITS}g}; sort a profile's rows"
            raise self._fault("start", row, f"{reason} by time, and give each time once")
        elif self.has_ends and not math.isclose(start, earlier_end, rel_tol=_TIME_RTOL):
            problem = "there is a gap" if start > earlier_end else "they overlap"
            reason = f"the step before ends at {earlier_end:.{_DIGITS}g}, so {problem}; start each where the last ends"
            raise self._fault("start", row, reason)
        return start

    def _end(self, row: int, start: float, is_last: bool) -> float:
        ends = {}
        if "duration" in self.timing:
            ends["duration"] = float(f"{start + self._time('duration', row):.{_DIGITS}g}")
        if "end" in self.timing:
            ends["end"] = self._time("end", row)
        end = math.inf
        for role, given in ends.items():
            if math.isnan(given) or given == math.inf:
                continue
            if given <= start:
                raise self._fault(role, row, f"a step must end after its start, at {start:.{_DIGITS}g}")
            if end < math.inf and not math.isclose(given, end, rel_tol=_TIME_RTOL):
                raise self._fault(role, row, f"by its duration the step ends at {end:.{_DIGITS}g}")
            end = given
        if ends and end == math.inf and not is_last:
            raise self._fault(next(iter(ends)), row, "only a profile's last step may be without an end")
        return end

    def _bounds(self, rows: list[int]) -> list[float]:
        """Each row's start, and the end of the last."""
        starts: list[float] = []
        end = 0.0
        for row in rows:
            starts.append(self._start(row, starts[-1] if starts else None, end))
            end = self._end(row, starts[-1], row == rows[-1])
        return [*starts, end]

    def _shape_fault(self, row: int, reason: str) -> InputError:
        assert self.columns.shape is not None
        return self.table.fault(self.columns.shape, row, f"{reason}; {_BOTH_LEVELS}")

    def _levels(self, rows: list[int], columns: Levels) -> tuple[list[float], list[float]]:
        """At the start and at the end of each row."""
        first, last = ([self.values[column][row] for row in rows] for column in columns)
        ramps = [self.ramps[row] if self.ramps else None for row in rows]
        if columns.first != columns.last or not any(ramps):
            return first, last
        if not self.has_ends:  # the rows are the corners of a line
            if unclear := [k for k, ramp in enumerate(ramps) if not ramp and (ramp is False or 0 < k < len(rows) - 1)]:
                reason = "among steps, a ramp could lead to its row's level or from it"
                raise self._shape_fault(rows[unclear[0]], reason)
            return first, [*first[1:], first[-1]]
        for k in np.flatnonzero([bool(ramp) for ramp in ramps]):  # as in a chamber's program, it leads to its level
            if k == 0 or all(self._is_unchanged(rows[k - 1], rows[k], pair) for pair in self.columns.stresses.values()):
                raise self._shape_fault(rows[k], "a ramp leads from the level of the row before to another")
            first[k] = last[k - 1]
        return first, last

    def _is_unchanged(self, earlier: int, row: int, columns: Levels) -> bool:
        return bool(self.values[columns.last][earlier] == self.values[columns.last][row])

    def _setting(self, rows: list[int], bounds: list[float], columns: Levels) -> Setting:
        first, last = self._levels(rows, columns)
        if first == last:
            return first[0] if len(set(first)) == 1 else Steps(bounds[1:-1], first)
        for row, level, before in zip(rows[1:], first[1:], last, strict=False):
            if level != before:
                reason = f"the row before ends at {before:g}, and a profile with ramps cannot jump; add a short ramp"
                raise self.table.fault(columns.first, row, reason)
        if bounds[-1] < math.inf:
            return Ramp(bounds, [*first, last[-1]])
        if first[-1] != last[-1]:
            raise self.table.fault(columns.last, rows[-1], "a ramp needs a time at which it ends")
        return Ramp(bounds[:-1], first)

    def course(self, rows: list[int]) -> Course:
        bounds = self._bounds(rows)
        settings = {name: self._setting(rows, bounds, columns) for name, columns in self.columns.stresses.items()}
        return Course(settings, bounds[-1], rows[-1])
