"""What each column of a table of profiles holds."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...._base.errors import InputError, listed, shown
from ...._values.acceleration import temperature_unit
from ...._values.data import plain_name
from ..cells import looks_numeric, text_of
from ..roles import is_usual_stress
from ..sheet import Sheet, doubt
from ..units import is_time_unit, key_of, unit_in
from .keys import COMMENTS, NUMBERING, STEP, is_key, keys_among, refuse_unmatched_key, shared_columns, words_in

RAMP_WORDS = {"ramp", "ramped", "linear"}
STEP_WORDS = {"step", "hold", "constant", "dwell", "soak"}
YES, NO = {"yes", "y", "true", "x"}, {"no", "n", "false"}  # under a header such as "Ramp"
_START = r"(?:start|starts|starting|begin|begins|from|initial)"
_END = r"(?:end|ends|ending|stop|finish|to|until|final)"
_CLOCK = re.compile(r"times?|t|elapsed|cycle|second|minute|day|week|month")
_FILLER = re.compile(rf"at|in|of|the|per|test|{STEP}")
_TIME_IN_STEP = re.compile(rf"[^_]+_(at|in|per)_{STEP}")
# Of a header without its clock, fillers and unit.
_TIMINGS = {
    "start": re.compile(rf"{_START}|change"),
    "end": re.compile(_END),
    "duration": re.compile(r"duration|length"),
    "time": re.compile(r"|age|cumulative|total"),
}
_HOLD = re.compile(r"(hold|dwell|soak)(_duration)?")
_COUNTS = re.compile(r"n|count|qty|quantity|sample_size|(.*_)?(units|specimens|samples|failures)")
_UNSUPPORTED = re.compile(r"(.*_)?(ramp|slope|repeats?|repetitions?|loops?|cycles|period|time)(_.*)?|rate")


class Levels(NamedTuple):
    """The columns of a stress at the start and at the end of each row. They are the same one for steps."""

    first: int
    last: int


class Columns(NamedTuple):
    keys: dict[int, int]  # the table's, each with the data's column of that name
    timing: dict[str, int]  # by "start", "end", "duration" or "time"
    stresses: dict[str, Levels]
    shape: int | None  # says of each row whether it is a step or a ramp


def _timing_role(header: str, is_shared: bool) -> str | None:
    words = [word for word in key_of(header).split("_") if not _FILLER.fullmatch(word)]
    telling = "_".join(word for word in words if not (_CLOCK.fullmatch(word) or is_time_unit(word)))
    if not header or not words or temperature_unit(unit_in(header)):  # T (K) is no time
        return None
    if _HOLD.fullmatch(telling):
        return None if is_shared else "duration"  # groups may be known by how long they hold each step
    if not telling and _TIME_IN_STEP.fullmatch(key_of(header)):
        return "duration"
    return next((role for role, pattern in _TIMINGS.items() if pattern.fullmatch(telling)), None)


def _headers(table: Sheet) -> str:
    return listed(map(shown, table.headers))


def _are_ends(table: Sheet, timing: dict[str, int]) -> bool:
    """Times that do not begin at 0 are ends if they are called cumulative, or if durations are there to check them."""
    column = timing["time"]
    begins_at_zero = not re.search("[1-9]", text_of(table.columns[column][0]))
    return not begins_at_zero and ("duration" in timing or "cumulative" in key_of(table.headers[column]))


def _timing(table: Sheet, shared: dict[int, int]) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, header in enumerate(table.headers):
        if (role := _timing_role(header, column in shared)) and found.setdefault(role, column) != column:
            both = f"both {shown(table.headers[found[role]])} and {shown(header)}"
            raise InputError(f"{table.source}: {both} could be each step's {role}; rename or remove one")
    if not found:
        raise InputError(
            f"{table.source} has no times among {_headers(table)}; "
            "a table of profiles needs a column called start, end or duration"
        )
    if "time" in found and "start" in found:
        header = shown(table.headers[found["time"]])
        raise InputError(f"{table.source}: {header} could be each step's end or its duration; call it one of those")
    if "time" in found and "end" not in found and _are_ends(table, found):
        found["end"] = found.pop("time")
    return found


def _stress_and_side(header: str) -> tuple[str, str]:
    """The header "Start temp" gives ("temp", "first"). A header that names neither end has the side ""."""
    for side, word in (("first", _START), ("last", _END)):
        if match := re.fullmatch(rf"{word}_(.+)|(.+?)(?:_at)?_{word}", key_of(header)):
            return match[1] or match[2], side
    return plain_name(header), ""


def _stresses(table: Sheet, columns: list[int]) -> dict[str, Levels]:
    sides: dict[str, list[tuple[str, int]]] = {}
    for column in columns:
        name, side = _stress_and_side(table.headers[column])
        sides.setdefault(name, []).append((side, column))
    found = {}
    for name, given in sides.items():
        given.sort()
        if [side for side, _ in given] not in ([""], ["first", "last"]):
            headers = listed(shown(table.headers[column]) for _, column in given)
            raise InputError(
                f"{table.source} gives the stress {shown(name)} in {headers}; "
                "it needs one column for steps, or one for the start and one for the end of each ramp"
            )
        found[name] = Levels(given[0][1], given[-1][1])
    if not found:
        raise InputError(f"{table.source} has no stress among {_headers(table)}; each needs a column of levels")
    return found


def _tells_shape(table: Sheet, column: int) -> bool:
    header, words = table.headers[column], words_in(table, column)
    asks = not RAMP_WORDS.isdisjoint(key_of(header).split("_"))
    return not is_key(header) and bool(words & RAMP_WORDS or (asks and words & YES))


def _holds_levels(table: Sheet, column: int, notes: list[str]) -> bool:
    """A column that holds none is reported."""
    header, words = table.headers[column], words_in(table, column)
    key, is_numeric = key_of(header), any(map(looks_numeric, words))
    note = f"Column {shown(header) if header else column + 1} of {table.source} is ignored"
    if NUMBERING.fullmatch(key) or is_key(header):
        notes += [note if header else doubt(f"{note}; name it if it is a stress")] * bool(words)
    elif _COUNTS.fullmatch(key):
        notes.append(doubt(f"{note}; numbers of units belong in the data"))
    elif COMMENTS.fullmatch(key) or not (is_numeric or is_usual_stress(header)):
        has_hints = any(re.search(r"\b(ramp|linear|repeat|cycl)", word) for word in words)
        hint = f"{note}, though it speaks of ramps or cycles; only a column of 'ramp' or 'step' is read"
        notes.append(doubt(hint) if has_hints else note)
    elif _UNSUPPORTED.fullmatch(key):
        raise InputError(
            f"{table.source}: the meaning of column {shown(header)} is unclear; write out each step or ramp as a row "
            "with its start, its end and its levels, and remove this column"
        )
    else:
        return True
    return False


def columns_of(sheet: Sheet, table: Sheet) -> Columns:
    """`sheet` holds the data, and takes the notes."""
    shared = shared_columns(sheet, table)
    timing = _timing(table, shared)
    others = [column for column in range(len(table.headers)) if column not in timing.values()]
    keys = keys_among(table, {column: shared[column] for column in others if column in shared})
    shape = next((column for column in others if column not in keys and _tells_shape(table, column)), None)
    others = [column for column in others if column not in keys and column != shape]
    if not keys:
        must_be_sure = timing.keys() == {"duration"}  # other times show where a second profile begins
        refuse_unmatched_key(sheet, table, [k for k in others if must_be_sure or is_key(table.headers[k])])
    levels = [column for column in others if _holds_levels(table, column, sheet.notes)]
    return Columns(keys, timing, _stresses(table, levels), shape)
