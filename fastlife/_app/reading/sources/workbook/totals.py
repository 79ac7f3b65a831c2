"""Rows whose formulas sum up their own columns are no units."""

from __future__ import annotations

import re
from collections import defaultdict

from ...sheet import Measured, doubt
from .grid import Formula, Grid, Span, some, span_of

MAX_FORMULA = 8192  # Excel's own limit
_FUNCTIONS = (
    r"SUM(?:IFS?|PRODUCT|SQ)?|SUBTOTAL|AGGREGATE|AVERAGE(?:A|IFS?)?|COUNT(?:A|BLANK|IFS?)?|MEDIAN|GEOMEAN|HARMEAN|"
    r"TRIMMEAN|MODE|STDEVP?A?|VARP?A?|PERCENTILE|QUARTILE|M(?:AX|IN)(?:A|IFS)?|LARGE|SMALL"
)
_CELL = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}"
_CALL = re.compile(rf"\b({_FUNCTIONS})(?:\.[A-Z]+)?\(((?:[^()]|\([^()]*\))*+)\)", re.IGNORECASE)
_ADDITION = re.compile(rf"\+?{_CELL}(?: *\+ *{_CELL})+", re.IGNORECASE)
_REFERENCE = re.compile(rf"(?<![\w!:$]){_CELL}(?::{_CELL})?(?![\w(!])", re.IGNORECASE | re.ASCII)
_TEXT = re.compile('"[^"]*"')
_EXTREME = re.compile("MAX|MIN|LARGE|SMALL", re.IGNORECASE)
_EXTREME_LABEL = re.compile(r"\b(max|min|longest|shortest|largest|smallest|highest|lowest|total)", re.IGNORECASE)


def may_aggregate(text: str) -> bool:
    return len(text) <= MAX_FORMULA and bool(_CALL.search(text) or _ADDITION.fullmatch(text))


def _covers_own_column(arguments: str, formula: Formula) -> bool:
    """By a range of other rows, or by several single cells and nothing else."""
    references = _REFERENCE.findall(arguments)
    spans = list(map(span_of, references))

    def is_own(span: Span) -> bool:
        return formula.column in span.columns and formula.row not in span.rows

    for reference, span in zip(references, spans, strict=True):
        if ":" in reference and is_own(span) and (len(span.rows) > 1 or len(span.columns) == 1):
            return True
    return len(set(spans)) > 1 and all(map(is_own, spans))


def _functions_of_total(formula: Formula) -> list[str]:
    """None for a value that is worked out from a total, such as the survivors in =40-SUM(C2:C5)."""
    text = _TEXT.sub('""', formula.text)
    text = f"SUM({text})" if _ADDITION.fullmatch(text) else text
    calls = [call for call in _CALL.finditer(text) if _covers_own_column(call[2], formula)]
    if len(calls) == 1 and re.search(r"[-+]|\bIF\(", text.lstrip("+").replace(calls[0][0], ""), re.IGNORECASE):
        return []
    return [] if "&" in _CALL.sub("", text) else [call[1] for call in calls]


def leave_out_totals(grid: Grid) -> None:
    found: defaultdict[int, dict[int, list[str]]] = defaultdict(dict)
    for formula in grid.aggregates:
        if grid.cell(formula.row, formula.column) is not None and (functions := _functions_of_total(formula)):
            found[formula.row][formula.column] = functions
    sure: list[str] = []
    likely: list[str] = []
    kept: list[str] = []
    for row, totals in sorted(found.items()):
        others = [cell for column, cell in enumerate(grid.rows[row]) if cell is not None and column not in totals]
        numbers = sum(isinstance(cell, int | float | Measured) for cell in others)
        # The survivors' time is often written as the largest time of failure.
        only_extremes = all(_EXTREME.match(name) for functions in totals.values() for name in functions)
        may_be_unit = only_extremes and not any(
            isinstance(cell, str) and _EXTREME_LABEL.search(cell) for cell in others
        )
        if numbers > len(totals) or (may_be_unit and others):
            kept.append(str(row + 1))
        else:
            (likely if numbers or may_be_unit else sure).append(str(row + 1))
            grid.rows[row] = []
    if sure:
        grid.notes.append(f"Row(s) {some(sure)} hold totals of their columns, and are left out")
    if likely:
        problem = f"Row(s) {some(likely)} have a formula that sums up its column, and are left out as totals"
        grid.notes.append(doubt(f"{problem}; if they are units, put the value in place of the formula"))
    if kept:
        problem = f"Row(s) {some(kept)} have a formula that sums up its column, but are read as units"
        grid.notes.append(doubt(f"{problem}; if they are totals, delete them"))
