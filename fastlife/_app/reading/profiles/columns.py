"""What each column of a table of profiles holds."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...._base.errors import InputError, listed, shown
from ...._values.data import plain_name
from ..cells import BLANK, looks_numeric, parse_distinct, text_of
from ..roles import is_usual_stress
from ..sheet import Sheet, doubt
from ..units import is_time_unit, key_of

RAMP_WORDS = {"ramp", "ramped", "linear"}
STEP_WORDS = {"step", "hold", "constant", "dwell", "soak"}
_STEP = r"(?:step|segment|seg|stage|phase|interval)"
_START = r"(?:start|starts|starting|begin|begins|from|initial)"
_END = r"(?:end|ends|ending|stop|finish|to|until|final)"
_FILLERS = {"time", "times", "t", "at", "in", "of", "the", "per", "test", "elapsed"}
# Of a header without fillers, units and the words for a step.
_TIMINGS = {
    "start": re.compile(rf"{_START}|change"),
    "end": re.compile(_END),
    "duration": re.compile(r"duration|length"),
    "time": re.compile(r"|age|cumulative|total"),
}
_HOLD = re.compile(r"(hold|dwell|soak)(_duration)?")
_KEY = re.compile(
    r"(.*_)?(unit|group|profile|pattern|chamber|oven|specimen|sample|serial|subset|batch|lot|leg|cell|schedule|program"
    r"|programme|run|test|device|item|part|rig|id|sn|s_n)(_?(id|no|nr|number|name))?"
)
_HARMLESS = re.compile(rf"({_STEP}|row)?_?(id|no|nr|number|index)?|unnamed_\d+|#|notes?|comments?|remarks?|description")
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
    words = key_of(header).split("_")
    telling = [w for w in words if w not in _FILLERS and not is_time_unit(w) and not re.fullmatch(_STEP, w)]
    if not telling and not any(word in ("time", "times", "t", "elapsed") or is_time_unit(word) for word in words):
        return None
    rest = "_".join(telling)
    if _HOLD.fullmatch(rest):
        return None if is_shared else "duration"  # groups may be known by how long they hold each step
    return next((role for role, pattern in _TIMINGS.items() if pattern.fullmatch(rest)), None)


def _headers(table: Sheet) -> str:
    return listed(map(shown, table.headers))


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
    return found


def _words(table: Sheet, column: int) -> set[str]:
    return set(parse_distinct(table, column, lambda cell: text_of(cell).lower())) - BLANK


def _is_key(table: Sheet, column: int) -> bool:
    key = key_of(table.headers[column])
    return bool(_KEY.fullmatch(key)) and not re.fullmatch(rf"{_STEP}_?id", key)


def _keys(table: Sheet, shared: dict[int, int], others: list[int]) -> dict[int, int]:
    """The shared columns that are named like a key; failing that, the only one that may be a key."""
    candidates = [column for column in others if column in shared]
    if named := [column for column in candidates if _is_key(table, column)]:
        return {column: shared[column] for column in named}
    candidates = [
        column
        for column in candidates
        if not _HARMLESS.fullmatch(key_of(table.headers[column]))
        and not (is_usual_stress(table.headers[column]) and any(map(looks_numeric, _words(table, column))))
    ]
    if len(candidates) > 1:
        headers = listed(shown(table.headers[column]) for column in candidates)
        raise InputError(f"{table.source} shares {headers} with the data; call the one that joins them 'profile'")
    return {column: shared[column] for column in candidates}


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


def _holds_levels(sheet: Sheet, table: Sheet, column: int, has_keys: bool) -> bool:
    """A column that holds none is reported."""
    header, words = table.headers[column], _words(table, column)
    key, is_numeric = key_of(header), any(map(looks_numeric, words))
    if _is_key(table, column) and not has_keys and len(words) > 1 and not (is_numeric and is_usual_stress(header)):
        raise InputError(
            f"{sheet.source} has no column {shown(header)} to tell which profile of {table.source} each row follows; "
            f"give both columns one name. It has: {_headers(sheet)}"
        )
    is_label = _HARMLESS.fullmatch(key) or (_is_key(table, column) and not is_usual_stress(header))
    if is_numeric and not is_label and _UNSUPPORTED.fullmatch(key):
        raise InputError(
            f"{table.source}: the meaning of column {shown(header)} is unclear; write out each step or ramp as a row "
            "with its start, its end and its levels, and remove this column"
        )
    if not is_label and (is_numeric or (is_usual_stress(header) and not _is_key(table, column))):
        return True
    note = f"Column {shown(header)} of {table.source} is ignored"
    if any(re.search(r"\b(ramp|linear|repeat|cycl)", word) for word in words) and not _is_key(table, column):
        sheet.notes.append(doubt(f"{note}, though it speaks of ramps or cycles; a column of 'ramp' or 'step' is read"))
    elif not header and is_numeric:
        sheet.notes.append(doubt(f"Column {column + 1} of {table.source} is ignored; name it if it is a stress"))
    elif header:
        sheet.notes.append(note)
    return False


def columns_of(sheet: Sheet, table: Sheet) -> Columns:
    """`sheet` holds the data, and takes the notes."""
    in_data = {key_of(header): column for column, header in enumerate(sheet.headers) if header}
    shared = {column: in_data[key] for column, key in enumerate(map(key_of, table.headers)) if key in in_data}
    timing = _timing(table, shared)
    others = [column for column in range(len(table.headers)) if column not in timing.values()]
    keys = _keys(table, shared, others)
    others = [column for column in others if column not in keys]
    shape = next((k for k in others if not _is_key(table, k) and _words(table, k) & RAMP_WORDS), None)
    levels = [k for k in others if k != shape and _holds_levels(sheet, table, k, bool(keys))]
    return Columns(keys, timing, _stresses(table, levels), shape)
