"""Names and profiles written so that they read back exactly, with nothing left to guess.

A name stands in backquotes, with Python's escapes. The header stress `Oven Temp` declares a stress of that very name.
"""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ..._values.data import Names, plain_name
from ..._values.stress import Cycle, Profile, Ramp, Steps
from .cells import parse_distinct
from .numbers import Numbers
from .sheet import Sheet

_ESCAPE = r"\\(?:x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5}|U0010[0-9a-f]{4}|[\\`nrt])"
QUOTED = rf"`(?:[^`\\]|{_ESCAPE})++`"
_HEADER = re.compile(rf"stress ({QUOTED})")
_NUMBERS = r"\(([-+0-9.e, ]*)\)"
_TIMED = re.compile(rf"(Steps|Ramp)\(times={_NUMBERS}, ?levels={_NUMBERS}\)")
_CYCLE = re.compile(r"Cycle\((.*\)), ?([-+0-9.e]+)\)")
_PROFILE_STARTS = ("Steps(times=", "Ramp(times=", "Cycle(Steps(", "Cycle(Ramp(")
_CELLS_SAMPLED = 200  # of a column that is not declared, in search of a profile


class Declared(NamedTuple):
    name: str
    values: Any  # as LifeData takes a stress


def _escaped(character: str) -> str:
    if character in "`\\":
        return "\\" + character
    is_clear = character.isprintable() and character != "\ufffd"  # that one is a sign of a wrong encoding
    return character if is_clear else character.encode("unicode_escape").decode()


def quoted(name: str) -> str:
    """Printable, and without runs of spaces, which a header would lose."""
    return "`" + re.sub("(?<= ) ", r"\\x20", "".join(map(_escaped, name))) + "`"


def _unescaped(escape: re.Match[str]) -> str:
    return "`" if escape[0] == "\\`" else escape[0].encode().decode("unicode_escape")


def unquoted(cell: Any) -> str | None:
    """None unless the cell is one name in backquotes."""
    if not (isinstance(cell, str) and re.fullmatch(QUOTED, text := cell.strip())):
        return None
    name = re.sub(_ESCAPE, _unescaped, text[1:-1])
    return name if name.strip() else None


def declaring(name: str) -> str:
    """The header of the stress of exactly this name."""
    return f"stress {quoted(name)}"


def _is_profile(cell: Any) -> bool:
    return isinstance(cell, str) and cell.startswith(_PROFILE_STARTS)


def _timed_profile(text: str) -> Steps | Ramp:
    if not (match := _TIMED.fullmatch(text)):
        raise ValueError("a profile is written as Steps(times=(100,), levels=(20, 30)), or likewise as a Ramp")
    times, levels = ([float(word) for word in match[k].replace(",", " ").split()] for k in (2, 3))
    return Steps(times, levels) if match[1] == "Steps" else Ramp(times, levels)


def _setting(cell: Any) -> float | Profile:
    if _is_profile(cell):
        cycle = _CYCLE.fullmatch(text := cell.strip())
        return Cycle(_timed_profile(cycle[1]), float(cycle[2])) if cycle else _timed_profile(text)
    try:
        level = float(cell)
    except (TypeError, ValueError):
        level = math.nan
    if not math.isfinite(level):
        raise ValueError("other cells of this column hold profiles, so each must hold a profile or a number")
    return level


def _level_name(cell: Any) -> str:
    if (name := unquoted(cell)) is None:
        raise ValueError("other cells of this column hold names in backquotes, so each must")
    return name


def _declared_values(sheet: Sheet, column: int) -> Any:
    cells = sheet.columns[column]
    if unquoted(cells[0]) is not None:
        return Names(parse_distinct(sheet, column, _level_name))
    if any(map(_is_profile, cells)):
        return parse_distinct(sheet, column, _setting)
    levels = Numbers(sheet, [column], None).read(column)
    if not (finite := np.isfinite(levels)).all():
        raise sheet.fault(column, int(np.argmin(finite)), "a stress must be a number in every row")
    return levels


def declared_stress(sheet: Sheet, column: int) -> Declared | None:
    """The stress in a column whose header declares one, or whose cells hold profiles. None for any other column."""
    header, cells = sheet.headers[column], sheet.columns[column]
    if (match := _HEADER.fullmatch(header)) and (name := unquoted(match[1])):
        return Declared(name, _declared_values(sheet, column))
    if header and isinstance(cells, list) and any(map(_is_profile, cells[:: len(cells) // _CELLS_SAMPLED + 1])):
        return Declared(plain_name(header), parse_distinct(sheet, column, _setting))
    return None
