"""What a column holds, from its header."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ..._base.errors import InputError, Keyword, Message, listed, shown
from ..._values.acceleration import temperature_unit
from ..._values.data import plain_name
from .sheet import Sheet

_TIME_UNITS = "hours hour hrs hr minutes mins seconds secs days weeks months years cycles km miles"
_TIME_WORDS = (
    "time times t life lifetime lifetimes age duration ttf time_to_failure time_to_fail failure_time failure_times "
    "fail_time survival_time test_time state_end_time time_failed time_to_f_or_s time_on_test mileage"
)
_EVENT_WORDS = (
    "event events status state failed failure fail f_s f_or_s state_f_or_s outcome result observed delta category"
)
_CAUSE_WORDS = (
    "cause causes mode modes failure_mode failure_modes failure_cause cause_of_failure component components candidates"
)
_NAMES = {
    "time": f"{_TIME_WORDS} {_TIME_UNITS}",
    "lower": "lower left lower_bound lower_time time_lower time_from last_inspected last_inspection interval_start",
    "upper": "upper right upper_bound upper_time time_upper time_to interval_end",
    "event": _EVENT_WORDS,
    "censored": "censored is_censored right_censored suspended suspension survived censor cens censoring",
    "count": "count counts n quantity qty frequency freq number_of_units number_in_state n_units",
    "removed": "removed removals removal withdrawn withdrawals",
    "entry": "entry entry_time entry_age late_entry left_truncation truncation",
    "cause": _CAUSE_WORDS,
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_TIME_UNIT_SET = {*_TIME_UNITS.split(), "h", "min", "s", "sec"}
_SPELLINGS = {
    spelling: group.split()[0]
    for group in ("h hr hrs hour hours", "min mins minute minutes", "s sec secs second seconds", "d day days", "weeks",
                  "months", "years", "cycles", "km", "miles", "v volt volts", "kv")
    for spelling in group.split()
}  # fmt: skip
# These mean one thing in one package and another in the next.
_UNCLEAR = {
    "start": ("entry", "time"), "start_time": ("entry", "time"), "stop": ("time", "upper"), "end": ("time", "upper"),
    "end_time": ("time", "upper"), "units": ("count",), "number": ("count",), "weight": ("count",),
    "weights": ("count",), "failures": ("count", "event"),
}  # fmt: skip
_LABELS = re.compile(
    r"(unit|sample|specimen|item|part|row|serial)?_?(id|no|nr|number|index)?|unnamed_\d+|#|notes?|comments?|remarks?"
)
_STRESSES = re.compile(
    r"temp|celsius|kelvin|volt|^kv|^rh$|humid|stress|load|pressure|current|^high$|accel|^eta$|^level$"
)
ARGUMENTS = ("time", "event", "censored", "count", "removed", "upper", "entry", "cause")


def either(first: str, *others: str) -> Message:
    """A choice of keywords, for a remedy."""
    return Message(Keyword(first), *(Message(" or ", Keyword(name)) for name in others))


def unit_in(header: str) -> str:
    match = re.search(r"\(([^()]*)\)|\[([^\[\]]*)\]", header)
    return (match[1] or match[2] or "").strip() if match else ""


def is_time_unit(text: str) -> bool:
    return key_of(text) in _TIME_UNIT_SET


def known_unit(text: str) -> str | None:
    """One spelling for each of the usual units."""
    return _SPELLINGS.get(text.lower().rstrip(".")) or (None if text == "k" else temperature_unit(text))


def units_differ(one: str, other: str) -> bool:
    """Only where both are known, since a unit has many spellings."""
    known = known_unit(one), known_unit(other)
    return None not in known and known[0] != known[1]


def unit_of(header: str) -> str:
    """In brackets; or the header's last word, as in hours, time_h and celsius."""
    last = key_of(header).rpartition("_")[2]
    return unit_in(header) or (last if last in _TIME_UNIT_SET or last in ("celsius", "kelvin", "fahrenheit") else "")


def key_of(header: str) -> str:
    return plain_name(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header[:200]))


def usual_role(header: str) -> str | None:
    """Also takes a unit that is joined to the name, as in time_h and hours_to_failure."""
    key = key_of(header)
    head, _, tail = key.rpartition("_")
    if key not in _ROLE_OF and tail in _TIME_UNIT_SET and head.removesuffix("_in") in _ROLE_OF:
        key = head.removesuffix("_in")
    elif key.removesuffix("_to_failure") in _TIME_UNIT_SET and key not in _TIME_UNIT_SET:
        key = "time"
    return _ROLE_OF.get(key)


def is_usual_stress(header: str) -> bool:
    return bool(_STRESSES.search(key_of(header)))


def find(headers: list[str], name: Any) -> list[int]:
    """Columns with this header; failing that, with one that differs only in case, spacing or unit."""
    exact = [k for k, header in enumerate(headers) if header == str(name).strip()]
    return exact or [k for k, header in enumerate(headers) if header and key_of(header) == key_of(str(name))]


def time_column(headers: list[str], named: Any) -> int | None:
    found = find(headers, named) if named else [k for k, h in enumerate(headers) if usual_role(h) in ("time", "lower")]
    return found[0] if found else None


def column_named(sheet: Sheet, name: Any) -> int:
    if len(found := find(sheet.headers, name)) != 1:
        problem = "several columns" if found else "no column"
        raise InputError(
            f"{sheet.source} has {problem} called {shown(name)}; it has: {listed(map(shown, sheet.headers))}"
        )
    return found[0]


def assign(sheet: Sheet, named: Mapping[str, Any], taken: set[int], strict: bool) -> tuple[dict[str, int], list[int]]:
    """The column of each role, and the others. `named` may be False for a role that no column has."""
    roles = {role: column_named(sheet, name) for role, name in named.items() if name}
    if len(set(roles.values()) | taken) < len(roles) + len(taken):
        raise InputError(f"{sheet.source}: one column is named for two purposes")
    settled = set(named) | ({"event", "censored"} if named.keys() & {"event", "censored"} else set())
    settled |= {"lower"} if "time" in named else set()
    others = []
    for k, header in enumerate(sheet.headers):
        role, key = usual_role(header), key_of(header)
        if k in roles.values() or k in taken:
            continue
        if role and role not in settled:
            if role in roles:
                problem = f"both {shown(sheet.headers[roles[role]])} and {shown(header)} could be the {role} column"
                keyword = Keyword("time" if role == "lower" else role)
                raise InputError(Message(f"{sheet.source}: {problem}; choose with ", keyword))
            roles[role] = k
        elif strict and key in _UNCLEAR and not named.keys() & _UNCLEAR[key]:
            raise InputError(
                Message(
                    f"{sheet.source}: the meaning of column {shown(header)} is unclear; name it with ",
                    either(*_UNCLEAR[key]),
                    ", or list the stresses with ",
                    Keyword("stress"),
                    " to leave it out",
                )
            )
        elif role or _LABELS.fullmatch(key):
            if header:
                sheet.notes.append(f"Column {shown(header)} is ignored")
        else:
            others.append(k)
    if "lower" in roles and "time" in roles:
        if "upper" in roles:
            raise InputError(
                Message(f"{sheet.source} has a time column and a lower one; choose with ", Keyword("time"))
            )
        roles["upper"] = roles.pop("time")  # as in Weibull++: last inspected, and end time
    if not roles.keys() & {"time", "lower"}:
        if len(others) != 1:
            headers = listed(map(shown, sheet.headers))
            raise InputError(
                Message(f"{sheet.source} has no time column among {headers}; name it with ", Keyword("time"))
            )
        roles["time"] = others.pop()
    return roles, others
