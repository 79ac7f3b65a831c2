"""Tells whether a column without a role could be a status, a count or an interval's end.

Each test errs on the side of suspicion: a needless warning costs the user one keyword, and a missing one a wrong life.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.types import Booleans, Floats
from . import roles
from .columns import Columns
from .statuses import FAILED, MOST_WORDS, NO, SURVIVED, WORDS, YES, speaks_of_status, status_word, words_in
from .units import is_time_unit, unit_of

_SMALL_COUNT = 5  # levels of a stress above this are not mistaken for counts
_LARGE_COUNT = 20  # a grouped sheet always has some row with fewer units
_NARROW = 4  # the most that a measured covariate's largest value exceeds its smallest, as a ratio
_IN_STEP = 0.8  # the correlation of an interval's two ends is above this
_SAME_SCALE = 10  # and so is the one within this factor of the other, for most rows
_CODES = ({"1", "2"}, {"1", "-1"}, {"0", "1", "2"}, {"0", "1", "-1"}, {"0", "1", "2", "3"})  # of R, JMP and others
_FEW_LEVELS = 4  # a status has no more codes


class Known(NamedTuple):
    """What the columns with a role have shown."""

    time: Floats
    failed: Booleans | None  # None where nothing tells, so that every row is taken for a failure


def is_numbering(values: Floats) -> bool:
    """1, 2, 3, ..., in any order and with some gaps, or beginning anew for each group."""
    is_dense = len(np.unique(values)) == len(values) and np.ptp(values) < 1.5 * len(values)
    return bool(is_dense or 2 * np.count_nonzero(np.diff(values) == 1) > len(values))


def _marks_the_last_time(column: list[str] | Floats, time: Floats) -> bool:
    """One code stands on just the rows at the latest time, as the survivors' does when a test is stopped."""
    last = time == time.max()
    if not 1 < np.count_nonzero(last) < len(time):
        return False
    codes = np.asarray(column)
    return bool(np.array_equal(codes == codes[np.argmax(last)], last))


def could_be_status(columns: Columns, column: int, known: Known) -> bool:
    sheet, header = columns.sheet, columns.header(column)
    if roles.is_usual_stress(header):
        return False
    words = words_in(sheet, column)
    filled = words - {""}
    if known.failed is not None:  # a second status matters only if it is in plain words, and says otherwise
        if not (filled <= FAILED | SURVIVED and filled & FAILED and filled & SURVIVED):
            return False
        return not np.array_equal([status_word(cell) in FAILED for cell in sheet.columns[column]], known.failed)
    if not filled or not columns.is_open(*roles.STATUSES):
        return False
    if filled <= WORDS:
        return not (roles.is_label(header) and len(words) == len(known.time))  # units 0 and 1
    if roles.is_label(header):
        return any(speaks_of_status(word) for word in filled - FAILED - YES - NO if len(word) > 2)
    if len(words) > MOST_WORDS or roles.is_usual_group(header) or roles.is_measurement(header):
        return False
    if 2 * sum(speaks_of_status(word) and not word.isdigit() for word in filled) >= len(filled):
        return True
    if len(words) > _FEW_LEVELS:
        return False
    if filled in _CODES or (len(filled) == 1 and "" in words) or roles.hints_at(header, "event"):
        return True
    return _marks_the_last_time(sheet.columns[column], known.time)


def _are_levels(values: Floats, known: Known) -> bool:
    """A test has several units at each level of a stress. Small levels also come in blocks, whatever the status."""
    levels, rows = np.unique(values, return_counts=True)
    if levels[0] > _SMALL_COUNT:
        is_covariate = levels[0] >= _LARGE_COUNT and levels[-1] / _NARROW <= levels[0]
        return bool(is_covariate or np.median(rows) >= 2)
    in_blocks = np.count_nonzero(np.diff(values)) == len(levels) - 1
    in_turn = np.array_equal(values[len(levels) :], values[: -len(levels)])
    follows_status = known.failed is not None and len(levels) > 1 and (values[known.failed] == 1).all()
    return bool(rows.min() >= 2 and (in_blocks or in_turn) and not follows_status)


def could_be_count(columns: Columns, column: int, values: Floats, known: Known) -> str | None:
    """The role that it could have: "count" or "removed"."""
    header, filled = columns.header(column), values[~np.isnan(values)]
    if not len(filled) or not ((filled >= 0) & (filled < np.inf) & (filled == np.floor(filled))).all():
        return None
    has_gaps = filled.min() == 0 or len(filled) < len(values)
    changes_nothing = not filled.any() or (filled.max() == 1 and not has_gaps)
    if roles.is_measurement(header) or roles.is_usual_group(header) or changes_nothing:
        return None
    if columns.is_open("removed") and roles.hints_at(header, "removed"):
        return "removed"
    if roles.is_bare_label(header):
        return "count" if columns.is_open("count") and not is_numbering(filled) else None
    if roles.is_label(header) or roles.is_identifier(header) or is_time_unit(unit_of(header)):
        return None
    if roles.hints_at(header, "count"):
        return next((role for role in ("count", "removed") if columns.is_open(role)), None)
    role = "removed" if has_gaps and not columns.is_open("count") else "count"
    if not columns.is_open(role) or (filled.max() == 1 and len(filled) == len(values)):  # 0 and 1 are two levels
        return None
    in_order = len(filled) > _SMALL_COUNT and is_numbering(filled)
    return None if in_order or _are_levels(np.where(np.isnan(values), 0, values), known) else role


def could_be_end(columns: Columns, column: int, values: Floats, known: Known) -> str | None:
    """The role that it could have: "upper" if it never comes before the time, or "lower" if it never comes after.

    A header that speaks of truncation makes the first "before".
    """
    header, time = columns.header(column), known.time
    both = np.isfinite(values) & np.isfinite(time)
    if not both.any() or roles.is_measurement(header) or roles.is_usual_group(header) or roles.is_label(header):
        return None
    ends, times = values[both], time[both]
    role = "upper" if (ends >= times).all() else "lower" if ((ends >= 0) & (ends <= times)).all() else None
    if role == "upper" and roles.hints_at(header, "before") and columns.is_open("before"):
        return "before"
    has_intervals = not columns.is_open("lower", "upper")
    if role is None or np.array_equal(ends, times) or (has_intervals and role == "upper"):
        return None
    if roles.hints_at(header, role, "entry"):
        return role if columns.is_open("entry") or not has_intervals else None
    if has_intervals or (len(ends) > 2 and is_numbering(ends)):
        return None
    on_one_grid = 2 * np.count_nonzero(np.isin(ends, time)) >= len(ends) and np.ptp(ends) > 0
    with np.errstate(all="ignore"):
        same_scale = 1 / _SAME_SCALE <= np.median(ends) / np.median(times) <= _SAME_SCALE
        in_step = len(ends) > 2 and np.corrcoef(ends, times)[0, 1] > _IN_STEP
        is_multiple = np.allclose(ends * times.max(), times * ends.max(), rtol=0.01)  # the time in another unit
    return role if on_one_grid or (same_scale and not is_multiple and (in_step or not both.all())) else None
