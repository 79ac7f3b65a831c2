"""Turns a sheet's columns into LifeData."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from ..._base.arguments import choice, label, sequence
from ..._base.errors import Caution, InputError, Keyword, Message, RowError, message_of, shown, warn
from ..._base.types import FilePath
from ..._base.value import Named
from ..._values.data import LifeData, Origin, annotated, plain_name
from ..._values.stress import Setting
from . import cells, roles
from .causes import read_causes
from .numbers import Numbers
from .sheet import Sheet
from .sources import frames, sheet_of

if TYPE_CHECKING:
    from scipy.stats import CensoredData

_MEANING = {
    "time": "the time", "lower": "the time, or an interval's lower end", "upper": "an interval's upper end",
    "count": "the number of alike units", "removed": "further units removed at that time",
    "entry": "the age at entry", "cause": "the cause of failure",
}  # fmt: skip


def _stresses_wanted(stress: Any) -> dict[str, Any]:
    """Each name's column, level or profile."""
    if isinstance(stress, Mapping):
        return {label("a stress's name", name): value for name, value in stress.items()}
    names = (stress,) if isinstance(stress, str) else sequence("stress", () if stress is None else stress)
    return {label("a stress's name", name): name for name in names}


class _Reading:
    def __init__(self, sheet: Sheet, named: dict[str, Any], stress: Any, decimal: str | None) -> None:
        self.sheet, self.named = sheet, named
        wanted = _stresses_wanted(stress)
        self.settings = {name: value for name, value in wanted.items() if not isinstance(value, str)}
        self.stress_columns = {name: roles.column_named(sheet, v) for name, v in wanted.items() if isinstance(v, str)}
        chosen = stress is not None and bool(self.stress_columns or not self.settings)
        self.roles, others = roles.assign(sheet, named, set(self.stress_columns.values()), strict=not chosen)
        numeric = [k for role, k in self.roles.items() if role not in ("cause", "event", "censored")]
        self.others = [k for k in others if not chosen and self._holds_stress(k)]
        sheet.notes.extend(f"Column {shown(sheet.headers[k])} is ignored" for k in others if k not in self.others)
        self.numbers = Numbers(sheet, [*numeric, *self.stress_columns.values(), *self.others], decimal)
        self.units: dict[str, str] = {}

    def _holds_stress(self, column: int) -> bool:
        header, head = self.sheet.headers[column], self.sheet.columns[column][:2000]
        words = {cells.status_word(cell) for cell in (head.tolist() if isinstance(head, np.ndarray) else head)}
        has_status = self.roles.keys() & {"event", "censored"} or self.named.keys() & {"event", "censored"}
        if (
            not has_status
            and not roles.is_usual_stress(header)
            and words <= cells.FAILED | cells.SURVIVED | cells.YES | cells.NO
        ):
            raise InputError(
                Message(
                    f"{self.sheet.source}: column {shown(header)} could be a status; name it with ",
                    roles.either("event", "censored"),
                    ", or list the stresses with ",
                    Keyword("stress"),
                )
            )
        return any(map(cells.looks_numeric, words)) and (
            roles.is_usual_stress(header) or 2 * sum(map(cells.looks_numeric, head)) > len(head)
        )

    def _note(self, column: int, meaning: str) -> None:
        self.sheet.notes.append(f"Column {shown(self.sheet.headers[column])} is {meaning}")

    def _number_column(self, column: int, name: str, meaning: str, blank: float = math.nan) -> Any:
        values = self.numbers.read(column)
        in_header, in_cells = roles.unit_of(self.sheet.headers[column]), self.numbers.units.get(column, "")
        if roles.units_differ(in_header, in_cells):
            row = int(np.argmax(np.isfinite(values)))
            raise self.sheet.fault(column, row, f"the header gives the unit {shown(in_header)}")
        if unit := in_header or in_cells:
            self.units[name] = unit
        self._note(column, meaning)
        return np.where(np.isnan(values), blank, values)

    def _stresses(self) -> dict[str, Any]:
        found = {
            n: self._number_column(k, plain_name(n), f"the stress {shown(n)}") for n, k in self.stress_columns.items()
        }
        for column in self.others:
            header = self.sheet.headers[column]
            if (name := plain_name(header)) in self.stress_columns:
                problem = f"{self.sheet.source} has two columns for the stress {shown(name)}"
                raise InputError(Message(f"{problem}; choose with ", Keyword("stress")))
            try:
                values = self.numbers.read(column)
                if not (finite := np.isfinite(values)).all():
                    raise self.sheet.fault(column, int(np.argmin(finite)), "a stress must be a number in every row")
            except InputError as error:
                if roles.is_usual_stress(header):
                    raise
                self.sheet.notes.append(Message(f"Column {shown(header)} is ignored (", message_of(error), ")"))
                continue
            if name not in self.settings:
                self.stress_columns[name], found[name] = (
                    column,
                    self._number_column(column, name, f"the stress {shown(name)}"),
                )
        return found | self.settings

    def _status(self, causes: list[Any] | None) -> Any:
        found = None
        for role in self.roles.keys() & {"event", "censored"}:
            column = self.roles[role]
            clear = role in self.named or roles.key_of(self.sheet.headers[column]) not in (
                "censor",
                "cens",
                "censoring",
            )
            status = cells.read_status(self.sheet, column, role == "censored", clear)
            if found is not None and (found != status).any():
                raise self.sheet.fault(column, int(np.argmax(found != status)), "the two status columns disagree here")
            found = status
            self._note(column, f"the status: {np.sum(status > 0)} rows failed and {np.sum(status == 0)} did not")
        if found is None and causes is not None and "event" not in self.named:
            words = cells.parse_distinct(self.sheet, self.roles["cause"], cells.status_word)
            for unclear in set(words) & (cells.BLANK | {"0"}):
                raise self.sheet.fault(
                    self.roles["cause"],
                    words.index(unclear),
                    "without a status column, write ? for an unknown cause or 'censored' for a survivor",
                )
            found = np.array([word not in cells.SURVIVED or len(word) == 1 for word in words], np.int8)
        if found is None and "upper" not in self.roles:
            self.sheet.notes.append("There is no status column, so every row is a failure")
        return found

    def _times(self, status: Any) -> dict[str, Any]:
        """Tables of intervals show a survivor by an empty or infinite upper end, and an exact time by equal ends."""
        is_lower = "lower" in self.roles or roles.usual_role(self.sheet.headers[self.roles["time"]]) == "lower"
        column = self.roles["time"] = self.roles.pop("lower") if "lower" in self.roles else self.roles["time"]
        time = self._number_column(column, "time", _MEANING["lower" if "upper" in self.roles else "time"])
        upper = np.full(len(time), math.nan)
        if "upper" in self.roles:
            upper = self._number_column(self.roles["upper"], "upper", _MEANING["upper"])
            if status is None and not is_lower and np.isnan(upper).any():
                self.sheet.notes.append("Rows without an upper end are exact failures")
            upper = np.where(np.isnan(upper), math.inf, upper) if status is None and is_lower else upper
            time = np.where(np.isnan(time) & np.isfinite(upper), 0, time)
            if status is not None and is_lower and roles.usual_role(self.sheet.headers[self.roles["upper"]]) == "time":
                time = np.where((status == 0) & (upper > time), upper, time)
            if status is not None and ((status > 0) & (upper == math.inf)).any():
                raise self.sheet.fault(
                    self.roles["upper"],
                    int(np.argmax((status > 0) & (upper == math.inf))),
                    "a failure needs a finite upper end",
                )
            upper = np.where(upper == time, math.nan, upper)
        if status is not None:
            before = (status == 2) & np.isnan(upper)
            time, upper = np.where(before, 0, time), np.where(before, time, upper)
        return {"time": time, "upper": upper, "event": None if status is None else status > 0}

    def data(self) -> LifeData:
        causes = read_causes(self.sheet, self.roles["cause"]) if "cause" in self.roles else None
        position = len(self.sheet.notes)
        status = self._status(causes)
        status_notes, self.sheet.notes[position:] = self.sheet.notes[position:], []
        columns = self._times(status)
        self.sheet.notes.extend(status_notes)
        for role, blank in (("count", math.nan), ("removed", 0), ("entry", 0)):
            if role in self.roles:
                columns[role] = self._number_column(self.roles[role], role, _MEANING[role], blank)
        if causes is not None:
            self._note(self.roles["cause"], _MEANING["cause"])
        for role in ("upper", "entry"):
            if len({roles.known_unit(self.units[n]) or self.units[n] for n in (role, "time") if n in self.units}) > 1:
                raise InputError(f"{self.sheet.source}: the time and {role} columns are in different units")
        try:
            data = LifeData(**columns, cause=causes, stress=self._stresses())
        except RowError as error:
            places = self.roles | {f"stress {name!r}": column for name, column in self.stress_columns.items()}
            raise self.sheet.fault(places.get(error.argument, self.roles["time"]), error.row, error.reason) from None
        return annotated(
            data,
            Origin(
                None, tuple(self.sheet.notes), Named(self.units), self.sheet.source, np.array(self.sheet.row_numbers)
            ),
        )


