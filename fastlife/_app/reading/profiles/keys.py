"""Finds the columns that join a table of profiles to the data."""

from __future__ import annotations

import re

from ...._base.errors import InputError, listed, shown
from ..cells import BLANK, distinct, looks_numeric, text_of
from ..roles import is_usual_stress
from ..sheet import Sheet
from ..units import key_of, unit_in

STEP = r"(?:step|segment|seg|stage|phase|interval)"
NUMBERING = re.compile(rf"({STEP}|row)?_?(id|no|nr|number|index)?|unnamed_\d+|#")
COMMENTS = re.compile(r"notes?|comments?|remarks?|description")
_BARE_NUMBER = re.compile(r"no|nr|number|#")
_SUFFIX = r"(_?(id|no|nr|number|name))?"
_PROFILE = re.compile(rf"(.*_)?(group|profile|pattern|schedule|program|programme){_SUFFIX}")
_THING = re.compile(
    rf"(.*_)?(unit|chamber|oven|specimen|sample|serial|subset|batch|lot|leg|cell|run|test|device|item|part|rig|id|sn)"
    rf"{_SUFFIX}"
)


def words_in(table: Sheet, column: int) -> set[str]:
    return {text_of(cell).lower() for cell in distinct(table, column)} - BLANK


def is_key(header: str) -> bool:
    """A stress profile is one, but a stress test or an oven in degrees is not."""
    key = key_of(header)
    if unit_in(header) or re.fullmatch(rf"{STEP}_?id", key):
        return False
    return bool(_PROFILE.fullmatch(key) or (_THING.fullmatch(key) and not is_usual_stress(header)))


def shared_columns(sheet: Sheet, table: Sheet) -> dict[int, int]:
    """The table's columns that the data have too, each with the data's. "Unit" and "Unit ID" are alike."""

    def stem(header: str) -> str:
        return re.sub(rf"(?<=.){_SUFFIX}$", "", key_of(header)) if is_key(header) else key_of(header)

    found: dict[int, int] = {}
    for name_of in (stem, key_of):
        in_data = {name_of(header): column for column, header in enumerate(sheet.headers) if header}
        found |= {k: in_data[name] for k, name in enumerate(map(name_of, table.headers)) if name in in_data}
    return found


def _recurs(table: Sheet, column: int) -> bool:
    return len(words_in(table, column)) < len(table.row_numbers)


def _could_join(table: Sheet, column: int) -> bool:
    header = table.headers[column]
    key = key_of(header)
    if NUMBERING.fullmatch(key) or COMMENTS.fullmatch(key):
        return bool(_BARE_NUMBER.fullmatch(key)) and _recurs(table, column)
    return not (is_usual_stress(header) and any(map(looks_numeric, words_in(table, column))))


def keys_among(table: Sheet, shared: dict[int, int]) -> dict[int, int]:
    """The shared columns that are named like a key; failing that, the only one that may be a key."""
    if named := {column: other for column, other in shared.items() if is_key(table.headers[column])}:
        return named
    found = {column: other for column, other in shared.items() if _could_join(table, column)}
    if len(found) > 1:
        headers = listed(shown(table.headers[column]) for column in found)
        raise InputError(f"{table.source} shares {headers} with the data; call the one that joins them 'profile'")
    return found


def _tells_profiles_apart(sheet: Sheet, table: Sheet, column: int) -> bool:
    header, words = table.headers[column], words_in(table, column)
    if len(words) < 2 or COMMENTS.fullmatch(key_of(header)):
        return False
    if is_key(header):
        return True
    if NUMBERING.fullmatch(key_of(header)):
        return _recurs(table, column)
    in_data = (words_in(sheet, other) for other in range(len(sheet.headers)))
    return not is_usual_stress(header) and _recurs(table, column) and any(len(w) > 1 and w <= words for w in in_data)


def refuse_unmatched_key(sheet: Sheet, table: Sheet, columns: list[int]) -> None:
    """Without a key, the durations of several profiles would be strung together as one."""
    for column in columns:
        if _tells_profiles_apart(sheet, table, column):
            raise InputError(
                f"{table.source} seems to hold several profiles, by its column {shown(table.headers[column])}; give it "
                f"and the data a column 'profile' that joins them. The data have: {listed(map(shown, sheet.headers))}"
            )