def read(
    source: FilePath | IO[str] | IO[bytes] | frames.Frame | CensoredData,
    *,
    time: str | None = None,
    event: str | bool | None = None,
    censored: str | None = None,
    count: str | bool | None = None,
    removed: str | bool | None = None,
    upper: str | bool | None = None,
    entry: str | bool | None = None,
    cause: str | bool | None = None,
    stress: str | Sequence[str] | Mapping[str, str | Setting] | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Reads a life test from CSV, TSV, text or xlsx, a pandas or Polars frame, or SciPy's CensoredData.

    Columns are recognized by their usual names, and the result's `notes` say how each was read. A keyword names the
    column for that purpose instead, and False says that there is none. `censored` is a status in which 1 is a survivor.
    Other numeric columns are stresses, unless `stress` lists them or maps names to columns; it may also map a name to
    a level or a profile. What is ambiguous raises an InputError that names the row and the column.
    """
    if type(source).__name__ == "CensoredData":
        return frames.read_censored_data(source)
    given = zip(roles.ARGUMENTS, (time, event, censored, count, removed, upper, entry, cause), strict=True)
    table = sheet_of(source, {"sheet": sheet, "separator": separator, "encoding": encoding}, time)
    mark = None if decimal is None else choice("decimal", decimal, (".", ","))
    data = _Reading(table, {role: name for role, name in given if name is not None}, stress, mark).data()
    for note in data.notes:
        if isinstance(note, Caution):
            warn(note)
    return data
